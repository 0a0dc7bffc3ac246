"""What uncertain inputs do to a plan, as the sentences with which the terminal and a report lead."""

from collections.abc import Iterator, Mapping

from ...storage.runs.uncertainty import Spread, Uncertainty
from ...studies.core.metrics import is_headline
from ...studies.core.schema import Tree
from ...studies.plotting.phrases import listed
from ...studies.spec.study import Study
from .formatting import amount, input_words, number
from .run_summary import TextTable
from .shown_metric import ShownMetric

_DIGITS, _NARROW = 3, 0.05
_WORTH_NAMING, _MOST_NAMED = 0.1, 3


def lead_lines(study: Study, found: Uncertainty | None, policy: Tree | None) -> Iterator[str]:
    """The range of the objective comes first, then that of the saving, the chances, and the main inputs."""
    if found is None:
        return
    objective, *others = study.objectives
    gain = "gain" if objective.maximise else "saving"
    yield (
        f"Allowing for the uncertain inputs, the expected {ShownMetric.objective(study).name} is "
        f"{_ranged(study, objective.metric, found.metrics[objective.metric])}."
    )
    for name in dict.fromkeys((*(one.metric for one in others), *_outage_metric(study, found))):
        if name != objective.metric:
            figures = _ranged(study, name, found.metrics[name])
            yield f"The expected {ShownMetric.of(study, name).name} is {figures}."
    if found.saving and found.chance_of_saving is not None and policy != study.baseline:
        loss = " A figure below 0 is a loss." if found.saving.low < 0 else ""
        yield (
            f"The expected {gain} against the baseline is {_ranged(study, objective.metric, found.saving)}."
            f"{loss} The chance that this plan is the better one is {chance(found.chance_of_saving)}."
        )
    for one in found.constraints:
        given, shown = study.constraints[one.metric].bounds[one.rule], ShownMetric.of(study, one.metric)
        limit = f"{given:g} × the baseline's" if one.rule.endswith("_ratio") else shown.amount(given)
        side = "at most" if one.rule.startswith("max") else "at least"
        yield f"The constraint “{shown.name} {side} {limit}” holds with a chance of {chance(one.chance)}."
    if len(found.inputs) > 1:
        name = ShownMetric.objective(study).name
        yield from _data_to_gather(study, name, {one.name: one.share for one in found.inputs})
        if policy != study.baseline:
            yield from _data_to_gather(
                study, gain, {one.name: one.share_of_saving or 0.0 for one in found.inputs}
            )


def central_line(study: Study, found: Uncertainty | None) -> str:
    """Say that the usual figures of a study with uncertain inputs are for the central values."""
    which = "All other figures" if found else "The figures"
    line = f"{which} take each uncertain input at its central value: the fitted one, or the one in [system]."
    if found and study.is_robust:
        judged = ", and its constraints were judged," if study.constraints else ""
        return f"The plan was chosen{judged} on the mean over the uncertain inputs. {line}"
    return line


def noise_line(study: Study, *, is_simulated: bool) -> str:
    """Say what the usual figures and their intervals leave out."""
    if study.uncertainty is not None:
        return "A 95% interval covers simulation noise only, and leaves out the doubt about the inputs."
    exact = "No input was given as uncertain, so the laws and costs are taken as exact."
    return f"A 95% interval covers simulation noise only. {exact}" if is_simulated else exact


def ranges_table(study: Study, found: Uncertainty, policy: Tree | None) -> TextTable:
    """The mean and the range of each total, for the plan and for its baseline."""
    compared = found.baseline if policy != study.baseline else None
    columns, rows = [found.metrics, *([compared] if compared else [])], []
    for name in found.metrics:
        spreads, shown = [one.get(name) for one in columns], ShownMetric.of(study, name)
        if name in study.judged_metrics or (is_headline(name) and any(one and one.mean for one in spreads)):
            rows.append([shown.label, *(cell for one in spreads for cell in _cells(shown, one))])
    header = ["this plan", "90% range", "baseline", "90% range"] if compared else ["mean", "90% range"]
    return TextTable(["with uncertain inputs", *header], rows)


def chance(share: float) -> str:
    """A few hundred draws cannot show that anything is certain."""
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"


def input_name(study: Study, name: str) -> str:
    """An entry for one key is named after that key. A table of sets has a name in the user's own words."""
    assert study.uncertainty is not None
    return input_words(name) if any(key.name == name for key in study.uncertainty.keys) else name


def _outage_metric(study: Study, found: Uncertainty) -> Iterator[str]:
    if (down := found.metrics.get("unavailability")) and down.mean:
        yield "unavailability" if getattr(study.system, "on_demand", False) else "availability"


def _data_to_gather(study: Study, figure: str, shares: Mapping[str, float]) -> Iterator[str]:
    largest = sorted(shares, key=shares.__getitem__, reverse=True)[:_MOST_NAMED]
    if main := [name for name in largest if shares[name] >= _WORTH_NAMING]:
        names = listed([f"{input_name(study, name)} ({shares[name]:.0%} of the doubt)" for name in main])
        yield f"To narrow the range of the {figure}, gather data on {names}."


def _ranged(study: Study, metric: str, spread: Spread) -> str:
    shown = ShownMetric.of(study, metric)
    mean, low, high = _texts(shown, spread)
    if low == high:
        return f"{amount(mean, shown.unit)}, and those inputs have no visible effect on it"
    return (
        f"{amount(mean, shown.unit)}, with a 90% chance of lying between {low} and {amount(high, shown.unit)}"
    )


def _cells(shown: ShownMetric, spread: Spread | None) -> tuple[str, str]:
    if spread is None:
        return "", ""
    mean, low, high = _texts(shown, spread)
    return mean, "no visible effect" if low == high else f"{low} to {high}"


def _texts(shown: ShownMetric, spread: Spread) -> list[str]:
    """The mean and the ends, with few digits, but enough to tell the ends of a narrow range apart."""
    is_narrow = spread.high - spread.low < _NARROW * abs(spread.mean) and not 0.99 < spread.mean < 1
    digits = _DIGITS + 1 if is_narrow else _DIGITS
    values = (shown.factor * one for one in (spread.mean, spread.low, spread.high))
    return [number(float(f"{one:.{digits}g}") if abs(one) > 1 else one, digits) for one in values]
