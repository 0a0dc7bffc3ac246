"""The error that no finer grid removes, in the two places where the method approximates."""

from collections.abc import Mapping

from ...model.durations import mean_time
from ...model.options import Case
from .conditions import stops_ageing
from .decision_diagram import DecisionDiagram
from .shared_cause import relative_error
from .stopping import Variant
from .timelines import Timeline
from .totals import metrics_on, when_stopped
from .units import Unit


def model_errors(
    case: Case,
    units: Mapping[int, Unit],
    diagram: DecisionDiagram,
    line: Timeline,
    found: Mapping[str, float],
) -> tuple[dict[str, float], str]:
    """The error on each of the figures `found`, and its cause in words."""
    system, variants = case.system, list[Variant]()
    share = sum(relative_error(system, unit) for unit in units.values() if unit.form == "shared")
    cause = "a common cause with long repairs that are not exponential"
    if stops_ageing(system, diagram):
        cause = "the pause in ageing while the system is down (system.ages_while_down is false)"
        variants += ["shorter repairs"] if system.groups else []
        if not system.is_long_run:
            *_, lag, change = when_stopped(case, units, line, "usual")
            longest = max(mean_time(part.corrective_time) for part in system.parts.values())
            # The lag's scatter, and the start, when no job is under way yet.
            share += lag * (lag + min(longest / system.horizon, 1.0))
            steps = (line.weights.shape[1] - 1) * min(longest / system.horizon, 1.0)
            share += min(change * steps / 2, 1.0)  # an outage is on average half over
            variants.append("longer lag")
    errors = {name: share * (1 - value if name == "availability" else value) for name, value in found.items()}
    for variant in variants:
        other = metrics_on(case, units, diagram, line, variant)
        errors = {name: error + abs(other[name] - found[name]) for name, error in errors.items()}
    return errors, cause
