"""The column headings of field data, and the words recognised as events."""

from dataclasses import replace

import numpy as np

from ....kernels.common.arrays import Ints
from ....kernels.fitting.virtual_age import END, FAILURE, RENEWAL, VISIT
from ...tabular.cells import folded, text_of
from ...tabular.columns import Column
from ...tabular.dates import readings
from ...tabular.options import TableOptions
from ...tabular.reading import TableSource, read_table
from ...tabular.sheet import Sheet

START, _YES, _NO = -1, -2, -3
YES = ("1", "yes", "y", "true", "t")
NO = ("0", "no", "n", "false")


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split(", "))


_USAGE = "hours, days, weeks, months, years, cycles, km, miles, mileage"
_UNSURE = _names("censor, censoring, cens")
_COLUMNS = (
    Column(
        "time",
        _names(
            "age, life, lifetime, duration, ttf, time to failure, failure time, age at failure, "
            "operating time, operating hours, running hours, run hours, service time, cumulative time, "
            "event time, inspection time, time in service, hours to failure, cycles to failure, times"
        ),
        _names(f"t, stop, end, exit, {_USAGE}"),
        "numbers",
    ),
    Column(
        "entry",
        _names(
            "entry age, entry time, age at entry, start age, truncation, left truncation, truncation time"
        ),
        _names("start, start time"),
        "numbers",
    ),
    Column(
        "event",
        _names("failed, failure, fail, is failed, event type, event observed, maintenance type, F or S, F/S"),
        _names("type, status, state, outcome, action, observed, kind, maintenance"),
    ),
    Column("censored", (*_names("is censored, right censored, suspended, suspension, survived"), *_UNSURE)),
    Column("count", _names("quantity, qty, frequency, freq, number in state"), ("n",), "numbers"),
    Column(
        "system",
        _names("system id, unit, unit id, asset, asset id, machine, machine id, equipment, equipment id"),
        _names("id, serial, serial number, engine, vehicle, item, specimen"),
    ),
    Column("mode", _names("failure mode, silent")),
    Column(
        "level",
        _names("degradation, wear, reading, measurement, degradation level, wear level"),
        ("value",),
        "numbers",
    ),
    Column(
        "installed",
        _names(
            "install, install date, installation, installation date, date installed, installed on, "
            "in service, in service date, commissioned, commissioning date, start date"
        ),
        holds="dates",
    ),
    Column(
        "failure_date", _names("failed on, date failed, date of failure, fail date, failed date"), (), "dates"
    ),
    Column(
        "date",
        _names(
            "end date, event date, inspection date, removed, removed on, removal date, last seen, "
            "last seen date, censoring date, censor date, suspension date"
        ),
        holds="dates",
    ),
)
_DATED = {"event": "failure_date", "entry": "installed", "time": "date"}

_PLAIN = {
    FAILURE: "failed, failure, fail, f, broken, dead, event, exact, uncensored",
    END: "suspended, suspension, s, censored, right censored, c, running, working, operating, in service, "
    "alive, survived, ok, end",
}
_OF_HISTORIES = {
    FAILURE: "CM, corrective, corrective maintenance, repair, repaired",
    VISIT: "PM, preventive, preventive maintenance, adjustment, adjusted, visit",
    RENEWAL: "renewal, renewed, preventive replacement",
    START: "start, install, installed, installation, commissioned",
}
_WORDS = {word: code for table in (_PLAIN, _OF_HISTORIES) for code in table for word in _names(table[code])}


def open_field_data(source: TableSource, options: TableOptions, by: str | None) -> Sheet:
    columns = (*_COLUMNS, Column("by")) if by else _COLUMNS
    named = options.columns | ({"by": by} if by else {})
    sheet = read_table(source, columns, options.model_copy(update={"columns": named}))
    roles = dict(sheet.roles)
    for role, dated in _DATED.items():  # a column called Failed or Start may hold dates
        if role in roles and dated not in roles and _holds_dates(sheet, role):
            roles[dated] = roles.pop(role)
    return replace(sheet, roles=roles)


def _holds_dates(sheet: Sheet, role: str) -> bool:
    text = next(filter(None, map(text_of, sheet.raw.columns[sheet.roles[role]])), "")
    return not text.replace(".", "", 1).replace(",", "").isdigit() and bool(readings(text))


def read_endings(sheet: Sheet) -> Ints | None:
    """Return the event that each row records (failure, censoring, visit…), or None if no column gives it."""
    roles = [role for role in ("event", "censored") if role in sheet]
    roles = [role for role in roles if role in sheet.options.columns] or roles
    if len(roles) > 1:
        choices = " or ".join(sheet.spell("columns", {role: sheet.heading(role)}) for role in roles)
        both = " and ".join(repr(sheet.heading(role)) for role in roles)
        sheet.fault(None, None, f"columns {both} both say which units failed; choose one with {choices}")
    if not roles:
        return None
    role = roles[0]
    words = _WORDS | dict.fromkeys(YES, _YES) | dict.fromkeys(NO, _NO)
    if "t" in map(folded, sheet.codes(role)[1]):
        words["f"] = _NO
    codes, meanings = sheet.choices(role, words, "1 or 0, yes or no, failed or suspended, or CM, PM or END")
    if {_YES, _NO} & set(meanings) and role not in sheet.options.columns:
        _doubt_flags(sheet, role)
    flags = {_YES: FAILURE, _NO: END} if role == "event" else {_YES: END, _NO: FAILURE}
    return np.array([END if one is None else flags.get(one, one) for one in meanings], np.int64)[codes]


def _doubt_flags(sheet: Sheet, role: str) -> None:
    heading = sheet.heading(role)
    as_event, as_censored = (sheet.spell("columns", {one: heading}) for one in ("event", "censored"))
    if folded(heading) in _UNSURE:
        problem = f"programs differ on what 1 means here; give {as_event} if a failure, else {as_censored}"
        sheet.fault(None, role, problem)
    elif is_vague(sheet, role):
        sheet.note(None, role, f"1 or yes is taken as a failure; {as_event} confirms it")


def is_vague(sheet: Sheet, role: str) -> bool:
    """Return whether the column was matched to its role only by an ambiguous heading."""
    vague = next(column.vague for column in _COLUMNS if column.role == role)
    return role not in sheet.options.columns and folded(sheet.heading(role)) in map(folded, vague)


def speaks_of_histories(sheet: Sheet, endings: Ints) -> bool:
    """Whether the events are those of repairable systems."""
    words = map(folded, sheet.codes("event")[1] if "event" in sheet and "censored" not in sheet else ())
    repairs = set(map(folded, _names(_OF_HISTORIES[FAILURE])))
    return not np.isin(endings, (FAILURE, END)).all() or not repairs.isdisjoint(words)


def assume_all_failed(sheet: Sheet) -> Ints:
    """Treat every row as a failure, for data with no event column.

    Report an error if an unused column looks like an event column.
    """
    known = set(map(folded, (*_WORDS, *YES, *NO)))
    for index in sheet.spare:
        words = {folded(text_of(cell)) for cell in sheet.raw.columns[index][:1000]} - {""}
        if words and words <= known:
            heading = sheet.raw.headings[index]
            event, censored = (sheet.spell("columns", {role: heading}) for role in ("event", "censored"))
            remedy = f"give {event}, {censored} or {sheet.spell('ignore', [heading])}"
            sheet.fault(None, None, f"column {heading!r} may say which units failed; {remedy}")
    sheet.note(None, None, "no column says which units failed, so every row is taken as a failure")
    return np.full(len(sheet), FAILURE, np.int64)
