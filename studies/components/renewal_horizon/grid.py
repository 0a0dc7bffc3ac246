"""The time grid, and one pass of the kernel over it."""

from dataclasses import dataclass

import numpy as np

from ....kernels.arrays import Flags, Floats
from ....kernels.components.renewal import tables
from ....kernels.components.renewal.march import march
from ....kernels.components.ties import TIE
from ..options import Case
from ..policy import limits_of, visit_dates
from ..timeline import Timeline
from .plant import Folded, fold

MEMORY = 64


@dataclass(frozen=True, eq=False)
class Grid:
    edges: Floats
    planned: Flags
    """Whether each step ends with a planned visit."""

    def halved(self) -> "Grid":
        edges = np.repeat(self.edges, 2)
        planned = np.zeros(2 * len(self.planned), dtype=np.bool_)
        planned[1::2] = self.planned
        return Grid((edges[1:] + edges[:-1]) / 2, planned)


def lay_grid(case: Case, steps: int) -> Grid:
    """Even steps from each planned visit, the last one cut short: the grid moves smoothly with the dates."""
    horizon = case.system.horizon
    width = horizon / steps
    stops = np.concatenate([[0.0], visit_dates(case.policy, horizon), [horizon]])
    counts = np.maximum(np.ceil(np.diff(stops) / width - 1e-6), 1).astype(np.int64)
    ends = np.cumsum(counts)
    starts = np.repeat(stops[:-1], counts) + width * (np.arange(ends[-1]) - np.repeat(ends - counts, counts))
    planned = np.zeros(ends[-1], dtype=np.bool_)
    planned[ends[:-1] - 1] = True
    return Grid(np.append(starts, horizon), planned)


def trace(case: Case, grid: Grid) -> Timeline:
    folded = fold(case.system)
    plan = _plan(case, folded, grid)
    events = _count_events(folded.plant, plan)
    slots = len(plan.born)
    visits, work = np.zeros((2, slots, 3)), np.zeros((2, slots, 4, len(folded.copy_of)))
    visits[..., :2], work[:, :, :3] = events.failures, events.replacements[..., folded.copy_of]
    planned = np.flatnonzero(grid.planned)
    own_slots = planned + np.arange(2, len(planned) + 2)
    visits[0, own_slots, 2] = 1.0
    visits[1, own_slots, 2] = np.exp(-case.system.discount_rate * grid.edges[planned + 1])
    return Timeline(np.append(0.0, plan.born[:, 1]), visits, work)


def _count_events(plant: tables.Plant, plan: tables.Plan) -> tables.Events:
    steps, parts, slots = len(plan.planned), len(plant.parts), len(plan.born)
    bins = int(plan.edges[-1] / plan.bin_width) + 3 if plant.parts["stoppable"].any() else 0
    longest = np.diff(np.flatnonzero(plan.planned), prepend=-1, append=steps - 1).max()
    rows = 2 * (min(steps, longest + plan.memory) + 2)
    downs = plant.spare.max() + 2
    events = tables.Events(np.zeros((2, slots, 2)), np.zeros((2, slots, 3, parts)))
    march(
        plant,
        plan,
        tables.Ageing(
            virtual_born=np.zeros((parts, slots, 2)),
            survival=np.zeros((parts, slots)),
            risk=np.zeros((parts, slots)),
            oldest=np.zeros(parts, dtype=np.int64),
        ),
        tables.Cohorts(
            mass=np.zeros(rows),
            running=np.zeros((rows, parts, slots)),
            broken=np.zeros((rows, parts)),
            stopped=np.zeros((rows, parts, bins)),
        ),
        tables.Arrivals(
            running=np.zeros((parts, slots)),
            stopped=np.zeros((parts, bins)),
            parts=np.zeros(parts, tables.ARRIVAL),
            visits=np.zeros(3),
        ),
        tables.Scratch(
            parts=np.zeros(parts, tables.PART_STEP),
            branches=np.zeros(len(plant.copies), tables.BRANCH_STEP),
            group_hazard=np.zeros(len(plant.spare)),
            ahead=np.zeros((plant.copies.sum() + 1, downs, 3)),
            behind=np.zeros((downs, 3)),
            bins=np.zeros(slots),
            below=np.zeros(bins + 1),
        ),
        events,
    )
    return events


def _plan(case: Case, folded: Folded, grid: Grid) -> tables.Plan:
    limits, horizon = limits_of(case.system, case.policy), case.system.horizon
    dates = np.repeat(grid.edges, np.concatenate([[2], 1 + grid.planned]))
    opportunistic = limits.opportunistic[folded.physical]
    return tables.Plan(
        edges=grid.edges,
        planned=grid.planned,
        born=np.stack([dates[:-1], dates[1:]], axis=-1),
        bin_width=float(np.diff(grid.edges).max()),
        planned_limit=limits.planned[folded.physical] * (1 - TIE),
        opportunistic_limit=opportunistic,
        last_opportunity=horizon - limits.cutoff[folded.physical],
        memory=MEMORY if (opportunistic < horizon).any() else 0,
    )
