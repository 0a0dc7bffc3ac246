"""What a dynamic policy does with parts of given ages, by the simulator's own compiled steps."""

import math
from collections.abc import Iterator

import numpy as np

from .....kernels.common.arrays import Flags, Floats, Records
from .....kernels.components.fast.dynamic_policy import GainTables, fill_gains, next_call
from .....kernels.components.fast.structures import PART
from ..model.system import System


def worn_parts(system: System, tables: GainTables, time: float, ages: Floats) -> Flags:
    """The working parts that a visit at `time` would replace."""
    return _worn(_parts(system, ages), tables._replace(start=float(time)), 0.0)


def called_visits(
    system: System, tables: GainTables, time: float, ages: Floats
) -> Iterator[tuple[float, Flags]]:
    """The date of each planned visit from `time` on if nothing fails, and the parts that it replaces."""
    parts, tables, visited = _parts(system, ages), tables._replace(start=float(time)), 0.0
    while time < system.horizon and (visited := next_call(parts, tables, visited, math.inf)) < math.inf:
        replaced = _worn(parts, tables, visited)
        parts["born"][replaced] = visited
        yield float(f"{time + visited:.12g}") if visited > 1e-9 * tables.step else time, replaced


def _parts(system: System, ages: Floats) -> Records:
    parts = np.zeros(len(ages), PART)
    parts["named"], parts["born"] = system.layout.named, -ages
    return parts


def _worn(parts: Records, tables: GainTables, now: float) -> Flags:
    gains = np.empty(len(parts))
    fill_gains(parts, tables, now, gains)
    return gains > 0
