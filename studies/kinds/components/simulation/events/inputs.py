"""Turn a case into the arrays of the event simulator (see `kernels/components/events/structures.py`)."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ......kernels.common.arrays import Floats, Ints, Records
from ......kernels.components.common.calendar import BUMP_AREA, Calendar
from ......kernels.components.events import structures as kernel
from ......kernels.components.events.structures import NONE, Plant
from ...model.layout import SERIES
from ...model.options import Case
from ...model.policy import limits_of, tests_of
from .diagram_inputs import diagram_arrays
from .law_inputs import LawArrays, law_arrays, own_life

_NEVER = int(np.float64(math.inf).view(np.int64))  # as the trees hold it
_UNLIMITED = 2**62
_BUMP_CELLS = 4096


def make_plant(case: Case, calendar: Calendar) -> Plant:
    """Return the plant as it is at date 0, before any life is drawn. Its ledger is still to be given."""
    system = case.system
    laws = law_arrays(system)
    diagram, parts = diagram_arrays(system), _parts(case, laws)
    parts["block"], parts["stage"] = diagram.block, diagram.stage
    parts["speed"] = np.append(diagram.branches["speed"], 1.0)[system.layout.branch]
    sources, struck = _sources(case)
    # A part has at most one job and one test in the agenda. Each order replaces a spare or serves a job.
    agenda = 3 * len(parts) + sum(case.policy.stock.values()) + 1
    state = {
        "status": _status(case, parts, diagram.branches),
        "parts": parts,
        "sources": sources,
        "branches": diagram.branches,
        "blocks": diagram.blocks,
        "gates": diagram.gates,
        "shelves": _shelves(case, laws),
        "next_due": _tree(len(sources)),
        "opportunities": _tree(len(parts)),
        "planned_limits": _tree(len(parts)),
        "agenda": _heap(agenda),
        "requests": _heap(len(parts)),
        "queue": _heap(len(parts)),
        "hidden": np.zeros(len(parts), dtype=np.int64),
    }
    return Plant(
        **_in_one_memory(state),
        struck=struck,
        adjusted=np.flatnonzero(system.layout.adjustment.efficiency),
        links=diagram.links,
        truth_tables=diagram.truth_tables,
        laws=laws.laws,
        lives=laws.lives,
        calendar=calendar,
        bump_areas=_bump_areas(),
        ledger=np.zeros(0),
    )


def copy_of(plant: Plant) -> Plant:
    """A plant with the same inputs and a state of its own."""
    names = Plant._fields[Plant._fields.index("status") : Plant._fields.index("hidden") + 1]
    return plant._replace(**_in_one_memory({name: getattr(plant, name) for name in names}))


def _in_one_memory(arrays: Mapping[str, Any]) -> dict[str, Any]:
    """Copy the arrays end to end into `memory`, and return it with a view for each."""
    memory = np.concatenate([array.view(np.uint8) for array in arrays.values()]).view(np.int64)
    ends = np.cumsum([array.nbytes // memory.itemsize for array in arrays.values()])
    pieces = zip(arrays.items(), np.split(memory, ends[:-1]), strict=True)
    return {"memory": memory} | {
        name: piece.view(np.uint8).view(array.dtype) for (name, array), piece in pieces
    }


def _parts(case: Case, laws: LawArrays) -> Records:
    system, layout, limits = case.system, case.system.layout, limits_of(case.system, case.policy)
    named = system.parts.values()
    parts = np.zeros(len(system.parts), kernel.PART)
    parts["law"] = len(laws.lives) + np.arange(len(parts))
    parts["life"] = [laws.duration(own_life(part)) for part in named]
    parts["monitored"] = [system.monitored_share(name) for name in system.parts]
    parts["rank"] = np.unique([-part.priority for part in named], return_inverse=True)[1]
    parts["corrective_time"] = [laws.duration(part.corrective_time) for part in named]
    parts["preventive_time"] = [laws.duration(part.preventive_time) for part in named]
    parts = parts[layout.named]
    parts["named"], parts["age"], parts["silent"] = layout.named, layout.age, layout.silent
    parts["branch"] = np.where(layout.branch == SERIES, NONE, layout.branch)
    parts["onset"], parts["repaired"] = layout.onset, layout.repaired
    parts["adjustment"] = layout.adjustment.efficiency
    parts["adjusts_whole_age"] = layout.adjustment.whole_age
    parts["repair"], parts["repairs_whole_age"] = layout.repair.efficiency, layout.repair.whole_age
    parts["planned_limit"], parts["age_limit"] = np.minimum(limits.planned, limits.age), limits.age
    parts["opportunistic_limit"] = limits.opportunistic
    parts["last_opportunity"] = system.horizon - limits.cutoff
    parts["first_test"], parts["test_period"] = tests_of(system, case.policy)
    return parts


def _sources(case: Case) -> tuple[Records, Ints]:
    """Each part strikes itself, and each common cause strikes the copies of a named part."""
    named = case.system.layout.named
    shared = [(row, part) for row, part in enumerate(case.system.parts.values()) if part.common_cause]
    copies = [np.flatnonzero(named == row) for row, _ in shared]
    bounds = np.append(np.arange(len(named)), np.cumsum([len(named), *map(len, copies)]))
    sources = np.zeros(len(bounds) - 1, kernel.SOURCE)
    sources["start"], sources["end"], sources["due"] = bounds[:-1], bounds[1:], math.inf
    sources["rate"][len(named) :] = [part.common_cause / part.life.mean_life for _, part in shared]
    return sources, np.concatenate([np.arange(len(named), dtype=np.int64), *copies])


def _shelves(case: Case, laws: LawArrays) -> Records:
    parts, stock = case.system.parts, case.policy.stock
    shelves = np.zeros(len(parts), kernel.SHELF)
    shelves["is_limited"] = [name in stock for name in parts]
    shelves["stock"] = shelves["spares"] = [stock.get(name, 0) for name in parts]
    shelves["lead_time"] = [laws.duration(part.lead_time) for part in parts.values()]
    shelves["first"], shelves["last_delivery"] = NONE, -math.inf
    return shelves


def _status(case: Case, parts: Records, branches: Records) -> Records:
    system, status = case.system, np.zeros(1, kernel.STATUS)
    status["visit_time"], status["on_demand"] = system.visit_time, system.on_demand
    status["ages_while_down"] = system.ages_while_down
    status["has_opportunistic_limits"] = np.isfinite(parts["opportunistic_limit"]).any()
    status["has_planned_limits"] = np.isfinite(parts["planned_limit"]).any()
    status["free_crews"], status["turns"] = case.policy.crews or _UNLIMITED, len(branches)
    status["factor"], status["forced_shelf"] = 1.0, NONE
    return status


def _tree(leaves: int) -> Ints:
    return np.full(2 << (leaves - 1).bit_length(), _NEVER, dtype=np.int64)


def _heap(room: int) -> Records:
    heap = np.zeros(room + 1, kernel.ENTRY)
    heap["key"] = math.inf
    return heap


@lru_cache(maxsize=1)
def _bump_areas() -> Floats:
    x = (np.arange(_BUMP_CELLS) + 0.5) / _BUMP_CELLS
    areas = np.append(0.0, np.cumsum(np.exp(-1 / (x * (1 - x)))))
    return np.asarray(areas * (BUMP_AREA / areas[-1]))
