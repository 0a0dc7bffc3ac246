"""The laws of lives, jobs and deliveries as the event simulator's tables.

Laws that differ only in scale share one table, so that those of a large plant stay in the processor's cache.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ......kernels.common.arrays import Floats
from ......kernels.components.events.structures import NONE
from .....core.laws import Exponential, Gamma, Law, Lognormal, Weibull
from ...model.parts import Part
from ...model.system import System
from ..lives import life_tables

_LEAST_SHARE = 1e-100  # of a part's own hazard, where common causes take all of it


class LawArrays(NamedTuple):
    laws: Floats
    """The laws that have a table, and then the life of each named part."""
    lives: Floats
    durations: Mapping[Law, tuple[int, float]]

    def duration(self, time: float | Law) -> tuple[int, float]:
        """A time as the kernel's `DURATION`."""
        return self.durations[time] if isinstance(time, Law) else (NONE, time)


def law_arrays(system: System) -> LawArrays:
    own = [own_life(part) for part in system.parts.values()]
    times = [time for part in system.parts.values() for time in part.times if isinstance(time, Law)]
    rows: dict[Law, int] = {}
    durations = {}
    for law in dict.fromkeys([*own, *times]):
        standard, scale = _standardised(law)
        durations[law] = rows.setdefault(standard, len(rows)), scale
    tabulated, lives = life_tables(tuple(rows))
    return LawArrays(np.vstack([tabulated, [law.packed for law in own]]), lives, durations)


def own_life(part: Part) -> Law:
    """The law of a part's life apart from common causes."""
    if not part.common_cause:
        return part.life
    return Exponential(mean=part.life.mean_life / max(1 - part.common_cause, _LEAST_SHARE))


def _standardised(law: Law) -> tuple[Law, float]:
    """A law, of scale 1 where possible, and the factor that turns its times into those of `law`."""
    if isinstance(law, Exponential):
        return law.model_copy(update={"mean": 1.0}), law.mean
    if isinstance(law, Lognormal):
        return law.model_copy(update={"mu": 0.0}), law.packed.scale
    if isinstance(law, Gamma) or (isinstance(law, Weibull) and law.location == 0):
        return law.model_copy(update={"scale": 1.0}), law.scale
    return law, 1.0
