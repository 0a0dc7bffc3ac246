"""Read a fleet, with one unit per row, into the conditions that an adviser takes."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from functools import partial

import numpy as np

from ...kernels.common.arrays import Flags, Floats
from ..core.advice import Condition, ConditionChecks, Remark
from ..core.arguments import argument
from ..core.errors import Fault, InputError, unknown
from ..core.units import Measure, Timescale
from .cells import folded, is_blank, shown
from .columns import Column
from .fleet_ages import UNIT, age_columns, check_age_headings, read_ages, unit_names, with_stand_in
from .options import TableOptions
from .reading import TableSource, read_table
from .sheet import Sheet

_STATES = {"stable": "stable", "degraded": "degraded", "failed": "failed", "ok": "stable", "": "stable"}
_LISTS = ("degraded", "failed")
_ABOUT_A_STATE = re.compile(
    r"(?:state|status|degraded[\W_]*for)[\W_]+(?:of )?(.+)|(.+?)[\W_]+(?:state|status)", re.I
)
_ROLES = {
    "time": ("time", "date"),
    "age": ("age_{}", "installed_{}", "age", "installed"),
    "degraded": ("degraded_for_{}", "state_{}", "degraded"),
    "failed": ("state_{}", "failed"),
    "last_visit": ("last_visit", "last_visit_date"),
}
"""The columns that a remark on each topic can be about, with {} for the part."""
_LISTED_FAULTS = 20


@dataclass(frozen=True)
class FleetConditions:
    conditions: dict[str, Condition]
    """The units whose row is valid, by name."""
    refused: dict[str, tuple[Fault, ...]]
    """What is wrong in the row of each other unit."""
    notes: tuple[str, ...]

    def require_all(self) -> None:
        """Raise the faults of the rows that were refused, if there are any."""
        raise_refusals(self.refused)


def raise_refusals(refused: dict[str, tuple[Fault, ...]]) -> None:
    faults = [fault for row in refused.values() for fault in row]
    if (more := len(faults) - _LISTED_FAULTS) > 0:
        faults[_LISTED_FAULTS:] = [Fault("", f"and {more:,} more faults", faults[0].file)]
    if faults:
        raise InputError(*faults)


@dataclass
class FleetSheet(Sheet):
    """A sheet in which a bad cell puts its own row aside, and leaves the others to be read."""

    refused: dict[int, list[Fault]] = field(default_factory=dict)

    def refuse(self, row: int, role: str | None, problem: str) -> None:
        self.refused.setdefault(row, []).append(Fault(self.place(row, role), problem, self.file))

    def reject(
        self, rows: Flags, role: str, problem: str | Callable[[int], str], *, droppable: bool = True
    ) -> None:
        if not droppable:
            super().reject(rows, role, problem, droppable=False)
            return
        for row in np.flatnonzero(rows).tolist():
            found = "is empty" if is_blank(cell := self.cells(role)[row]) else f"has {shown(cell)}"
            self.refuse(row, role, f"{found}, and {problem if isinstance(problem, str) else problem(row)}")


def read_fleet(
    source: TableSource,
    checks: ConditionChecks,
    time: float | None,
    timescale: Timescale,
    options: TableOptions,
) -> FleetConditions:
    """Read each unit's condition. `time` serves the rows that give none. A bad table raises an error."""
    table = read_table(source, list(_columns(checks)), options)
    _check_headings(table, checks.parts)
    is_timed = "time" in table or ("date" in table and timescale.start is not None)
    if time is None and not checks.needs_time and "time" not in table:
        time = 0.0
    if time is None and not is_timed:
        table.fault(
            None, None, f"has no column for time; add one, or give {argument('time')} for the whole fleet"
        )
    table.check()
    names = unit_names(table)
    sheet = FleetSheet(**{one.name: getattr(table, one.name) for one in fields(table)})
    rows = _conditions(sheet, checks, time, with_stand_in(sheet, timescale))
    sheet.check()
    for row, condition in enumerate(rows):
        for remark in () if row in sheet.refused else list(checks.faults(condition)):
            role = _role(sheet, row, remark)
            sheet.refuse(row, role, remark.text if role else f"{remark.part or remark.about}: {remark.text}")
    conditions = {name: rows[row] for row, name in enumerate(names) if row not in sheet.refused}
    assumed = Counter(remark for one in conditions.values() for remark in checks.assumptions(one))
    notes = [
        f"in {count:,} of {len(sheet):,} rows, {_ROLES[one.about][0].format(one.part)} {one.text}"
        for one, count in assumed.items()
    ]
    refused = {names[row]: tuple(faults) for row, faults in sorted(sheet.refused.items())}
    return FleetConditions(conditions, refused, (*sheet.notes, *notes))


def _columns(checks: ConditionChecks) -> Iterator[Column]:
    parts = checks.parts
    yield UNIT
    if checks.takes_last_visit:
        yield Column("last_visit", ("time of last visit",), holds="numbers")
        yield Column("last_visit_date", ("date of last visit", "last visited"), holds="dates")
    yield Column("time", ("service time", "time in service"), holds="numbers")
    yield Column("date", ("as of", "as of date"), holds="dates")
    yield from (Column(role, (f"{role} parts", f"{role} part")) for role in _LISTS)
    yield from age_columns(parts)
    for part in parts:
        yield Column(
            f"state_{part}", (f"{part} state", f"{part} status", f"status {part}", f"state of {part}")
        )
        yield Column(f"degraded_for_{part}", (f"{part} degraded for",), holds="numbers")


