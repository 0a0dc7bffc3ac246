"""The opening of a run's report: the decision, its saving, and any reasons not to act on it."""

import math
from collections.abc import Iterator

from ....storage.runs.reading import Run
from ....studies.core.kind import System
from ....studies.core.metrics import Z95
from ....studies.plotting.phrases import duration
from ....studies.search.budget import trial_budget
from .. import run_summary, uncertainty_summary
from ..availability_summary import availability_lines
from ..formatting import percent, words
from ..shown_metric import ShownMetric
from .page import Opening


def opening_of(run: Run) -> Opening:
    study = run.study
    decision = [] if run.policy is None else list(study.kind.in_words(study.case(run.policy), run.findings))
    if (rule := run.simple_rule) and run_summary.is_the_plan(run, rule):
        decision = list(rule.instructions)
    elif rule:
        exact = "For any one unit, the command “wearplan advise” gives the solved policy's own answer."
        decision = [*rule.instructions, f"{run_summary.simple_rule_loss(run, rule)} {exact}"]
    chosen = bool(study.parameters) or study.is_solved
    title = "The decision" if chosen else "The policy that was assessed"
    if run.policy is None or not run.metrics or not run.feasible:
        title = (
            "No plan yet"
            if run.policy is None
            else "The nearest plan"
            if run.metrics
            else "The best plan so far"
        )
    lead, result = list(uncertainty_summary.lead_lines(study, run.uncertainty, run.policy)), _result(run)
    if study.uncertainty and run.metrics:
        lead.append(uncertainty_summary.central_line(study, run.uncertainty))
    lead += availability_lines(study.system, run.metrics, run.baseline)
    details = list(_details(run))
    if run.uncertainty:  # the range is the result, and the central figure is only a detail
        result, details = "", [f"At the central values, {result[0].lower()}{result[1:]}", *details]
    return Opening(title, decision, result, details, list(_alarms(run)), run.warnings, lead)


def _amount(run: Run, value: float, digits: int = 4) -> str:
    return ShownMetric.objective(run.study).amount(value, digits)


def _result(run: Run) -> str:
    objective = run.study.objectives[0]
    name = words(objective.metric)
    if not run.metrics:
        return (
            "" if run.estimate is None else f"First estimate of the {name}: {_amount(run, run.estimate, 3)}."
        )
    if run.saving is None or run.baseline is None or run.policy == run.baseline_policy:
        return f"The expected {name} is {_amount(run, run.metrics[objective.metric].mean)}."
    gain, half = run.saving.mean, Z95 * (run.saving.stderr or 0.0)
    share = "" if objective.ceiling else f" ({percent(abs(gain), run.baseline[objective.metric].mean)})"
    size = _amount(run, abs(gain)) + share
    if abs(gain) <= half:
        return f"No difference in {name} from the baseline could be measured."
    if objective.metric.startswith("cost"):
        return (
            f"It saves {size} against the baseline."
            if gain > 0
            else f"It costs {size} more than the baseline."
        )
    return f"Its {name} is {size} {'better' if gain > 0 else 'worse'} than the baseline's."


def _details(run: Run) -> Iterator[str]:
    if not run.metrics:
        return
    study, metric = run.study, run.study.objectives[0].metric
    own, noise = run.metrics[metric], uncertainty_summary.noise_line(study, is_simulated=True)
    if run.saving and run.baseline and run.baseline_policy is not None and run.policy != run.baseline_policy:
        low, high = run.saving.interval or (run.saving.mean,) * 2
        if run.uncertainty is None:
            yield f"With 95% confidence {_against_baseline(run, low, high)}. {noise}"
        yield (
            f"The expected {words(metric)} is {_amount(run, own.mean)}, "
            f"against {_amount(run, run.baseline[metric].mean)} for the baseline."
        )
        yield from run_summary.baseline_lines(run)
    elif own.interval and run.uncertainty is None:
        low, high = own.interval
        shown = ShownMetric.objective(study)
        yield f"With 95% confidence it lies between {shown.number(low)} and {shown.amount(high)}. {noise}"
    if lines := list(run_summary.best_rule_lines(run)):
        yield ". ".join(lines)
    yield from _scope(study.system)
    for rule, verdict, value, _ in run_summary.constraints_table(run).rows:
        yield f"Constraint: {rule}. It {verdict}: the plan gives {value}."


def _against_baseline(run: Run, low: float, high: float) -> str:
    """Say what a range of the saving means, in which direction. A negative saving is a loss."""
    shown, is_cost = ShownMetric.objective(run.study), run.study.objectives[0].metric.startswith("cost")
    subject, better, worse = (
        ("the plan costs", "less", "more") if is_cost else (f"its {shown.name} is", "better", "worse")
    )
    if low < 0 < high:
        span = f"{shown.amount(high, 4)} {better} and {shown.amount(-low, 4)} {worse}"
    else:
        least, most = sorted((abs(low), abs(high)))
        span = f"{shown.number(least, 4)} and {shown.amount(most, 4)} {worse if low < 0 else better}"
    return f"{subject} between {span} than the baseline" + "'s" * (not is_cost)


def _scope(system: System) -> Iterator[str]:
    """State the period that the figures cover. Every kind of system calls a finite one `horizon`."""
    if (horizon := getattr(system, "horizon", math.inf)) < math.inf:
        life = duration(horizon, system.time_unit)
        if start := system.timescale.date_of(0):
            life += f" from {start}"
        discounted = ", discounted to its start" if getattr(system, "discount_rate", 0) else ""
        yield f"The figures are for one system over {life}{discounted}."


def _alarms(run: Run) -> Iterator[str]:
    if run.state != "finished":
        budget = trial_budget(run.study)
        count = f" after trying {run.trials:,} of {budget:,} plans" if budget else ""
        state = (
            f"This run was stopped{count}." if run.state == "stopped" else f"This run is still going{count}."
        )
        if run.metrics:
            yield f"{state} The plan is the one that was checked before the run was extended."
        else:
            yield f"{state} Nothing here has been checked by simulation; finish the run before acting on it."
    if not run.feasible:
        yield "No plan that was found meets the constraints. This one comes nearest; do not adopt it."
