"""The quantized chains from every node of the control grid: building them on workers, and storing them.

All chains share one scrambled Sobol sample of the parts' lives. Its error is far below that of as many random
draws, and varies smoothly from node to node.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ......kernels.common.arrays import Floats
from ......kernels.multistate.equipment import DEGRADED, FAILED, STABLE
from ......kernels.multistate.quantization import (
    CLOCKS,
    ELAPSED,
    ENDED,
    SOJOURN,
    UNUSED,
    Chains,
    Coding,
    Draws,
    Starts,
    quantize,
)
from .....core.labels import labels, texts
from .....core.laws import Law
from ...model.kernel_inputs import start_of
from ...model.modes import mode_name
from ...model.options import Case
from ..state_space import Space, has_clock
from .sizes import Sizes

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class ChainBatch:
    """One task for a worker."""

    case: Case
    sizes: Sizes
    seed: int
    starts: Starts


def coding_of(case: Case) -> Coding:
    lives = [part.degraded_life for part in case.system.parts.values()]
    degrades = np.array([law is not None for law in lives])
    clocked = np.array([law is not None and has_clock(case, law, DEGRADED) for law in lives])
    return Coding(degrades * 2 ** degrades.cumsum() // 2, clocked * (CLOCKS - 1 + clocked.cumsum()))


def starts_of(case: Case, space: Space) -> Starts:
    """Return the chains' starting points: one per state, or one per state and time in optimal stopping."""
    stage, clock = space.slot_stage[space.slots], space.grid.clocks[space.slots]
    if not case.policy.stops:
        return Starts(stage, clock, np.full(space.states, float(case.system.horizon)))
    time = np.tile(space.times, space.states)
    stage, clock = stage.repeat(len(space.times), axis=0), clock.repeat(len(space.times), axis=0)
    ages = time[:, None] + start_of(case).unit.clock
    return Starts(stage, np.where(stage == STABLE, ages, clock), case.system.horizon - time)


def build_chains(batch: ChainBatch) -> Chains:
    starts, parts = batch.starts, batch.case.system.parts.values()
    exponentials = _exponential_draws(batch.seed, len(parts), batch.sizes.samples)
    lives, rows = list[Floats](), np.zeros((*starts.stage.shape, 2), dtype=np.int64)
    for number, part in enumerate(parts):
        for stage, law in enumerate(part.laws):
            here = starts.stage[:, number] == stage
            clocks = np.union1d(starts.clock[here, number] * (not law.memoryless), [0.0])
            rows[here, number, 0] = len(lives) + clocks.searchsorted(
                starts.clock[here, number] * (not law.memoryless)
            )
            rows[:, number, 1] = len(lives)
            lives += [_time_left(law, clock, exponentials[stage, number]) for clock in clocks]
    draws = Draws(np.array(lives), rows)
    return quantize(coding_of(batch.case), starts, draws, batch.sizes.jumps, batch.sizes.points)


@lru_cache(maxsize=1)
def _exponential_draws(seed: int, parts: int, samples: int) -> Floats:
    """[stage, part, sample]: unit exponential draws."""
    from scipy.stats import qmc

    points = qmc.Sobol(2 * parts, rng=seed).random_base2((samples - 1).bit_length())[:samples]
    return np.asarray(-np.log1p(-points.T)).reshape(2, parts, samples)


def _time_left(law: Law, clock: float, exponentials: Floats) -> Floats:
    return np.maximum(law.age_at(law.cumulative_hazard(clock) + exponentials) - clock, 0.0)


def chains_dataset(case: Case, starts: Starts, chains: Chains) -> xr.Dataset:
    import xarray as xr

    unit, coding, parts = case.system.time_unit, coding_of(case), len(case.system.parts)
    own = starts.stage @ coding.bit * (parts + 1)
    codes = np.union1d(chains.mode[chains.mode != UNUSED], own)
    modes = np.where(chains.mode == UNUSED, -1, codes.searchsorted(chains.mode)).astype(np.int32)
    point, position = ("start", "jump", "point"), "Position along `chain_mode` of the"
    variables = {
        "start_mode": ("start", codes.searchsorted(own), labels(f"{position} start's mode")),
        "start_clock": (("start", "part"), starts.clock, labels("Time spent in the stage", unit)),
        "grid_mode": (point, modes, labels(f"{position} point's mode; -1 if the point is unused")),
        "grid_sojourn": (point, chains.place[..., SOJOURN], labels("Time since the last jump", unit)),
        "grid_elapsed": (point, chains.place[..., ELAPSED], labels("Time since the start", unit)),
        "grid_probability": (point, chains.probability, labels("Probability of the point")),
    }
    _, jumps, points = chains.mode.shape
    coordinates = {
        "start": ("start", np.arange(len(own)), labels("Node of the control grid; 0 is a new unit")),
        "jump": ("jump", np.arange(1, jumps + 1), labels("Jumps since the start")),
        "point": ("point", np.arange(points), labels("Point of the quantization grid")),
        "chain_mode": ("chain_mode", texts(_code_name(case, coding, code) for code in codes), labels("Mode")),
    }
    if jumps > 1:
        dimensions = ("start", "from_jump", "point", "next_point")
        variables["transition"] = (dimensions, chains.transition, labels("Transition probability"))
        coordinates["from_jump"] = ("from_jump", np.arange(1, jumps), labels("Jumps before the transition"))
        coordinates["next_point"] = ("next_point", np.arange(points), labels("Point of the next jump's grid"))
    if coding.coordinate.any():
        clocked = texts(name for name, used in zip(case.system.parts, coding.coordinate, strict=True) if used)
        variables["grid_degraded_for"] = (
            (*point, "timed_part"),
            chains.place[..., CLOCKS:],
            labels("Time degraded", unit),
        )
        coordinates["timed_part"] = ("timed_part", clocked, labels("Part"))
    return xr.Dataset(variables, coordinates)


def _code_name(case: Case, coding: Coding, code: int) -> str:
    if code == ENDED:
        return "ended"
    degraded, failed = divmod(code, len(coding.bit) + 1)
    stages = [
        FAILED if part == failed - 1 else DEGRADED if degraded & bit else STABLE
        for part, bit in enumerate(coding.bit)
    ]
    return mode_name(case.system, stages)
