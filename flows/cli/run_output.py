"""Printing a run's state and results in the terminal."""

from collections.abc import Mapping, Sequence

from ...storage.runs.methods_tried import MethodTried
from ...storage.runs.reading import Run
from ...storage.runs.uncertainty import Uncertainty
from ...studies.core.arguments import command_line
from ...studies.core.metrics import Metric
from ...studies.core.schema import Tree
from ...studies.core.work_list import WorkList
from ...studies.spec.study import Study
from ..reporting import run_summary, uncertainty_summary, work_summary
from ..reporting.availability_summary import availability_lines
from ..reporting.method_summary import methods_tried_lines
from ..reporting.shown_metric import ShownMetric
from .output import complain, print_json, print_table, say, warn

_VISITS_PRINTED = 5


def print_run(run: Run, *, json: bool) -> None:
    if json:
        print_json(run.to_json())
    else:
        _print_result(run)
    warn(run.warnings)
    if run.metrics and not run.feasible:
        complain(
            "constraints not met:",
            "no plan found meets the constraints, and this one comes nearest; "
            "relax them, or widen the ranges",
        )


def print_metrics(
    study: Study, metrics: Mapping[str, Metric], baseline: Mapping[str, Metric] | None, *, details: bool
) -> None:
    _print(run_summary.metrics_table(study, metrics, baseline, details=details))


def print_uncertainty(study: Study, found: Uncertainty | None, policy: Tree | None) -> None:
    """Lead with the ranges, and say that what follows is for the central values."""
    if study.uncertainty is None:
        return
    if found is not None:
        first, *others = uncertainty_summary.lead_lines(study, found, policy)
        say(first, "bold")
        say("".join(f"{line}\n" for line in others))
        _print(uncertainty_summary.ranges_table(study, found, policy))
    say(uncertainty_summary.central_line(study, found) + "\n")


def print_availability(
    study: Study, metrics: Mapping[str, Metric], baseline: Mapping[str, Metric] | None = None
) -> None:
    if lines := list(availability_lines(study.system, metrics, baseline)):
        for line, style in zip(lines, ("bold", ""), strict=False):
            say(line, style)
        say("")


def print_methods_tried(study: Study, tried: Sequence[MethodTried]) -> None:
    if lines := list(methods_tried_lines(study, tried)):
        say("\n  ".join(lines) + "\n")


def print_work_list(study: Study, work: WorkList | None) -> None:
    if work and work.visits:
        table, notes = work_summary.work_table(study.system, work, _VISITS_PRINTED)
        _print(table)
        say(notes + "\n")


def _print_result(run: Run) -> None:
    say(run_summary.status_line(run) + "\n", "bold")
    if run.metrics:
        print_uncertainty(run.study, run.uncertainty, run.policy)
    print_availability(run.study, run.metrics, run.baseline)
    if instructions := run_summary.plan_lines(run):
        say("\n".join(instructions) + "\n")
    if run.policy is not None:
        for table in run_summary.plan_tables(run.study, run.policy):
            _print(table)
    if run.metrics:
        print_work_list(run.study, run.work_list)
        _print_simple_rule(run)
        print_methods_tried(run.study, run.methods_tried)
        _print_check(run)
    elif run.estimate is not None:
        best = "The best plan" if run.feasible else "The plan that comes nearest to the constraints"
        shown = ShownMetric.objective(run.study)
        say(f"{best} so far: {shown.name} {shown.amount(run.estimate)} (a rough estimate, not yet checked)")
    say(f"Stored in {run.location}")
    if run.state == "stopped":
        say(f"Continue with: wearplan resume {command_line(run.location)}")


def _print_simple_rule(run: Run) -> None:
    if rule := run.simple_rule:
        is_plan = run_summary.is_the_plan(run, rule)
        say("The plan:" if is_plan else "In words, the solved policy is close to this:", "bold")
        for sentence in rule.instructions:
            say(f"  {sentence}")
        say("" if is_plan else run_summary.simple_rule_loss(run, rule) + "\n")


def _print_check(run: Run) -> None:
    print_metrics(run.study, run.metrics, run.baseline, details=False)
    if run.constraints:
        _print(run_summary.constraints_table(run))
    if run.pareto:
        say("Plans on the trade-off: each gains on one objective and loses on the other.", "bold")
        say("--json gives all the settings of each.\n")
        _print(run_summary.pareto_table(run))
    for line in (*run_summary.baseline_lines(run), *run_summary.finding_lines(run)):
        say(line)
    if saving := run_summary.saving_line(run):
        say(saving, "bold")
    for line, style in zip(run_summary.best_rule_lines(run), ("bold", ""), strict=False):
        say(line, style)
    say(f"Checked on {run.histories:,} fresh simulated histories; ± is the 95% interval.")
    say(uncertainty_summary.noise_line(run.study, is_simulated=True))


def _print(table: run_summary.TextTable) -> None:
    print_table(table.header, table.rows, text_columns=table.text_columns)
