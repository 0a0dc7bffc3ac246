"""Read a fleet, with one unit per row, into the conditions that an adviser takes."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ..core.advice import Adviser, Condition, Remark
from ..core.arguments import argument
from ..core.errors import Fault, unknown
from ..core.units import same_unit
from .cells import folded
from .columns import Column
from .options import TableOptions
from .reading import TableSource, read_table
from .sheet import Sheet

_STATES = {"stable": "stable", "degraded": "degraded", "failed": "failed", "ok": "stable", "": "stable"}
_LISTS = ("degraded", "failed")
_ABOUT_A_PART = re.compile(
    r"(?:age|state|status|degraded[\W_]*for)[\W_]+(?:of )?(.+)|(.+?)[\W_]+(?:age|state|status)", re.I
)
_PREFIXES = {"time": (), "age": ("age",), "degraded": ("degraded_for", "state"), "failed": ("state",)}
_LISTED_FAULTS = 20


def read_fleet(
    source: TableSource, adviser: Adviser, time: float | None, time_unit: str, options: TableOptions
) -> tuple[dict[str, Condition], list[str]]:
    """Return each unit's condition by name, and notes on the assumptions made."""
    sheet = read_table(source, list(_columns(adviser.parts)), options)
    _check_headings(sheet, adviser.parts, time, time_unit)
    sheet.check()
    names, conditions = _names(sheet), _conditions(sheet, adviser.parts, time)
    sheet.check()
    remarks = [(row, remark) for row, one in enumerate(conditions) for remark in adviser.faults(one)]
    for row, remark in remarks[:_LISTED_FAULTS]:
        sheet.fault(row, _role(sheet, remark), remark.text)
    if len(remarks) > _LISTED_FAULTS:
        sheet.faults.append(Fault("", f"and {len(remarks) - _LISTED_FAULTS:,} more faults", sheet.file))
    sheet.check()
    assumed = Counter(remark for one in conditions for remark in adviser.assumptions(one))
    notes = [
        f"in {count:,} of {len(sheet):,} rows, {_PREFIXES[one.about][0]}_{one.part} {one.text}"
        for one, count in assumed.items()
    ]
    return dict(zip(names, conditions, strict=True)), [*sheet.notes, *notes]


def _columns(parts: Sequence[str]) -> Iterator[Column]:
    yield Column("unit", ("serial", "serial number", "unit id", "asset", "equipment"), ("id", "name"))
    yield Column("time", ("service time", "time in service"), holds="numbers")
    yield from (Column(role, (f"{role} parts", f"{role} part")) for role in _LISTS)
    for part in parts:
        yield Column(f"age_{part}", (f"{part} age", f"age of {part}"), (part,), "numbers")
        yield Column(
            f"state_{part}", (f"{part} state", f"{part} status", f"status {part}", f"state of {part}")
        )
        yield Column(f"degraded_for_{part}", (f"{part} degraded for",), holds="numbers")


def _check_headings(sheet: Sheet, parts: Sequence[str], time: float | None, time_unit: str) -> None:
    if not len(sheet):
        sheet.fault(None, None, "has no row below its headings; add one for each unit")
    if "time" not in sheet and time is None:
        remedy = f"add one, or give {argument('time')} for the whole fleet"
        sheet.fault(None, None, f"has no column for time; {remedy}")
    for heading in (sheet.raw.headings[index] for index in sheet.spare):
        if match := _ABOUT_A_PART.fullmatch(heading):
            remedy = f"correct it, or leave it out with {sheet.spell('ignore', [heading])}"
            sheet.fault(
                None, None, f"column {heading!r}: {unknown('part', match[1] or match[2], parts)} ({remedy})"
            )
    for role in (
        column.role for column in sheet.columns if column.holds == "numbers" and column.role in sheet
    ):
        if not same_unit(sheet.unit(role), time_unit):
            sheet.fault(None, role, f"is in {sheet.unit(role)}, and the study is in {time_unit}; convert it")


def _names(sheet: Sheet) -> list[str]:
    if "unit" not in sheet:
        return [str(number) for number in range(1, len(sheet) + 1)]
    names, first = sheet.texts("unit"), dict[str, int]()
    repeated = [first.setdefault(name, row) != row and bool(name) for row, name in enumerate(names)]
    sheet.reject(np.array(repeated), "unit", "that names an earlier row too; give each unit one row")
    return names


def _conditions(sheet: Sheet, parts: Sequence[str], time: float | None) -> list[Condition]:
    def numbers(role: str, *, optional: bool = True) -> list[float]:
        return sheet.numbers(role, optional=optional).tolist() if role in sheet else [math.nan] * len(sheet)

    times = numbers("time", optional=time is not None)
    ages = {part: numbers(f"age_{part}") for part in parts}
    spans = {part: numbers(f"degraded_for_{part}") for part in parts}
    conditions = []
    for row, (degraded, failed) in enumerate(_troubles(sheet, parts, spans)):
        known = {part: ages[part][row] for part in parts if not math.isnan(ages[part][row])}
        since = {
            part: None if part not in spans or math.isnan(spans[part][row]) else spans[part][row]
            for part in degraded
        }
        when = time if time is not None and math.isnan(times[row]) else times[row]
        conditions.append(Condition(when, known, since, tuple(failed)))
    return conditions


def _troubles(
    sheet: Sheet, parts: Sequence[str], spans: dict[str, list[float]]
) -> list[tuple[list[str], list[str]]]:
    """Each row's degraded parts and failed parts, from the lists and from each part's own columns."""
    named = {role: _lists(sheet, role, parts) for role in _LISTS}
    for part in parts:
        role, states = f"state_{part}", list[str | None]()
        if role in sheet:
            codes, meanings = sheet.choices(role, _STATES, "stable, degraded or failed")
            states, blanks = [meanings[code] for code in codes], sheet.blanks(role)
        for row in range(len(sheet)):
            listed = [state for state in _LISTS if part in named[state][row]]
            state = states[row] if states and not blanks[row] else None
            if spans[part][row] > 0 and "failed" not in (state, *listed):
                listed.append("degraded")
            if state and set(listed) - {state}:
                sheet.fault(row, role, f"says {state}, and another column says {listed[0]}; correct one")
            for found in (one for one in _LISTS if one in (state, *listed)):
                named[found][row].append(part)
    return list(zip(named["degraded"], named["failed"], strict=True))


def _lists(sheet: Sheet, role: str, parts: Sequence[str]) -> list[list[str]]:
    """A cell holds one part's name, or several with commas or semicolons between them."""
    if role not in sheet:
        return [[] for _ in range(len(sheet))]
    spelled = {folded(part): part for part in parts} | {part: part for part in parts}
    cells = (
        [text] if text in parts else map(str.strip, re.split("[;,]", text))
        for text in sheet.texts(role, optional=True)
    )
    return [
        [spelled.get(name) or spelled.get(folded(name), name) for name in names if name] for names in cells
    ]


def _role(sheet: Sheet, remark: Remark) -> str | None:
    """The column that a remark is about."""
    own = (f"{prefix}_{remark.part}" for prefix in _PREFIXES[remark.about])
    return next((role for role in (*own, remark.about) if role in sheet), None)
