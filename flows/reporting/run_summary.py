"""A run's result as sentences and plain tables, which the terminal and pages both show."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ...storage.runs.outcome import RuleComparison
from ...storage.runs.reading import Run
from ...studies.core.kind import MONTE_CARLO
from ...studies.core.metrics import Z95, Metric, is_headline
from ...studies.core.schema import Tree
from ...studies.core.simple_rules import SIMPLE_RULE
from ...studies.search.budget import trial_budget
from ...studies.spec.conversion import calendar_date
from ...studies.spec.ranges import leaves
from ...studies.spec.study import Study
from .formatting import figure, measurement, number, percent, setting, verdict, with_unit, words
from .shown_metric import ShownMetric

_MOST_PARETO_COLUMNS = 6


@dataclass(frozen=True)
class TextTable:
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1


def status_line(run: Run) -> str:
    study, budget = run.study, trial_budget(run.study)
    count = f"{run.trials:,}" if run.state == "finished" else f"{run.trials:,} of {budget:,}"
    return f"{study.name}: {run.state}" + (f", {count} plans tried" if budget else "")


def plan_lines(run: Run) -> list[str]:
    """The plan as instructions. A solved policy's simple rule or findings stand in for them."""
    if run.policy is None:
        return []
    if run.study.is_solved:
        kind, case = run.study.kind, run.study.case()
        is_told = run.simple_rule or any(kind.findings_in_words(case, run.findings))
        return [] if is_told or not run.findings else list(kind.in_words(case, run.findings))
    notes = run.work_list.notes if run.work_list else ()
    return [one for one in run.study.kind.in_words(run.study.case(run.policy), {}) if one not in notes]


def baseline_lines(run: Run) -> Iterator[str]:
    """Say what the plan is compared with."""
    if run.baseline_policy is not None and run.policy != run.baseline_policy:
        yield "The baseline: " + " ".join(run.study.kind.in_words(run.study.case(run.baseline_policy), {}))


def plan_tables(study: Study, policy: Tree) -> Iterator[TextTable]:
    """The settings of the whole system, then one row for each part."""

    def label(key: str, *rest: str | int) -> str:
        name = " ".join([words(key), *(str(one + 1) if isinstance(one, int) else words(one) for one in rest)])
        return with_unit(name, study.kind.policy_unit(study.system, key))

    def shown(key: str, value: float | str) -> str:
        date = calendar_date(study.kind, study.system.timescale, key, value)
        return f"{number(float(value))} ({date})" if date else setting(value)

    by_part = {key: value for key, value in policy.items() if key in study.kind.per_part_keys and value}
    whole = {key: value for key, value in policy.items() if key not in study.kind.per_part_keys}
    if study.is_solved:
        whole.pop("kind", None)  # it only says that the policy is solved for
    if rows := [
        [label(str(path[0]), *path[1:]), shown(str(path[0]), value)] for path, value in leaves(whole)
    ]:
        yield TextTable(["setting", "value"], rows)
    if by_part:
        parts = [
            part for part in study.tree["system"]["parts"] if any(part in one for one in by_part.values())
        ]
        rows = [[part, *(setting(one.get(part, "–")) for one in by_part.values())] for part in parts]
        yield TextTable(["part", *map(label, by_part)], rows)


def metrics_table(
    study: Study, metrics: Mapping[str, Metric], baseline: Mapping[str, Metric] | None, *, details: bool
) -> TextTable:
    """`details` adds the metrics that are split by part or cause. Rows that are exactly 0 are left out."""
    columns = [metrics] if baseline is None else [metrics, baseline]

    def row(name: str) -> list[str]:
        shown = ShownMetric.of(study, name)
        return [
            shown.label,
            *(measurement(shown.converted(one[name])) if name in one else "" for one in columns),
        ]

    rows = [
        row(name)
        for name in metrics
        if name in study.judged_metrics
        or (
            (details or is_headline(name))
            and any(name in one and (one[name].mean or one[name].stderr) for one in columns)
        )
    ]
    return TextTable(["metric", "value"] if baseline is None else ["metric", "this plan", "baseline"], rows)


def saving_line(run: Run) -> str | None:
    if run.saving is None or run.baseline is None:
        return None
    return _against(run, "the baseline", run.saving, run.baseline[run.study.objectives[0].metric].mean)


