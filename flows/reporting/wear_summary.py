"""Advice on wearing units in words and tables."""

from collections.abc import Iterator, Mapping

from ...studies.core.advice import Advice
from ...studies.core.kind import System
from ...studies.plotting.phrases import duration
from .formatting import amount, number, with_unit
from .run_summary import TextTable
from .work_summary import chance


def advice_lines(system: System, level_unit: str, advice: Advice) -> Iterator[str]:
    """The decision, and then what it rests on."""
    assert advice.date is not None
    assert advice.remaining_life is not None
    low, median, high = (float(f"{life:.3g}") for life in advice.remaining_life.values())
    if advice.failed:
        yield "Replace it now: it has failed."
        return
    if advice.decision == "replace":
        yield "Replace it now: it has reached the plan's threshold."
    else:
        wait = duration(float(f"{advice.date - advice.time:.4g}"), system.time_unit)
        when = f", on {advice.calendar_date}" if advice.calendar_date else ""
        when = when or f", at {system.time_unit or 'time'} {number(advice.date)}" * bool(advice.time)
        yield f"Keep it, and inspect it again in {wait}{when}."
        yield f"The chance that it fails before then is {_chance(advice.risk)}."
    yield f"Its level is taken to be {amount(number(advice.level or 0.0, 4), level_unit)}."
    yield (
        f"If it is left in service, its median remaining life is {duration(median, system.time_unit)}, "
        f"with a 90% chance that it lasts from {number(low)} to {duration(high, system.time_unit)}."
    )
    if advice.accelerated:
        yield f"The chance that its wear has accelerated is {_chance(advice.accelerated)}."


def fleet_table(
    system: System, level_unit: str, units: Mapping[str, Advice], refused: Mapping[str, str]
) -> TextTable:
    unit, is_dated = system.time_unit, any(one.calendar_date for one in units.values())
    has_modes = any(one.accelerated for one in units.values())
    header = [
        "unit",
        "decision",
        "date" if is_dated else with_unit("date", unit),
        with_unit("level", level_unit),
    ]
    header += [
        "chance of failure by then",
        with_unit("life left", unit),
        "90% range",
        *["wear has accelerated"] * has_modes,
    ]
    rows = []
    for name, one in units.items():
        low, median, high = (number(life, 3) for life in (one.remaining_life or {}).values())
        rows.append(
            [
                *(name, "replace (failed)" if one.failed else one.decision),
                *(one.calendar_date or number(one.date or 0.0), number(one.level or 0.0, 4)),
                *(_chance(one.risk) if one.decision == "inspect" else "", median, f"{low} to {high}"),
                *[_chance(one.accelerated)] * has_modes,
            ]
        )
    rows += [[name, "not advised", *[""] * (len(header) - 2)] for name in refused]
    return TextTable(header, rows, text_columns=2)


def fleet_lines(units: Mapping[str, Advice]) -> tuple[str, str]:
    replaced = sum(one.decision == "replace" for one in units.values())
    failed = sum(bool(one.failed) for one in units.values())
    return (
        f"Replace {replaced:,} now ({failed:,} failed), and inspect {len(units) - replaced:,} later.",
        "Each date, chance and life counts from the unit's last reading. The life left is the median.",
    )


def _chance(share: float | None) -> str:
    return "under 0.0001%" if (share or 0.0) < 1e-6 else chance(share or 0.0)
