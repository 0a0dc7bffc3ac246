"""The `decomposition` solver: a dynamic policy from one dynamic programme for each part."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from ....core.kind import Solution, Solver, Workspace
from ....core.metrics import block_edges
from ....core.seeds import derive_seed
from ....core.simple_rules import SimpleRule
from ..features import DECOMPOSITION
from ..model.options import Case, Options
from ..model.policy import Policy
from ..model.system import System
from ..plots.dynamic_instructions import dynamic_findings
from ..plots.instructions import instructions
from ..simulation.curves import describe
from ..simulation.histories import simulate
from ..simulation.workload import affordable_histories, workload_of
from .fixed_rules import best_fixed_rule
from .grid import FEWEST_STEPS, NODES, grid_of, shortest_need, wanted_steps
from .stored import dynamic_dataset, fixed_rule_dataset, following
from .tuning import best_policy, solve_parts

if TYPE_CHECKING:
    import xarray as xr

_MOST_STEPS, _MOST_ENTRIES = 20 * FEWEST_STEPS, 2**24
_FEWEST_STEPS_PER_USE, _GOOD_STEPS_PER_USE = 1, 6
_TUNING_SHARE, _VALUE_SHARE, _FEWEST_HISTORIES = 1 / 64, 1 / 8, 100  # of the final simulation
_FEWEST_FOR_VALUE = 10_000


class Decomposition(Solver[System, Policy, Options]):
    name = "decomposition"
    settings = ("steps",)
    features = DECOMPOSITION

    def unmet_condition(self, case: Case) -> str | None:
        if case.system.is_long_run:
            return "it does not model the long run (system.horizon); give a horizon, or search fixed limits"
        steps, parts = _steps(case), len(case.system.parts)
        if steps * parts * NODES > _MOST_ENTRIES:
            remedy = "lower method.steps, give alike parts a quantity, or search fixed limits"
            return f"the tables of {parts:,} parts over {steps:,} time steps would be too large; {remedy}"
        return _coarseness(case, _FEWEST_STEPS_PER_USE)

    def solve(self, case: Case, seed: int, workspace: Workspace) -> Solution:
        grid = grid_of(case.system, _steps(case))
        tuning = best_policy(case, grid, _histories(case, _TUNING_SHARE), seed, workspace)
        when_new, tables = solve_parts(case, grid, tuning)
        solved, data = following(case, tables), dynamic_dataset(case, when_new, tables)
        # The parts' values do not add up to the system's cost, so that is simulated, on new random numbers.
        tally = simulate(
            solved,
            derive_seed(seed, "value"),
            block_edges(_histories(case, _VALUE_SHARE, _FEWEST_FOR_VALUE), 2),
        )
        doubt = _coarseness(case, _GOOD_STEPS_PER_USE)
        return Solution(
            value=tally.metrics()["cost"].mean,
            data=_with_curves(data, solved, derive_seed(seed, "curves")),
            simulate=partial(simulate, solved),
            findings=dynamic_findings(case.system, data),
            warnings=(f"a better policy may exist, since {doubt}",) if doubt else (),
            simple_rules=partial(_simple_rules, case, derive_seed(seed, "rules")),
        )


def _steps(case: Case) -> int:
    affordable = max(_MOST_ENTRIES // (len(case.system.parts) * NODES), FEWEST_STEPS)
    return case.options.steps or min(wanted_steps(case.system), _MOST_STEPS, affordable)


def _coarseness(case: Case, steps_per_use: int) -> str | None:
    """Say so if the shortest span that matters holds fewer than this many time steps."""
    step, (span, what) = case.system.horizon / _steps(case), shortest_need(case.system)
    if span >= steps_per_use * step and _steps(case) > 1:
        return None
    need = f" for {what}" if span < math.inf else ""
    return f"its time step of {step:.2g} is too long{need}; raise method.steps, or search fixed limits"


def _histories(case: Case, share: float, fewest: int = _FEWEST_HISTORIES) -> int:
    check = case.options.histories or affordable_histories(case, workload_of(case, case.system.horizon))
    return max(int(share * check), fewest)


def _with_curves(data: xr.Dataset, solved: Case, seed: int) -> xr.Dataset:
    return data.merge(describe(solved, seed), join="exact", compat="equals")


def _simple_rules(case: Case, seed: int) -> Iterator[SimpleRule]:
    table = best_fixed_rule(case, seed, _histories(case, _TUNING_SHARE))
    fixed = replace(case, policy=Policy.parse(table))
    sentences = tuple(instructions(fixed, table="the JSON output (best_fixed_rule)"))

    def as_solution(curves_seed: int) -> Solution:
        data = _with_curves(fixed_rule_dataset(fixed), fixed, curves_seed)
        words = " ".join(instructions(fixed, table="the exported variable of that limit's name"))
        return Solution(math.nan, data, partial(simulate, fixed), {"fixed_rule": words})

    yield SimpleRule(table, sentences, partial(simulate, fixed), as_solution=as_solution)