def _against(run: Run, rival: str, saving: Metric, whole: float) -> str:
    """A saving, or a loss if it is negative, so that the reader meets no minus sign."""
    word = "Loss" if saving.mean < 0 else "Gain" if run.study.objectives[0].maximise else "Saving"
    return f"{word} against {rival}: {_difference(run, Metric(abs(saving.mean), saving.stderr), whole)}"


def best_rule_lines(run: Run) -> Iterator[str]:
    """The saving of a solved policy against the best fixed rule, and then that rule."""
    if (rule := run.best_fixed_rule) and not is_the_plan(run, rule):
        yield _against(run, "the best fixed rule", rule.saving, rule.objective.mean)
        yield f"The best fixed rule: {' '.join(rule.instructions)}"


def is_the_plan(run: Run, rule: RuleComparison) -> bool:
    """Whether `auto` kept this very rule as the run's policy."""
    return run.method == SIMPLE_RULE and run.simple_rule is not None and rule.policy == run.simple_rule.policy


def simple_rule_loss(run: Run, rule: RuleComparison) -> str:
    loss, whole = rule.saving, run.metrics[run.study.objectives[0].metric].mean
    if abs(loss.mean) <= Z95 * (loss.stderr or 0.0):
        return "No difference between this simple rule and the solved policy could be measured."
    size = _difference(run, Metric(abs(loss.mean), loss.stderr), whole)
    return f"This simple rule {'loses' if loss.mean > 0 else 'gains'} {size} against the solved policy."


def _difference(run: Run, difference: Metric, whole: float) -> str:
    size = ShownMetric.objective(run.study).estimate(difference)
    if ceiling := run.study.objectives[0].ceiling:
        return f"{size} ({percent(difference.mean, ceiling - whole)} of the gap to {ceiling:g})"
    return f"{size} ({percent(difference.mean, whole)})"


def finding_lines(run: Run) -> Iterator[str]:
    """Sentences on what the method found, besides the plan and its simulated figures."""
    yield from run.study.kind.findings_in_words(run.study.case(), run.findings)
    shown, own = ShownMetric.objective(run.study), run.estimate if run.value is None else run.value
    if own is not None and (error := run.findings.get("value_stderr")):
        estimate = f"the {shown.name} at {shown.estimate(Metric(own, float(error)))}"
        checked = run.metrics[run.study.objectives[0].metric].stderr or 0.0
        remark = " That is the more precise of the two figures." * (float(error) < checked / 2)
        yield f"As a cross-check, a separate simulation puts {estimate}.{remark}"
    elif own is not None and run.method not in (MONTE_CARLO, SIMPLE_RULE):
        yield f"As a cross-check, a separate calculation puts the {shown.name} at {shown.amount(own)}."


def constraints_table(run: Run) -> TextTable:
    rows = []
    for check in run.constraints:
        side = "at most" if check.rule.startswith("max") else "at least"
        given = run.study.constraints[check.metric].bounds[check.rule]
        ratio = f" ({given:g} × baseline)" if check.rule.endswith("_ratio") else ""
        shown = ShownMetric.of(run.study, check.metric)
        rule = f"{shown.name} {side} {shown.amount(check.limit, 4)}{ratio}"
        margin = figure(shown.converted(Metric(check.margin, check.stderr)))
        rows.append([rule, verdict(check), shown.amount(check.value, 4), margin])
    return TextTable(["constraint", "verdict", "value", "margin"], rows, text_columns=2)


def pareto_table(run: Run) -> TextTable:
    """The table of the Pareto front. If there are many parameters, it shows only the objectives."""
    study = run.study
    shown = study.parameters if len(study.parameters) <= _MOST_PARETO_COLUMNS else ()
    metrics = {one.metric: ShownMetric.of(study, one.metric) for one in study.objectives}
    header = [
        "plan",
        *(one.label for one in metrics.values()),
        *(words(one.name) for one in shown),
    ]
    rows = [
        [
            str(index),
            *(figure(one.converted(plan.metrics[name])) for name, one in metrics.items()),
            *map(setting, study.values_in(plan.policy) if shown else ()),
        ]
        for index, plan in enumerate(run.pareto)
    ]
    return TextTable(header, rows)
