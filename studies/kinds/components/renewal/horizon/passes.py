"""Run the renewal kernel once over a time grid, and estimate the work and memory that this takes."""

import numpy as np

from ......kernels.common.arrays import Floats
from ......kernels.components.common.ties import TIE
from ......kernels.components.renewal import structures
from ......kernels.components.renewal.march import march
from ......kernels.components.renewal.twins import MIN_COHORT_MASS
from ...deterministic.time_grid import TimeGrid
from ...deterministic.timeline import Timeline
from ...deterministic.verification import Effort
from ...model.options import Case
from ...model.policy import limits_of
from .kernel_inputs import Folded, fold

_MEMORY = 64  # the number of cohorts kept across a planned visit


def trace(case: Case, grid: TimeGrid) -> Timeline:
    folded = fold(case.system)
    plan = _plan(case, folded, grid)
    events = _count_events(folded.plant, plan, _rows(grid, plan.memory))
    failures, *by_part = (counts[:, plan.past_slots :] for counts in events)
    return Timeline.of(case.system, grid, failures, *(counts[..., folded.copy_of] for counts in by_part))


def effort_of(case: Case, grid: TimeGrid) -> Effort:
    folded, steps = fold(case.system), len(grid.planned)
    plant, past, rows = folded.plant, _past_slots(case, folded, grid), _rows(grid, _memory(case))
    slots = len(past) + len(grid.slots)
    bins = _bins(plant, (grid.edges[-1] - past.min(initial=0.0)) / grid.longest_step)
    cohorts = min(rows / 4, -np.log(MIN_COHORT_MASS) * steps / (folded.failures + 1e-9))
    updates = 2 * cohorts * slots + 6 * (folded.failures + 3 * steps)
    recursion = int(plant.copies.sum()) * (int(plant.spare.max()) + 2)
    each = len(plant.parts) * (60 + (slots + bins) / 3) + 10 * recursion
    stored = (
        len(plant.parts) * (rows + 16) * (slots + bins) + 32 * slots * len(folded.copy_of) + 3 * recursion
    )
    return Effort(
        float(updates * each + 10 * len(plant.parts) * slots * steps), 8.0 * stored + plant.lives.nbytes
    )


def _memory(case: Case) -> int:
    """Return how many cohorts to keep across a planned visit.

    Opportunistic limits make the ages depend on the date of the last failure, and a planned visit does not
    remove that dependence.
    """
    oldest = case.system.horizon + case.system.layout.age.max()
    return _MEMORY if any(limit < oldest for limit in case.policy.opportunistic_limit.values()) else 0


def _past_slots(case: Case, folded: Folded, grid: TimeGrid) -> Floats:
    """The slots of birth dates before date 0, [slot, 2].

    Each age at the start has its own. A part whose branch stops comes back younger than that, so if there is
    such a part, slots as long as a step fill the gaps between them.
    """
    ages = case.system.layout.age[folded.physical]
    if not ages.any():
        return np.empty((0, 2))
    births = np.unique(-ages[ages > 0])
    slots = np.column_stack([births, births])
    if oldest := ages[folded.plant.parts["stoppable"]].max(initial=0.0):
        edges = np.union1d(births[births >= -oldest], -np.arange(0, oldest, grid.longest_step))
        slots = np.vstack([slots, np.column_stack([edges[:-1], edges[1:]])])
    return slots[np.lexsort(slots.T[::-1])]


def _rows(grid: TimeGrid, memory: int) -> int:
    steps = len(grid.planned)
    ends = np.concatenate([[-1], grid.planned.nonzero()[0], [steps - 1]])
    return 2 * (min(steps, int((ends[1:] - ends[:-1]).max()) + memory) + 2)


def _bins(plant: structures.RenewalSystem, widths_in_horizon: float) -> int:
    return int(widths_in_horizon) + 3 if plant.parts["stoppable"].any() else 0


def _plan(case: Case, folded: Folded, grid: TimeGrid) -> structures.RenewalPolicy:
    limits = limits_of(case.system, case.policy)
    past = _past_slots(case, folded, grid)
    born = np.vstack([past, grid.slots])
    return structures.RenewalPolicy(
        edges=grid.edges,
        planned=grid.planned,
        born=born,
        past_slots=len(past),
        first_slot=np.searchsorted(born[:, 0], -case.system.layout.age[folded.physical]),
        bin_width=grid.longest_step,
        planned_limit=limits.planned[folded.physical] * (1 - TIE),
        opportunistic_limit=limits.opportunistic[folded.physical],
        last_opportunity=case.system.horizon - limits.cutoff[folded.physical],
        memory=_memory(case),
    )


def _count_events(
    plant: structures.RenewalSystem, plan: structures.RenewalPolicy, rows: int
) -> structures.RenewalCounts:
    parts, slots = len(plant.parts), len(plan.born)
    bins = _bins(plant, (plan.edges[-1] - plan.born[0, 0]) / plan.bin_width)
    downs = plant.spare.max() + 2
    ageing = structures.Ageing(
        virtual_born=np.zeros((parts, slots, 2)),
        survival=np.zeros((parts, slots)),
        risk=np.zeros((parts, slots)),
        oldest=np.zeros(parts, dtype=np.int64),
    )
    cohorts = structures.Cohorts(
        mass=np.zeros(rows),
        running=np.zeros((rows, parts, slots)),
        broken=np.zeros((rows, parts)),
        stopped=np.zeros((rows, parts, bins)),
    )
    found = structures.Arrivals(
        running=np.zeros((parts, slots)),
        stopped=np.zeros((parts, bins)),
        parts=np.zeros(parts, structures.ARRIVAL),
        visits=np.zeros(3),
    )
    scratch = structures.RenewalBuffers(
        parts=np.zeros(parts, structures.PART_STEP),
        branches=np.zeros(len(plant.copies), structures.BRANCH_STEP),
        group_hazard=np.zeros(len(plant.spare)),
        ahead=np.zeros((plant.copies.sum() + 1, downs, 3)),
        behind=np.zeros((downs, 3)),
        bins=np.zeros(slots),
        below=np.zeros(bins + 1),
    )
    events = structures.RenewalCounts(
        np.zeros((2, slots, 2)), np.zeros((2, slots, 3, parts)), np.zeros((2, slots, parts))
    )
    march(plant, plan, ageing, cohorts, found, scratch, events)
    return events
