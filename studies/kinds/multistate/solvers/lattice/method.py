"""The `lattice` method: how fine a lattice to take, whether it fits, and whether it has converged."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .....core.kind import AUTO, Solution, Solver, Workspace
from .....core.labels import labels
from .....core.laws import Law
from ...features import LATTICE
from ...model.options import Case, Options
from ...model.policy import Policy
from ...model.system import System
from ..resources import largest, memory_allowed, threads, too_large
from ..solution import RESULT_BYTES, SolvedPolicy, reported
from ..state_space import Space, count_states, has_clock
from .backward_induction import Induction, layers_kept

if TYPE_CHECKING:
    import xarray as xr

_ROUND_STEPS = (10, 20, 30, 40, 50, 60, 80, 100, 120, 160, 200, 300, 400, 500, 600, 800, 1000)
_MORE_STEPS = (1500, 2000, 3000, 5000, 10_000, 20_000)
_QUICK_WORK, _MOST_WORK, _MOST_STATES = 1e9, 1.5e10, 1e7  # a unit of work takes a few nanoseconds
_LAST_CUMULATIVE_HAZARD = 12.0  # a clock's axis ends where its cumulative hazard reaches this
_STORED_NODES, _STORED_TIMES = 4e6, 1001
_TOLERANCE = 0.005
_QUANTIZATION_KEYS = ("ages", "points", "jumps", "samples", "iterations")


class Lattice(Solver[System, Policy, Options]):
    name = "lattice"
    features = LATTICE
    settings = ("steps",)

    def unmet_condition(self, case: Case) -> str | None:
        if given := [key for key in _QUANTIZATION_KEYS if getattr(case.options, key)]:
            return f"method.{given[0]} is a setting of quantization; remove it, or use that method"
        steps, allowed = _steps(case), memory_allowed()
        if _bytes(case, steps) <= allowed:
            return None
        most = largest(lambda fewer: _bytes(case, fewer) <= allowed, 2, steps)
        remedy = f"method.steps = {most} or fewer would fit" if most else "no lattice would fit"
        return f"a lattice of {steps:,} steps {too_large(_bytes(case, steps))}; {remedy}"

    def accuracy_warning(self, case: Case) -> str | None:
        steps, needed = _steps(case), _steps_needed(case)
        chosen = case.options.steps and case.options.name == AUTO and _is_affordable(case, steps)
        if steps >= needed or chosen:  # given steps, `auto` keeps to the lattice and checks its convergence
            return None
        return f"these laws call for {needed:,.0f} steps or more, and the lattice has {steps:,}"

    def solve(self, case: Case, seed: int, workspace: Workspace) -> Solution:
        steps = _steps(case)
        with threads() as executor:
            solved, value = _solve(case, steps, workspace, executor)
            coarser = (math.ceil(steps / 4), math.ceil(steps / 2))
            values = {fewer: _value(case, fewer, executor) for fewer in coarser} | {steps: value}
        warnings = _warnings(values)
        solution = solved.solution(value, _convergence(case, values), warnings, seed, workspace)
        return replace(solution, is_converged=not warnings and steps >= _steps_needed(case))


def _solve(case: Case, steps: int, workspace: Workspace, executor: Executor) -> tuple[SolvedPolicy, float]:
    space = _space(case, steps)
    stored = space.thinned(lambda one: len(one.times) <= _STORED_TIMES and _nodes(one) <= _STORED_NODES)
    induction = Induction(case, space, stored)
    if (state := workspace.restore()) is not None:
        induction.restore(state)

    def after_step() -> None:
        workspace.progress("solving", steps - induction.index, steps)
        workspace.checkpoint(induction.state)

    induction.run(executor, after_step)
    return SolvedPolicy(case, stored, induction.tables), induction.value_at_start


def _steps(case: Case) -> int:
    """Choose the number of time steps: as many as solve quickly, or more if the laws need them.

    The choice never depends on the machine.
    """
    if case.options.steps:
        return case.options.steps
    quick = max((one for one in _ROUND_STEPS if _work(case, one) <= _QUICK_WORK), default=_ROUND_STEPS[0])
    finer = [one for one in (*_ROUND_STEPS, *_MORE_STEPS) if one >= quick and _is_affordable(case, one)]
    needed = _steps_needed(case)
    return next((one for one in finer if one >= needed), max(finer, default=quick))


def _steps_needed(case: Case) -> float:
    """Return the number of time steps that the laws need.

    That is five across the middle 70% of each law that is not memoryless, and four between changes of state.
    """
    system, needed = case.system, max(20.0, 4 * case.system.horizon * case.system.event_rate)
    stages = (
        pair for part in system.parts.values() for pair in zip(part.laws, part.first_clocks, strict=True)
    )
    for law, clock in (pair for pair in stages if not pair[0].memoryless):
        first, early, late = law.of_failing_units.age_at([1e-4, 0.16, 1.9]).tolist()
        if first < clock + system.horizon:
            needed = max(needed, 5 * system.horizon / (late - early) if late > early else math.inf)
    return float(np.ceil(needed * (1 - 1e-9)))


def _cells(case: Case, steps: int, law: Law, first_clock: float) -> int:
    last = float(law.age_at(law.cumulative_hazard(first_clock) + _LAST_CUMULATIVE_HAZARD))
    share = min(last, first_clock + case.system.horizon) / case.system.horizon
    return max(math.ceil(share * steps * (1 - 1e-9)), 1)


def _states(case: Case, steps: int) -> int:
    return count_states(case, lambda law, clock: _cells(case, steps, law, clock) + 1)


def _work(case: Case, steps: int) -> int:
    return _states(case, steps) * steps * (len(case.system.parts) + 2)


def _is_affordable(case: Case, steps: int) -> bool:
    return _work(case, steps) <= _MOST_WORK and _states(case, steps) <= _MOST_STATES


def _bytes(case: Case, steps: int) -> int:
    """Estimate the memory needed. Each layer in memory is copied twice for a checkpoint."""
    parts = len(case.system.parts)
    cells = (
        _cells(case, steps, law, part.first_clocks[stage])
        for part in case.system.parts.values()
        for stage, law in enumerate(part.laws)
        if has_clock(case, law, stage)
    )
    per_state = 4 * parts + 8 * (14 + 3 * layers_kept(case, steps))
    slots = 2 * parts + sum(cells)
    hazard_bytes = 16 * slots * (steps if case.policy.stops else 1)
    return RESULT_BYTES + _states(case, steps) * per_state + hazard_bytes


def _space(case: Case, steps: int) -> Space:
    step = case.system.horizon / steps
    return Space.of(
        case,
        steps,
        lambda law, clock: np.arange(_cells(case, steps, law, clock) + 1, dtype=np.float64) * step,
    )


def _nodes(space: Space) -> int:
    return space.states * len(space.times)


def _value(case: Case, steps: int, executor: Executor) -> float:
    space = _space(case, steps)
    induction = Induction(case, space, space.thinned(lambda _: False))
    induction.run(executor)
    return induction.value_at_start


def _convergence(case: Case, values: dict[int, float]) -> xr.Dataset:
    import xarray as xr

    history = reported(case, np.array(list(values.values())))
    return xr.Dataset(
        {"convergence": ("steps", history, labels("Value at the start", case.system.currency))},
        {"steps": ("steps", list(values), labels("Number of time steps"))},
    )


def _warnings(values: dict[int, float]) -> tuple[str, ...]:
    *_, (_, coarse), (steps, fine) = values.items()
    if abs(fine - coarse) <= _TOLERANCE * abs(fine):
        return ()
    moved = abs(fine - coarse) / max(abs(fine), abs(coarse))
    return (
        f"the calculation has not settled: its result moves by {moved:.1%} with half of its {steps:,} time "
        "steps; raise method.steps",
    )
