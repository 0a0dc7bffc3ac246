"""`wearplan advise`."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..options import Json, Seed
from ..output import print_json, print_table, say, warn
from ..table_options import with_table_options

if TYPE_CHECKING:
    from ....studies.core.advice import Advice
    from ....studies.spec.study import Study
    from ..._advise.fleet import FleetAdvice
    from ..._advise.unit import Source
    from ...reporting.run_summary import TextTable

_MOST_ROWS = 30  # of a fleet, in the terminal, once a file holds them all


def _parts(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=f"{text} Repeatable.", show_default=False)


@with_table_options
def advise(
    run: Annotated[str, typer.Argument(metavar="RUN", help="A run directory, or a study with a fixed plan.")],
    time: Annotated[
        str | None, typer.Option(metavar="T", help="The time now, counted from time 0, or a calendar date.")
    ] = None,
    ages: Annotated[
        list[str] | None,
        _parts("--age", "PART=X", "A part's running time since new, or PART=[X,Y] for its copies."),
    ] = None,
    degraded: Annotated[
        list[str] | None, _parts("--degraded", "PART[=X]", "A degraded part, and for how long.")
    ] = None,
    failed: Annotated[list[str] | None, _parts("--failed", "PART", "A failed part.")] = None,
    last_visit: Annotated[
        str | None, typer.Option(metavar="T", help="The time of the last visit, for a dynamic policy.")
    ] = None,
    fleet: Annotated[str | None, typer.Option(metavar="CSV", help="A table with one unit a row.")] = None,
    level: Annotated[float | None, typer.Option(metavar="X", help="The level that was just read.")] = None,
    readings: Annotated[
        str | None, typer.Option(metavar="CSV", help="A table with one reading a row.")
    ] = None,
    start_level: Annotated[
        float | None,
        typer.Option(metavar="X", help="The reading of a new unit, if the study counts the wear from 0."),
    ] = None,
    jumps_are_replacements: Annotated[
        bool, typer.Option("--jumps-are-replacements", help="Take a reading that jumps back to new as one.")
    ] = False,
    to: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the fleet's advice to a .csv or .xlsx file.")
    ] = None,
    histories: Annotated[
        int, typer.Option(metavar="N", help="Also print N simulated futures of the unit.", show_default=False)
    ] = 0,
    seed: Seed = None,
    json: Json = False,
    *,
    table: Any,
) -> None:
    """What a policy says to do with a unit or a fleet, and the expected cost to come."""
    from ..._advise.fleet import FleetAdvice, advise_units
    from ..._advise.unit import advise_unit, condition_of, open_source

    has_table, has_states = fleet is not None or readings is not None, bool(ages or degraded or failed)
    conflict = typer.BadParameter(
        "takes ages and states from its table, and prints no histories",
        param_hint="--readings" if fleet is None else "--fleet",
    )
    if (has_table and (histories or level is not None or last_visit)) or (fleet is not None and has_states):
        raise conflict
    if not has_table and (table.model_fields_set or jumps_are_replacements):
        raise typer.BadParameter(
            "is missing, and the flags that say how to read a table need it", param_hint="--fleet"
        )
    if not has_table and to is not None:
        raise typer.BadParameter(
            "writes the advice of a fleet; give --fleet too, or --readings", param_hint="--to"
        )
    source = open_source(run)
    result: Advice | FleetAdvice
    parts, now = source.adviser.parts, _value(time)
    states = _ages(ages or [], parts), _by_part("--degraded", degraded or [], parts), failed or ()
    if not has_table:
        result = advise_unit(source, now, *states, histories, seed, level, start_level, _value(last_visit))
    elif has_states and not source.adviser.indicators:
        raise conflict
    else:
        known = condition_of(source, now, *states) if has_states else None
        result = advise_units(
            source, fleet, now, table, to, readings, jumps_are_replacements, start_level, known
        )
    if json:
        print_json({"run": source.location, **result.to_json()})
    elif isinstance(result, FleetAdvice):
        _print_fleet(source, result, to)
    elif result.remaining_life is not None:
        _print_wear(source, result)
    else:
        _print_advice(source.study, result)
    warn(result.warnings)


def _by_part(flag: str, texts: list[str], parts: Sequence[str]) -> dict[str, Any]:
    """Parse arguments of the form PART or PART=X. A part's name may contain an equals sign."""
    values: dict[str, Any] = {}
    for text in texts:
        name, _, value = (text, "", None) if text in parts or "=" not in text else text.rpartition("=")
        name = name if name in parts else name.strip()
        if name in values:
            raise typer.BadParameter(f"{name!r} is given twice", param_hint=flag)
        values[name] = _value(value)
    return values


def _value(text: str | None) -> Any:
    """A number, or a list in square brackets. Other text, such as a time with its unit, is read later."""
    if text and text.strip().startswith("["):
        return [_value(one) for one in text.strip(" []").split(",")]
    try:
        return float(text or "")
    except ValueError:
        return text


def _ages(texts: list[str], parts: Sequence[str]) -> dict[str, Any]:
    ages = _by_part("--age", texts, parts)
    for name, age in ages.items():
        if age is None:
            raise typer.BadParameter(f"should be PART=NUMBER (got {name!r})", param_hint="--age")
    return ages


def _print_advice(study: Study, advice: Advice) -> None:
    from ...reporting import work_summary

    say(work_summary.decision_line(study.system, advice), "bold")
    for line in work_summary.advice_lines(study, advice):
        say(line)
    if risks := work_summary.risk_table(advice):
        say()
        _print(risks)
    if advice.histories:
        say()
        _print(work_summary.histories_table(study, advice.objective, advice.histories))


def _print_wear(source: Source, advice: Advice) -> None:
    from ...reporting import wear_summary

    decision, *lines = wear_summary.advice_lines(source.study.system, source.gauge("level").unit, advice)
    say(decision, "bold")
    for line in lines:
        say(line)


def _print_fleet(source: Source, fleet: FleetAdvice, file: Path | None) -> None:
    from ...reporting import wear_summary, work_summary

    study = source.study
    if next(iter(fleet.units.values())).remaining_life is None:
        table = work_summary.fleet_table(study, fleet.units, fleet.refused)
        counts, total = work_summary.fleet_lines(study, fleet.units, fleet.refused)
    else:
        unit = source.gauge("readings").unit
        table = wear_summary.fleet_table(study.system, unit, fleet.units, fleet.refused)
        counts, total = wear_summary.fleet_lines(fleet.units)
    most = _MOST_ROWS if file else None
    print_table(table.header, table.rows[:most], text_columns=table.text_columns)
    say(counts, "bold")
    say(total)
    for name, reason in islice(fleet.refused.items(), most):
        say(f"{name} was not advised: {reason}")
    if file and len(fleet.refused) > _MOST_ROWS:
        say(f"The other reasons are in {file}.")
    if file:
        say(f"Wrote {len(table.rows):,} rows to {file}")


def _print(table: TextTable) -> None:
    print_table(table.header, table.rows, text_columns=table.text_columns)