def _check_headings(sheet: Sheet, parts: Sequence[str]) -> None:
    check_age_headings(sheet, parts)
    for heading in (sheet.raw.headings[index] for index in sheet.spare):
        if match := _ABOUT_A_STATE.fullmatch(heading):
            remedy = f"correct it, or leave it out with {sheet.spell('ignore', [heading])}"
            sheet.fault(
                None, None, f"column {heading!r}: {unknown('part', match[1] or match[2], parts)} ({remedy})"
            )


def _conditions(
    sheet: FleetSheet, checks: ConditionChecks, time: float | None, timescale: Timescale
) -> list[Condition]:
    parts, times = checks.parts, _times(sheet, time, timescale)
    ages = _ages(sheet, checks, timescale, times)
    spans = {part: _durations(sheet, f"degraded_for_{part}", timescale).tolist() for part in parts}
    conditions, visits = [], _last_visits(sheet, timescale)
    for row, (degraded, failed) in enumerate(_troubles(sheet, parts, spans)):
        known = {part: ages[part][row] for part in parts if not math.isnan(ages[part][row])}
        since = {
            part: None if part not in spans or math.isnan(spans[part][row]) else spans[part][row]
            for part in degraded
        }
        conditions.append(Condition(float(times[row]), known, since, tuple(failed), last_visit=visits[row]))
    return conditions


def _durations(sheet: Sheet, role: str, timescale: Timescale) -> Floats:
    if role not in sheet:
        return np.full(len(sheet), np.nan)
    return sheet.quantities(role, Measure.DURATION, timescale, optional=True)


def _times(sheet: Sheet, default: float | None, timescale: Timescale) -> Floats:
    """The time at which each row holds: its own, or else that of its calendar date, or else the default."""
    times = np.full(len(sheet), np.nan)
    if "time" in sheet:
        times = sheet.quantities("time", Measure.DATE, timescale, optional=True)
    if "date" in sheet and timescale.start:
        dated = (sheet.dates("date", optional=True) - timescale.start_day) * timescale.length_of("day")
        sheet.reject(dated < 0, "date", f"that is before system.start, {timescale.date_of(0)}")
        times = np.where(np.isnan(times), dated, times)
    elif "date" in sheet and "time" not in sheet:
        sheet.note(
            None, "date", "these dates are left out; to use them, add system.start, the date of time 0"
        )
    if default is None:
        role, wanted = ("time", "number") if "time" in sheet else ("date", "date")
        empty = np.isnan(times) & sheet.blanks(role)
        sheet.reject(empty, role, f"should be a {wanted}; or give {argument('time')}")
    return np.where(np.isnan(times), default or 0.0, times)


def _last_visits(sheet: Sheet, timescale: Timescale) -> list[float | None]:
    times = np.full(len(sheet), np.nan)
    if "last_visit" in sheet:
        times = sheet.quantities("last_visit", Measure.PAST_DATE, timescale, optional=True)
    if "last_visit_date" in sheet and timescale.start:
        days = sheet.dates("last_visit_date", optional=True) - timescale.start_day
        times = np.where(np.isnan(times), days * timescale.length_of("day"), times)
    elif "last_visit_date" in sheet:
        sheet.fault(None, "last_visit_date", "dates need system.start; add it, or give times as last_visit")
    return [None if math.isnan(one) else one for one in times.tolist()]


def _ages(
    sheet: Sheet, checks: ConditionChecks, timescale: Timescale, times: Floats
) -> dict[str, list[float]]:
    """Each part's own age, or else that of its unit."""
    parts = checks.parts
    read = partial(read_ages, sheet, timescale=timescale, times=times, dates_are_optional=checks.needs_time)
    ages = {part: read(part) for part in parts}
    # Where each unit has its own time since it was new, that time is already the age of the unit.
    if len(parts) == 1 or "time" not in sheet or timescale.start:
        whole = read(None)
        if len(parts) > 1 and any((np.isnan(own) & ~np.isnan(whole)).any() for own in ages.values()):
            sheet.note(None, None, "a part with no age of its own is taken to be as old as its unit")
        ages = {part: np.where(np.isnan(own), whole, own) for part, own in ages.items()}
    # Later than time 0, the adviser says what it assumes of a missing age.
    missing = {part: np.isnan(own) & (times == 0) for part, own in ages.items()}
    if unknown_ages := [part for part, rows in missing.items() if rows.any()]:
        count = f"{np.any(list(missing.values()), axis=0).sum():,} of {len(sheet):,} rows"
        which = unknown_ages[0] + (" or for some other part" if unknown_ages[1:] else "")
        sheet.note(
            None, None, f"{count} give no age for {which}, so the study's is used (0 unless it has one)"
        )
    return {part: own.tolist() for part, own in ages.items()}


def _troubles(
    sheet: FleetSheet, parts: Sequence[str], spans: dict[str, list[float]]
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
                sheet.refuse(row, role, f"says {state}, and another column says {listed[0]}; correct one")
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


def _role(sheet: Sheet, row: int, remark: Remark) -> str | None:
    """The column that a remark is about: the first that is filled in this row, or else the first there is."""
    roles = [role for one in _ROLES[remark.about] if (role := one.format(remark.part)) in sheet]
    return min(roles, key=lambda role: is_blank(sheet.raw.columns[sheet.roles[role]][row]), default=None)
