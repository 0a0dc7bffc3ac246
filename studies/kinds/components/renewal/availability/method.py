"""The `renewal` evaluator for a plant of independent parts. It refines its grid until the figures settle."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING

from .....core.errors import InputError, WearplanError
from .....core.kind import Evaluator
from .....core.metrics import Estimate, Metric, block_edges
from ...features import AVAILABILITY_RENEWAL
from ...model.durations import mean_time
from ...model.interactions import drift_warnings
from ...model.never_down import completed_estimate
from ...model.options import Case, Options
from ...model.policy import Policy
from ...model.policy_validation import policy_faults
from ...model.system import System
from ...simulation.histories import simulate
from ...simulation.steady_state import schedule_of, simulate_long_run
from ...simulation.workload import affordable_histories, workload_of
from ..horizon.lives import tabulate_law
from .conditions import obstacles, unknown_splits
from .decision_diagram import DecisionDiagram, decision_diagram
from .model_error import model_errors
from .tested_part import STEPS_PER_CELL
from .timelines import MOST_TIMES, Timeline, horizon_timeline, long_run_timeline
from .totals import metrics_on
from .units import TooManyTimesError, Unit, units_of

if TYPE_CHECKING:
    import xarray as xr

_FEWEST_STEPS, _MOST_STEPS = 512, 2**18
_STEPS_PER_SPREAD, _STEPS_PER_SERVICE, _STEPS_PER_TEST = 16, 4, 8
_MOST_UNIT_STEPS, _MOST_NODE_STEPS = 2**21, 2**28  # about 150 MB, and a second or two
_GAUSS_POINTS = 4
_TOLERANCE, _TRUSTED_ERROR = 5e-4, 2e-3
_HEADLINES = ("cost", "cost_rate", "unavailability", "failures", "failure_rate")
_SHARE_OF_A_CHECK, _BLOCKS = 1 / 4, 256
_TOO_LARGE = "it would take too many tests or time steps"


class AvailabilityRenewal(Evaluator[System, Policy, Options]):
    name = "renewal"
    features = AVAILABILITY_RENEWAL

    def unmet_condition(self, case: Case) -> str | None:
        system, units, diagram = case.system, units_of(case), decision_diagram(case.system)
        if diagram is None:
            return "its block diagram is too large; use monte-carlo"
        if obstacle := next(obstacles(case, units, diagram), None):
            return f"it does not model {obstacle}; use monte-carlo"
        if system.is_long_run:
            return None
        waits = [*case.policy.test_period.values(), *case.policy.age_limit.values()]
        if system.horizon > MOST_TIMES * min(waits, default=math.inf) or _most_steps(case, units) < max(
            _FEWEST_STEPS, case.options.steps or 0
        ):
            return f"{_TOO_LARGE}; use monte-carlo"
        return None

    def accuracy_warning(self, case: Case) -> str | None:
        try:
            return next(iter(_refined(case).warnings), None)
        except TooManyTimesError:
            return _TOO_LARGE

    def metric_warning(self, case: Case, names: Collection[str]) -> str | None:
        for name in chain(*unknown_splits(case, units_of(case))):
            if name in names:
                return f"it cannot tell what began each outage, which {name} needs"
        return None

    def evaluate(self, case: Case, *, coarse: bool) -> Estimate:
        """Compute every metric but the `unknown_splits`."""
        if faults := policy_faults(case):
            raise InputError(*faults)
        # a search reaches policies that choosing the method did not try
        if reason := self.unsupported_reason(case):
            raise WearplanError(f"{self.name} cannot evaluate this policy, as {reason}")
        try:
            if coarse:
                units = units_of(case)
                found = _one_pass(case, units, _first_steps(case, units), _GAUSS_POINTS)[0]
                return completed_estimate(
                    case.system, Estimate({name: Metric(value) for name, value in found.items()})
                )
            estimate = completed_estimate(case.system, _refined(case))
        except TooManyTimesError:
            raise WearplanError(
                f"{self.name} cannot evaluate this policy, as {_TOO_LARGE}; use monte-carlo"
            ) from None
        drift = drift_warnings(case) if case.system.is_long_run else ()
        return replace(estimate, warnings=(*estimate.warnings, *drift))

    def with_all_errors(self, case: Case, estimate: Estimate) -> Estimate:
        """Add the `unknown_splits`: a short simulation shares out the downtime, and gives standard errors."""
        system, splits = case.system, unknown_splits(case, units_of(case))
        if not splits:
            return estimate
        length = schedule_of(case).usual_length if system.is_long_run else system.horizon
        edges = block_edges(affordable_histories(case, workload_of(case, length), _SHARE_OF_A_CHECK), _BLOCKS)
        simulated = (simulate_long_run if system.is_long_run else simulate)(case, 0, edges).metrics()
        seen = simulated["unavailability"].mean
        scale = estimate.metrics["unavailability"].mean / seen if seen else 1.0
        metrics = dict(estimate.metrics)
        for name in chain(*splits):
            metrics[name] = Metric(scale * simulated[name].mean, scale * (simulated[name].stderr or 0.0))
        return replace(estimate, metrics={name: metrics[name] for name in simulated})

    def describe(self, case: Case) -> xr.Dataset:
        """Return an empty dataset: the curves over time come from simulation."""
        import xarray as xr

        return xr.Dataset()


def _refined(case: Case) -> Estimate:
    """Halve the step and add a Gauss point until the figures settle. The last change is the grid's error."""
    units, points, diagram = units_of(case), _GAUSS_POINTS, _diagram(case)
    steps, most = _first_steps(case, units), case.options.steps or _most_steps(case, units)
    last = _one_pass(case, units, steps // 2, points - 1)[0]
    while True:
        found, timeline = _one_pass(case, units, steps, points)
        changes = {name: abs(value - last[name]) for name, value in found.items()}
        if _worst(changes, found)[0] <= _TOLERANCE or 2 * steps > most:
            break
        last, steps, points = found, 2 * steps, points + 1
    rest, cause = model_errors(case, units, diagram, timeline, found)
    errors = {name: changes[name] + rest[name] for name in found}
    metrics = {name: Metric(value, error=errors[name]) for name, value in found.items()}
    if steps < _steps_needed(case, units):  # what falls between the nodes need not show in the change
        return Estimate(metrics, ("the time step is too long for the shortest life or preventive job",))
    error, name = _worst(errors, found)
    cause = "the time step" if changes[name] >= rest[name] else cause
    warning = f"{cause} leaves an error of about {error:.1%} on {name}"
    return Estimate(metrics, (warning,) if error > _TRUSTED_ERROR else ())


def _worst(errors: Mapping[str, float], found: Mapping[str, float]) -> tuple[float, str]:
    """The largest relative error on a headline figure, and its name."""
    return max(
        (errors[name] / found[name] if found[name] else 0.0, name) for name in _HEADLINES if name in found
    )


def _one_pass(
    case: Case, units: Mapping[int, Unit], steps: int, points: int
) -> tuple[dict[str, float], Timeline]:
    if case.system.is_long_run:
        timeline = long_run_timeline(case.system, list(units.values()), steps, points)
    else:
        timeline = horizon_timeline(case.system, dict.fromkeys(units.values()), steps, points)
    found, unknown = (
        metrics_on(case, units, _diagram(case), timeline),
        set(chain(*unknown_splits(case, units))),
    )
    return {name: value for name, value in found.items() if name not in unknown}, timeline


def _diagram(case: Case) -> DecisionDiagram:
    diagram = decision_diagram(case.system)
    assert diagram is not None
    return diagram


def _steps_needed(case: Case, units: Mapping[int, Unit]) -> float:
    """Enough steps to follow each life and test period, and preventive jobs on their nearly fixed dates."""
    system, needed = case.system, [0.0]
    for unit in {unit for unit in units.values() if unit.form in ("alternating", "tested")}:
        part = system.parts[unit.name]
        if not system.is_long_run:
            spreads = tabulate_law(part.life.packed, system.horizon, unit.age).spreads_in_horizon
            needed.append(_STEPS_PER_SPREAD * max(spreads, system.horizon * system.discount_rate))
            needed.append(_STEPS_PER_TEST * system.horizon / unit.test_period)
        elif unit.form == "tested":
            spreads = tabulate_law(part.life.packed, unit.test_period).spreads_in_horizon
            needed.append(STEPS_PER_CELL * _STEPS_PER_SPREAD * spreads)
        if unit.limit < math.inf and not system.is_long_run:
            shortest = min(unit.limit, mean_time(part.preventive_time) or math.inf)
            needed.append(_STEPS_PER_SERVICE * system.horizon / shortest)
    return max(needed)


def _first_steps(case: Case, units: Mapping[int, Unit]) -> int:
    if case.options.steps:
        return max(case.options.steps, 2)
    wanted = 1 << math.ceil(math.log2(max(_steps_needed(case, units), _FEWEST_STEPS)))
    return min(wanted, _most_steps(case, units))


def _most_steps(case: Case, units: Mapping[int, Unit]) -> int:
    diagram = _diagram(case)
    most = min(
        _MOST_STEPS, _MOST_UNIT_STEPS // len(set(units.values())), _MOST_NODE_STEPS // len(diagram.nodes)
    )
    return 1 << (most.bit_length() - 1)
