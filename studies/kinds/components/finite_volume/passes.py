"""Run the finite-volume kernel once over a time grid, and estimate the work and memory that this takes."""

import math

import numpy as np

from .....kernels.components.common.ties import TIE
from .....kernels.components.finite_volume import structures
from .....kernels.components.finite_volume.hazards import MOST_HAZARD, OUTLIVED
from .....kernels.components.finite_volume.march import march
from ..deterministic.time_grid import TimeGrid
from ..deterministic.timeline import Timeline
from ..deterministic.verification import Effort
from ..model.options import Case
from ..model.policy import limits_of
from .states import count_states, list_states


def trace(case: Case, grid: TimeGrid) -> Timeline:
    layout = case.system.layout
    plant = structures.VolumeSystem(
        laws=layout.laws,
        silent=layout.silent,
        efficiency=layout.adjustment.efficiency,
        whole_age=layout.adjustment.whole_age,
        onset=layout.onset,
        discount_rate=float(case.system.discount_rate),
    )
    states, bands = list_states(layout), _bands(case)
    parts, slots, count = len(layout.named), len(grid.slots), (len(states.after) + 1) * bands.groups
    blocks = structures.Blocks(mass=np.zeros(count), laws=np.zeros((count, parts, slots)))
    scratch = structures.VolumeBuffers(
        virtual_born=np.zeros((parts, slots)),
        cumulative_hazard=np.zeros((parts, slots)),
        risk=np.zeros((parts, slots)),
        scale=np.zeros(parts),
        failing=np.zeros(parts),
        sent=np.zeros(parts),
        moved=np.zeros(slots),
    )
    events = structures.VolumeCounts(np.zeros((2, slots, 2)), np.zeros((2, slots, 3, parts)))
    march(plant, states, bands, _plan(case, grid), blocks, scratch, events)
    return Timeline.of(case.system, grid, *events)


def effort_of(case: Case, grid: TimeGrid) -> Effort:
    layout, slots = case.system.layout, len(grid.slots)
    groups = min(math.prod(len(cuts) + 1 for cuts in _cuts(case)), 10**100)
    blocks = (count_states(layout) + 1) * groups
    cells = len(layout.named) * slots
    sends = 4 + np.count_nonzero(layout.silent) / 4 + 2 * sum(map(bool, _cuts(case)))
    operations = cells * slots * (20 + blocks * sends * _jumps(case, grid.longest_step) / 8)
    return Effort(operations, 8 * cells * (blocks + 32))


def _jumps(case: Case, mesh: float) -> float:
    """Estimate the most jumps in one step, if each hazard peaks at the start or the end of life."""
    worst = []
    for part in case.system.parts.values():
        oldest = min(case.system.horizon, float(part.life.age_at(OUTLIVED)))
        first, late, last = np.minimum(part.life.cumulative_hazard([mesh, oldest - mesh, oldest]), OUTLIVED)
        worst.append(min(max(first, last - late), MOST_HAZARD))
    return 1 + float(np.array(worst)[case.system.layout.named].sum())


def _cuts(case: Case) -> list[list[float]]:
    layout = case.system.layout
    return [sorted(set(case.options.groups.get(layout.names[named], ()))) for named in layout.named]


def _bands(case: Case) -> structures.AgeBands:
    cuts = _cuts(case)
    counts = np.array([len(ages) + 1 for ages in cuts], dtype=np.int64)
    padded = np.array([ages + [math.inf] * (counts.max() - len(ages)) for ages in cuts])
    return structures.AgeBands(padded * (1 - TIE), counts, np.cumprod(counts) // counts, int(counts.prod()))


def _plan(case: Case, grid: TimeGrid) -> structures.VolumePolicy:
    limits = limits_of(case.system, case.policy)
    return structures.VolumePolicy(
        planned=grid.planned,
        born=grid.slots,
        planned_limit=limits.planned * (1 - TIE),
        opportunistic_limit=limits.opportunistic,
        last_opportunity=case.system.horizon - limits.cutoff,
    )
