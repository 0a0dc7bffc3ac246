"""Planned work and advice in words and tables, for the terminal and for pages."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from ...studies.core.advice import Advice, Event
from ...studies.core.kind import System
from ...studies.core.metrics import Metric
from ...studies.core.work_list import WorkList
from ...studies.plotting.phrases import duration
from ...studies.spec.study import Study
from .formatting import amount, figure, number, with_unit, words
from .run_summary import TextTable


def work_table(system: System, work: WorkList, most: int) -> tuple[TextTable, str]:
    """The first visits, and the notes that go under them."""
    dated = system.start is not None
    header = [
        *["date"] * dated,
        with_unit("time", system.time_unit),
        "work",
        with_unit("cost", system.currency),
    ]
    rows = [
        [*[visit.calendar_date or ""] * dated, number(visit.date), visit.action, number(visit.cost)]
        for visit in work.visits[:most]
    ]
    more = f"These are the first {most} of {len(work.visits):,} visits; `wearplan export RUN work` gives all."
    notes = " ".join([*work.notes, *[more] * (len(work.visits) > most)])
    return TextTable(header, rows, text_columns=len(header) - 1), notes


def decision_line(system: System, advice: Advice) -> str:
    if advice.date is None:
        return "Leave it: no intervention is planned."
    if advice.decision == "now":
        return f"Act now: {advice.action}."
    wait = duration(float(f"{advice.date - advice.time:.3g}"), system.time_unit)
    when = advice.calendar_date or f"{system.time_unit or 'time'} {number(advice.date)}"
    return f"Wait {wait}, until {when}; then {advice.action}."


def advice_lines(study: Study, advice: Advice) -> Iterator[str]:
    if advice.if_it_fails is not None:
        others = (
            f"also replace {', '.join(advice.if_it_fails)}"
            if advice.if_it_fails
            else "mend only what has failed"
        )
        yield f"If a failure stops it now, {others}."
    if advice.risk is not None and advice.decision != "now":
        yield f"The chance that some part fails before {_risk_end(advice)} is {chance(advice.risk)}."
    name = {"cost": "remaining cost", "cost_rate": "cost rate in the long run"}.get(
        advice.objective, advice.objective
    )
    value = figure(Metric(advice.value, advice.stderr))
    yield f"Expected {name}: {amount(value, study.units[advice.objective])}"
    if advice.decision != "now":
        yield "Ask again when a part changes state."


def risk_table(advice: Advice) -> TextTable | None:
    """Each part's chance of failing before the visit, the highest first."""
    if len(risks := advice.part_risks or {}) < 2 or advice.decision == "now":
        return None
    rows = [[part, chance(risks[part])] for part in sorted(risks, key=risks.__getitem__, reverse=True)]
    return TextTable(["part", f"chance of failing before {_risk_end(advice)}"], rows)


def histories_table(study: Study, objective: str, histories: Sequence[Sequence[Event]]) -> TextTable:
    unit = study.system.time_unit
    header = ["history", "event", with_unit("time", unit), with_unit("planned date", unit)]
    rows = [
        [
            "" if place else str(count),
            event.event,
            number(event.time),
            _time(event.planned),
            number(event.total),
        ]
        for count, history in enumerate(histories, 1)
        for place, event in enumerate(history)
    ]
    return TextTable([*header, with_unit(f"{objective} so far", study.system.currency)], rows, text_columns=2)


def fleet_table(study: Study, units: Mapping[str, Advice], refused: Mapping[str, str]) -> TextTable:
    unit, objective = study.system.time_unit, next(iter(units.values())).objective
    dated, risky = study.system.start is not None, any(one.risk is not None for one in units.values())
    read = list(dict.fromkeys(part for one in units.values() for part in one.degraded or ()))
    header = [
        "unit",
        "decision",
        "work",
        with_unit("time now", unit),
        "date" if dated else with_unit("time of the work", unit),
    ]
    header += [
        *["chance of failure by then"] * risky,
        *(f"{part} degraded" for part in read),
        with_unit(f"expected {words(objective)}", study.units[objective]),
    ]
    rows = [
        [
            *(name, one.decision, one.action or "", number(one.time), one.calendar_date or _time(one.date)),
            *["" if one.risk is None or one.decision == "now" else chance(one.risk)] * risky,
            *(_chance_degraded(one, part) for part in read),
            figure(Metric(one.value, one.stderr)),
        ]
        for name, one in units.items()
    ]
    rows += [[name, "not advised", *[""] * (len(header) - 2)] for name in refused]
    return TextTable(header, rows, text_columns=3)


def fleet_lines(study: Study, units: Mapping[str, Advice], refused: Mapping[str, str]) -> tuple[str, str]:
    count, objective = Counter(one.decision for one in units.values()), next(iter(units.values())).objective
    total = amount(number(sum(one.value for one in units.values())), study.units[objective])
    if any(one.degraded for one in units.values()):
        total += ", if each part that was read is in its likelier state"
    return (
        f"Act now on {count['now']:,}, wait on {count['wait']:,}, leave {count['leave']:,}.",
        f"Expected {words(objective)} of the {'units that were advised' if refused else 'fleet'}: {total}",
    )


def chance(share: float) -> str:
    return "over 99.9%" if 0.9995 <= share < 1 else f"{number(100 * share, 3)}%"


def _chance_degraded(advice: Advice, part: str) -> str:
    if (share := (advice.degraded or {}).get(part)) is None:
        return ""
    return "under 0.1%" if share < 0.001 else chance(min(share, 0.9999))


def _risk_end(advice: Advice) -> str:
    return "the horizon" if advice.date is None else "that visit"


def _time(time: float | None) -> str:
    return "" if time is None else number(time)
