"""A sensitivity analysis as sentences and plain tables, which the terminal and pages both show."""

from ...studies.search.sensitivity_ranges import Cause
from ...studies.spec.ranges import Value
from .._sensitivity.result import Sensitivity, shown_swings
from .formatting import how_computed, input_words, number, with_unit, words
from .run_summary import TextTable
from .shown_metric import ShownMetric

_CAUSES: dict[Cause, str] = {"constraint": " (constraint)", "validity": " (last valid)"}


def ranges_line(found: Sensitivity) -> str:
    kept = ", and the constraints met" if found.study.constraints else ""
    return (
        f"Moved one at a time, each number can lie anywhere in its range with the "
        f"{words(found.study.objectives[0].metric)} within {100 * found.tolerance:g}% of the plan's{kept}."
    )


def ranges_table(found: Sensitivity) -> TextTable:
    def shown(value: Value) -> str:
        return value if isinstance(value, str) else number(value, 6)

    def end(value: Value | None, cause: Cause) -> str:
        return "any" if value is None else shown(value) + _CAUSES.get(cause, "")

    rows = [
        [
            with_unit(words(one.key), one.unit),
            end(one.low, one.low_cause),
            shown(one.value),
            end(one.high, one.high_cause),
        ]
        for one in found.ranges
    ]
    return TextTable(["setting", "from", "plan", "to"], rows)


def swings_table(found: Sensitivity) -> TextTable:
    def moved(value: float | None) -> str:
        if value is None:
            return "not valid"
        change = value - found.reference
        return (
            f"{round(100 * change / abs(found.reference), 2) + 0.0:+.2f}%"
            if found.reference
            else number(change)
        )

    rows = [
        [with_unit(input_words(one.key), one.unit), number(one.value), moved(one.lowered), moved(one.raised)]
        for one in shown_swings(found)
    ]
    share = f"{100 * found.change:g}%"
    return TextTable(["input", "value", f"{share} lower", f"{share} higher"], rows)


def basis_line(found: Sensitivity) -> str:
    shown, how = ShownMetric.objective(found.study), how_computed(found.method, found.histories)
    return f"Each case was {how}; the plan's own {shown.name} is then {shown.amount(found.reference)}."
