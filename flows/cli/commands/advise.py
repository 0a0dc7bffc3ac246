"""`wearplan advise`."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..options import Json, RunName, Seed
from ..output import print_json, print_table, say, warn
from ..table_options import with_table_options

if TYPE_CHECKING:
    from ....studies.core.advice import Advice
    from ....studies.spec.study import Study
    from ..._advise import FleetAdvice


def _parts(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=f"{text} Repeatable.", show_default=False)


@with_table_options
def advise(
    run: RunName,
    time: Annotated[
        float | None, typer.Option(metavar="T", help="The time since the unit entered service.")
    ] = None,
    ages: Annotated[
        list[str] | None, _parts("--age", "PART=X", "A part's running time since new; T by default.")
    ] = None,
    degraded: Annotated[
        list[str] | None, _parts("--degraded", "PART[=X]", "A degraded part, and for how long.")
    ] = None,
    failed: Annotated[list[str] | None, _parts("--failed", "PART", "A failed part.")] = None,
    fleet: Annotated[str | None, typer.Option(metavar="CSV", help="A table with one unit a row.")] = None,
    histories: Annotated[
        int, typer.Option(metavar="N", help="Also print N simulated futures of the unit.", show_default=False)
    ] = 0,
    seed: Seed = None,
    json: Json = False,
    *,
    table: Any,
) -> None:
    """What a stored policy says to do with a unit, and the expected cost to come."""
    from ....storage import open_run
    from ... import _advise

    if fleet is not None and (ages or degraded or failed or histories):
        raise typer.BadParameter(
            "takes ages and states from its table, and prints no histories", param_hint="--fleet"
        )
    if fleet is None and table.model_fields_set:
        raise typer.BadParameter(
            "is missing, and the flags that say how to read a table need it", param_hint="--fleet"
        )
    if fleet is None and time is None and (ages or degraded or failed or not histories):
        raise typer.BadParameter(
            "is missing; give the time since the unit entered service", param_hint="--time"
        )
    opened = open_run(run)
    result: Advice | FleetAdvice
    if fleet is None:
        parts = opened.study.tree["system"].get("parts", {})
        spans = _numbers("--degraded", degraded or [], parts)
        result = _advise.advise(
            opened,
            time=time or 0.0,
            ages=_ages(ages or [], parts),
            degraded=spans,
            failed=failed or (),
            histories=histories,
            seed=seed,
        )
    else:
        result = _advise.advise_fleet(opened, fleet, time=time, table=table)
    if json:
        print_json({"run": opened.location, **result.to_json()})
    elif isinstance(result, _advise.FleetAdvice):
        _print_fleet(opened.study, result)
    else:
        _print_advice(opened.study, result)
    warn(result.warnings)


def _numbers(flag: str, texts: list[str], parts: dict[str, Any]) -> dict[str, float | None]:
    """Parse arguments of the form PART or PART=X. A part's name may contain an equals sign."""
    numbers: dict[str, float | None] = {}
    for text in texts:
        name, _, digits = (text, "", None) if text in parts or "=" not in text else text.rpartition("=")
        name = name if name in parts else name.strip()
        if name in numbers:
            raise typer.BadParameter(f"{name!r} is given twice", param_hint=flag)
        try:
            numbers[name] = None if digits is None else float(digits)
        except ValueError:
            raise typer.BadParameter(f"should be PART=NUMBER (got {text!r})", param_hint=flag) from None
    return numbers


def _ages(texts: list[str], parts: dict[str, Any]) -> dict[str, float]:
    ages = {}
    for name, age in _numbers("--age", texts, parts).items():
        if age is None:
            raise typer.BadParameter(f"should be PART=NUMBER (got {name!r})", param_hint="--age")
        ages[name] = age
    return ages


def _print_advice(study: Study, advice: Advice) -> None:
    from ...reporting.formatting import number, with_unit

    unit, money = study.system.time_unit, study.system.currency
    if advice.date is None:
        say("Leave it: no intervention is planned.", "bold")
    elif advice.decision == "now":
        say(f"Act now: {advice.action}.", "bold")
    else:
        date, wait = f"{unit or 'time'} {number(advice.date)}", number(advice.date - advice.time)
        say(f"Wait until {date}, which is {wait} from now; then {advice.action}.", "bold")
    remaining = "remaining cost" if advice.objective == "cost" else advice.objective
    say(f"Expected {remaining}: {number(advice.value)} {money}".strip())
    if advice.decision != "now":
        say("Ask again when a part changes state.")
    if advice.histories:
        say()
        header = [
            "history",
            "event",
            with_unit("time", unit),
            with_unit("planned date", unit),
            with_unit(f"{advice.objective} so far", money),
        ]
        rows = (
            [
                "" if place else str(count),
                event.event,
                number(event.time),
                _date(event.planned),
                number(event.total),
            ]
            for count, history in enumerate(advice.histories, 1)
            for place, event in enumerate(history)
        )
        print_table(header, rows, text_columns=2)


def _print_fleet(study: Study, fleet: FleetAdvice) -> None:
    from ...reporting.formatting import number, with_unit

    unit, money, units = study.system.time_unit, study.system.currency, fleet.units.values()
    objective = next(iter(units)).objective
    header = [
        "unit",
        "decision",
        "work",
        with_unit("time", unit),
        with_unit("date", unit),
        with_unit(f"expected {objective}", money),
    ]
    rows = (
        [name, one.decision, one.action or "", number(one.time), _date(one.date), number(one.value)]
        for name, one in fleet.units.items()
    )
    print_table(header, rows, text_columns=3)
    count = Counter(one.decision for one in units)
    say(f"Act now on {count['now']:,}, wait on {count['wait']:,}, leave {count['leave']:,}.", "bold")
    say(f"Expected {objective} of the fleet: {number(sum(one.value for one in units))} {money}".strip())


def _date(date: float | None) -> str:
    from ...reporting.formatting import number

    return "" if date is None else number(date)
