"""What `auto` tried when it solved for a policy, in sentences."""

from collections.abc import Iterator, Sequence

from ...storage.runs.methods_tried import MethodTried
from ...studies.core.metrics import Z95, Metric
from ...studies.core.simple_rules import SIMPLE_RULE
from ...studies.spec.study import Study
from .shown_metric import ShownMetric


def methods_tried_lines(study: Study, tried: Sequence[MethodTried]) -> Iterator[str]:
    """The method that was kept, and then each of the others."""
    for one in sorted(tried, key=lambda one: (not one.is_chosen, one.loss is None)):
        subject = "The best simple rule" if one.method == SIMPLE_RULE else f"The {one.method} solver"
        if one.is_chosen and one.method == SIMPLE_RULE:
            yield "The plan is a simple rule, because it did better in simulation than any solver's policy."
        elif one.is_chosen:
            yield f"The plan comes from the {one.method} solver."
        elif one.loss:
            yield f"{subject} was tried, and {_lost(study, one.loss)}."
        else:
            yield f"{subject} was not used: {one.reason}."


def _lost(study: Study, loss: Metric) -> str:
    if abs(loss.mean) <= Z95 * (loss.stderr or 0.0):
        return "no difference from the plan could be measured"
    size = ShownMetric.objective(study).estimate(Metric(abs(loss.mean), loss.stderr))
    return f"did worse by {size}" if loss.mean > 0 else f"gained only {size}"
