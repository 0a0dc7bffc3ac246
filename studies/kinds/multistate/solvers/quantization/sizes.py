"""The grid and sample sizes of the quantization method: the study's settings, with defaults for the rest.

They never depend on the machine, so that a run resumes anywhere to the same result.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ......kernels.common.arrays import Floats
from .....core.laws import Law
from ...model.options import Case
from ..resources import largest
from ..solution import RESULT_BYTES
from ..state_space import Space, clocked_laws, count_states

_MOST_AGES, _FAIR_AGES = 16, 8
_STARTS, _TRANSITIONS, _SAMPLED_JUMPS = 80_000, 2e7, 1e8
_FEWEST_SAMPLES, _MOST_SAMPLES = 2**11, 2**16
_HAZARD_PER_AGE, _LAST_CUMULATIVE_HAZARD, _CROWDING = 0.4, 8.0, 1.4


@dataclass(frozen=True)
class Sizes:
    """The sizes in use. Each is described in `Options`."""

    steps: int
    ages: int
    points: int
    jumps: int
    samples: int
    iterations: int


def sizes_of(case: Case) -> Sizes:
    """Choose the sizes that the study does not set.

    Take as many jumps as leave room for a fair number of ages, and then as many ages as solve quickly.
    """
    given, system = case.options, case.system
    events = system.horizon * system.event_rate
    sizes = Sizes(
        steps=given.steps or _steps(case, events),
        ages=given.ages or 2,
        points=given.points or max(64, 12 * count_modes(case, 1)),
        jumps=given.jumps or 1,
        samples=0,
        iterations=given.iterations or 50 + 10 * math.ceil(events),
    )

    def is_quick(one: Sizes) -> bool:
        starts = count_starts(case, one)
        return (
            starts <= _STARTS / max(events / 30, 1)
            and starts * (one.jumps - 1) * one.points**2 <= _TRANSITIONS
        )

    def has_room(jumps: int) -> bool:
        deeper = replace(sizes, jumps=jumps, ages=given.ages or _FAIR_AGES)
        return is_quick(deeper) and 3 * count_modes(case, jumps) <= sizes.points

    sizes = replace(
        sizes, jumps=min(given.jumps or largest(has_room, 1, most_jumps(case)) or 1, most_jumps(case))
    )
    sizes = replace(
        sizes,
        ages=given.ages or largest(lambda ages: is_quick(replace(sizes, ages=ages)), 2, _MOST_AGES) or 2,
    )
    affordable = 2 ** (int(_SAMPLED_JUMPS) // (count_starts(case, sizes) * sizes.jumps)).bit_length() // 2
    return replace(
        sizes, samples=given.samples or max(min(affordable, _MOST_SAMPLES), _FEWEST_SAMPLES, 8 * sizes.points)
    )


def _steps(case: Case, events: float) -> int:
    """Choose the number of time steps. Optimal stopping needs more, since the time is also the parts' age."""
    if case.policy.stops:
        return 200 * min(max(round(events / 8), 1), 10)
    return 50 if events < 25 else 100


def most_jumps(case: Case) -> int:
    """Return the most jumps without an intervention: every part that can degrades, and then one fails."""
    return 1 + sum(part.degraded_life is not None for part in case.system.parts.values())


def count_modes(case: Case, jumps: int) -> int:
    """The most modes that a chain can be in after any one of its first jumps, its end included."""
    parts, degrading = len(case.system.parts), most_jumps(case) - 1
    return 1 + max(
        math.comb(stable, jump) + math.comb(stable, jump - 1) * (parts - stable + jump - 1)
        for stable in range(degrading + 1)  # of the parts that can degrade, at the start
        for jump in range(1, jumps + 1)
    )


def count_starts(case: Case, sizes: Sizes) -> int:
    """Count the chains. In optimal stopping the ages equal the time, so each date needs its own chain."""
    return count_states(case, lambda *_: sizes.ages) * (sizes.steps + 1 if case.policy.stops else 1)


def count_work(case: Case, sizes: Sizes) -> float:
    """Estimate the work of the value iteration, which needs an iteration for each visit of a history."""
    system, policy = case.system, case.policy
    visits = 0 if policy.stops else system.horizon * system.event_rate * (3 if policy.when_stable else 1)
    return count_states(case, lambda *_: sizes.ages) * sizes.steps * len(system.parts) * (2 + visits)


def count_bytes(case: Case, sizes: Sizes) -> int:
    """Estimate the memory needed. The chains are held once for use, and copied twice when they are stored."""
    parts, clocks = len(case.system.parts), len(clocked_laws(case))
    chain = sizes.jumps * sizes.points * (28 + 4 * clocks) + 4 * (sizes.jumps - 1) * sizes.points**2
    tables = 80 * count_states(case, lambda *_: sizes.ages) * (sizes.steps + 1)
    draws = 16 * sizes.samples * parts * (64 if case.policy.stops else 4 + sizes.ages)
    return RESULT_BYTES + count_starts(case, sizes) * (3 * chain + 24 * parts) + tables + draws


def control_grid(case: Case, sizes: Sizes) -> Space:
    """Build the control grid.

    With more ages it reaches further, and its nodes are denser at young ages, where visits leave most parts.
    """

    def nodes(law: Law, first_clock: float) -> Floats:
        cumulative_hazard = min(_HAZARD_PER_AGE * sizes.ages, _LAST_CUMULATIVE_HAZARD)
        if (failing := law.of_failing_units) != law:  # the nodes must reach the ages at which no unit fails
            cumulative_hazard = _LAST_CUMULATIVE_HAZARD
        last = float(failing.age_at(failing.cumulative_hazard(first_clock) + cumulative_hazard))
        ages = min(last, first_clock + case.system.horizon) * np.linspace(0.0, 1.0, sizes.ages) ** _CROWDING
        if 0 < (nearest := np.abs(ages - first_clock).argmin()) < len(ages) - 1:
            ages[nearest] = first_clock
        return np.asarray(ages)

    return Space.of(case, sizes.steps, nodes)
