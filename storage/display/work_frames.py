"""Planned work and advice as pandas tables, for spreadsheets that a crew can use."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date
from typing import TYPE_CHECKING, Any

from ...studies.core.advice import Advice
from ...studies.core.kind import System
from ...studies.core.labels import per
from ...studies.core.work_list import WorkList
from .frames import frame, titled

if TYPE_CHECKING:
    import pandas as pd


def work_frame(system: System, work: WorkList) -> pd.DataFrame:
    """One row for each visit, and then one for each job at it. The costs add up to that of all the work."""
    header = ["visit", "date", titled("time", system.time_unit), "work", "part", "copies", "quantity"]
    rows: list[tuple[Any, ...]] = []
    for number, visit in enumerate(work.visits, 1):
        when = (number, _day(visit.calendar_date), visit.date)
        rows.append((*when, "visit", "", "", 1, visit.cost - sum(job.cost for job in visit.jobs)))
        for job in visit.jobs:
            copies = ", ".join(f"no. {copy}" for copy in job.copies) if job.of > 1 else ""
            rows.append((*when, job.work, job.part, copies, len(job.copies), job.cost))
    names = [*header, titled("cost", system.currency)]
    table = frame({name: [row[index] for row in rows] for index, name in enumerate(names)})
    return table if system.start else table.drop(columns="date")


def advice_frame(system: System, units: Mapping[str, Advice], refused: Mapping[str, str]) -> pd.DataFrame:
    """One row for each unit. A column that would be empty is left out."""
    rows = [{"unit": name, **_advice_row(system, advice)} for name, advice in units.items()]
    rows += [{"unit": name, "decision": "not advised", "reason": reason} for name, reason in refused.items()]
    return frame(rows).dropna(axis="columns", how="all")


def _advice_row(system: System, advice: Advice) -> dict[str, Any]:
    if advice.remaining_life is not None:
        return _wear_row(system, advice, advice.remaining_life)
    unit, is_rate = system.time_unit, advice.objective.endswith("_rate")
    money = per(system.currency, unit, "time") if is_rate else system.currency
    return {
        "decision": advice.decision,
        "date": _day(advice.calendar_date),
        "work": advice.action or "",
        titled("time now", unit): advice.time,
        titled("time of the work", unit): advice.date,
        titled("wait", unit): None if advice.date is None else float(f"{advice.date - advice.time:.12g}"),
        "risk": advice.risk,
        **{f"chance that {part} is degraded": chance for part, chance in (advice.degraded or {}).items()},
        "if it fails now, also replace": ", ".join(advice.if_it_fails or ()) or None,
        titled(f"expected {advice.objective.replace('_', ' ')}", money): advice.value,
        titled("standard error", money): advice.stderr,
        "reason": None,
        **{f"risk of {part}": risk for part, risk in (advice.part_risks or {}).items()},
    }


def _wear_row(system: System, advice: Advice, life: Mapping[str, float]) -> dict[str, Any]:
    unit = system.time_unit
    return {
        "decision": advice.decision,
        "date": _day(advice.calendar_date),
        "work": advice.action,
        titled("time of the last reading", unit): advice.time,
        titled("time of the work", unit): advice.date,
        titled("wait", unit): float(f"{(advice.date or 0.0) - advice.time:.12g}"),
        titled("level", getattr(system, "level_unit", "")): advice.level,
        "risk": advice.risk,
        **{titled(f"remaining life, {float(share):.0%} chance of less", unit): life[share] for share in life},
        "accelerated": advice.accelerated,
        "reason": None,
    }


def _day(text: str | None) -> date | None:
    return None if text is None else date.fromisoformat(text)
