"""The column headings of field data, and the role that each column plays."""

import re
from dataclasses import replace

from ...tabular.cells import folded, text_of
from ...tabular.columns import Column
from ...tabular.dates import readings
from ...tabular.lives import LEVEL, LOCATIONS, REPLACED
from ...tabular.options import TableOptions
from ...tabular.reading import TableSource, read_table
from ...tabular.sheet import Sheet


def names_in(text: str) -> tuple[str, ...]:
    return tuple(text.split(", "))


def _numbered(nouns: str) -> tuple[str, ...]:
    """Each noun alone, and with the words that turn it into the heading of an identifier."""
    endings = ("", " id", " no", " nr", " number", " tag", " code", " name")
    return tuple(noun + ending for noun in names_in(nouns) for ending in endings)


def _counted(nouns: str) -> tuple[str, ...]:
    forms = ("number {}", "number of {}", "no {}", "no of {}", "n {}", "num {}", "total {}", "units {}")
    return tuple(form.format(noun) for noun in names_in(nouns) for form in (*forms, "qty {}", "{} count"))


_USAGE = "hours, days, weeks, months, years, cycles, km, miles, mileage"
UNSURE_FLAGS = names_in("censor, censoring, cens")
TIME = Column(
    "time",
    names_in(
        "age, life, lifetime, duration, ttf, time to failure, failure time, age at failure, "
        "operating time, operating hours, running hours, run hours, service time, cumulative time, "
        "event time, inspection time, time in service, hours to failure, cycles to failure, times"
    ),
    names_in(f"t, stop, end, exit, {_USAGE}, odometer, end time, time to f or s, age at inspection"),
    "numbers",
)
SYSTEM = Column(
    "system",
    names_in("system id, unit, unit id, asset, asset id, machine, machine id, equipment, equipment id"),
    (
        *names_in("id, serial, serial number, engine, vehicle, item, specimen, tag, functional location"),
        *_numbered("asset, equipment, machine, unit, vehicle"),
    ),
)
INSTALLED = Column(
    "installed",
    names_in(
        "install, install date, installation, installation date, date installed, installed on, "
        "in service, in service date, commissioned, commissioning date, start date"
    ),
    names_in(
        "commissioned on, commissioning, commission date, commissioned date, date commissioned, "
        "installed date, in service since, in service from, date in service, start-up date, fitted, fitted on"
    ),
    "dates",
)
_COLUMNS = (
    TIME,
    Column(
        "entry",
        names_in(
            "entry age, entry time, age at entry, start age, truncation, left truncation, truncation time"
        ),
        names_in("start, start time"),
        "numbers",
    ),
    Column(
        "lower",
        names_in(
            "lower bound, lower time, time lower, interval start, start of interval, last inspected, "
            "last ok, last good, last known good, last seen working, last seen ok, last passed"
        ),
        names_in("left, from, time from, age from, xl, low, last inspection, previous inspection"),
        "numbers",
    ),
    Column(
        "upper",
        names_in("upper bound, upper time, time upper, interval end, end of interval, found failed"),
        names_in("right, to, time to, age to, xr, high, found, found at, found on, first seen failed"),
        "numbers",
    ),
    Column(
        "event",
        names_in(
            "failed, failure, fail, is failed, event type, event observed, maintenance type, F or S, F/S"
        ),
        names_in("type, status, state, outcome, action, observed, kind, maintenance, state f or s"),
    ),
    Column(
        "censored",
        (*names_in("is censored, right censored, suspended, suspension, survived"), *UNSURE_FLAGS),
    ),
    Column("count", names_in("quantity, qty, frequency, freq, number in state"), ("n",), "numbers"),
    SYSTEM,
    Column("mode", names_in("failure mode, silent")),
    LEVEL,
    INSTALLED,
    Column(
        "failure_date",
        names_in("failed on, date failed, date of failure, fail date, failed date"),
        holds="dates",
    ),
    Column(
        "date",
        names_in(
            "end date, event date, inspection date, removed, removed on, removal date, last seen, "
            "last seen date, censoring date, censor date, suspension date"
        ),
        names_in(
            "completed, completed on, completion date, date completed, closed, closed on, date closed, "
            "reported, reported on, date reported, work date, order date, work order date, wo date, "
            "job date, actual finish, malfunction start, timestamp, date time"
        ),
        "dates",
    ),
    Column("lower_date", names_in("last ok date, last good date"), holds="dates"),
    Column("upper_date", names_in("date found, found date, date found failed"), holds="dates"),
    Column("order", _numbered("work order, wo, job, ticket"), _numbered("order, notification")),
    Column(
        "repair_time",
        names_in("downtime, time to repair, ttr, repair duration, repair hours, outage, hours down"),
        names_in("mttr, outage duration, outage time, job duration, time down, breakdown duration"),
        "numbers",
    ),
    Column(
        "cost",
        names_in("costs, total cost, actual cost, job cost"),
        names_in("repair cost, replacement cost, maintenance cost, work order cost"),
        "numbers",
    ),
    Column(
        "exposure",
        tuple(
            f"{whose} {usage}"
            for whose in names_in(
                "unit, total, fleet, device, drive, machine, component, vehicle, equipment, asset, exposure, "
                "cumulative, accumulated, total operating, total running, fleet operating"
            )
            for usage in (*names_in(_USAGE), "time")
        ),
        names_in("total time on test, total exposure, time at risk"),
        "numbers",
    ),
    Column("failures", _counted("failures, failed"), names_in("breakdowns, events, faults"), "numbers"),
    Column("suspensions", ("survivors", *_counted("suspensions, suspended, censored")), holds="numbers"),
    Column("inspected", ("tested", "sample size", *_counted("inspected, tested")), holds="numbers"),
    Column(
        "shipped",
        ("sold", "sales", "shipments", "delivered", "quantity shipped", *_counted("shipped, sold")),
        names_in("units, volume, produced, built, ship qty, ship quantity, quantity in service"),
        "numbers",
    ),
    Column("ship_period", names_in("ship month, shipment month, month shipped, ship date, sales month")),
)
_DATED = {
    "event": "failure_date",
    "entry": "installed",
    "time": "date",
    "lower": "lower_date",
    "upper": "upper_date",
}
_NO_BOUND = re.compile(r"(?i)[-+]?(inf|infinity|∞)|n/?a|nan|null|none|[-–—*]")


def open_field_data(source: TableSource, options: TableOptions, by: str | None) -> Sheet:
    columns = (*_COLUMNS, Column("by")) if by else _COLUMNS
    columns += (REPLACED,) * ("replaced" in options.columns)
    named = options.columns | ({"by": by} if by else {})
    sheet = read_table(source, columns, options.model_copy(update={"columns": named}))
    sheet = replace(sheet, roles=dict(sheet.roles))
    bounds = [role for role in ("lower", "upper") if role in sheet]
    times = [sheet.raw.columns[sheet.roles[role]] for role in ("time", "date") if role in sheet]
    if bounds[1:] and all(is_vague(sheet, role) for role in bounds) and any("" not in one for one in times):
        sheet.spare += [sheet.roles.pop(role) for role in bounds]  # From and To are something else here
    for role in bounds:
        if role in sheet:
            cells = sheet.raw.columns[sheet.roles[role]]
            endless = {cell for cell in set(cells) if _NO_BOUND.fullmatch(text_of(cell))}
            cells[:] = ["" if cell in endless else cell for cell in cells]
    for role, dated in _DATED.items():  # a column called Failed or Start may hold dates
        if role in sheet and dated not in sheet and _holds_dates(sheet, role):
            sheet.roles[dated] = sheet.roles.pop(role)
    _find_counts(sheet)
    if "level" in sheet:
        _find_readings_columns(sheet)
    return sheet


def _find_readings_columns(sheet: Sheet) -> None:
    """Headings such as Location and Replaced have these meanings only beside readings."""
    for role, names in (("system", LOCATIONS), ("replaced", (REPLACED.role, *REPLACED.synonyms))):
        for index in list(sheet.spare):
            if role not in sheet and folded(sheet.raw.headings[index]) in map(folded, names):
                sheet.roles[role] = index
                sheet.spare.remove(index)


def _holds_dates(sheet: Sheet, role: str) -> bool:
    text = next(filter(None, map(text_of, sheet.raw.columns[sheet.roles[role]])), "")
    return not text.replace(".", "", 1).replace(",", "").isdigit() and bool(readings(text))


def _find_counts(sheet: Sheet) -> None:
    """Columns called Failed and Suspended hold counts, not flags, if they hold numbers above 1."""
    if "event" in sheet and "failures" not in sheet and "event" not in sheet.options.columns:
        words = sample_of(sheet, sheet.roles["event"])
        counts = all(map(str.isdecimal, words)) and bool(words - {"0", "1", "2"})
        beside_counts = any(role in sheet for role in ("suspensions", "inspected"))
        totals = "exposure" in sheet and "time" not in sheet and "2" in words
        if folded(sheet.heading("event")).startswith("fail") and (counts or beside_counts or totals):
            sheet.roles["failures"] = sheet.roles.pop("event")
    if "failures" in sheet and "censored" in sheet and "event" not in sheet and "suspensions" not in sheet:
        words = sample_of(sheet, sheet.roles["censored"])
        if all(map(str.isdecimal, words)) and "censored" not in sheet.options.columns:
            sheet.roles["suspensions"] = sheet.roles.pop("censored")


def sample_of(sheet: Sheet, index: int) -> set[str]:
    """The distinct texts of a column, from about a thousand of its rows."""
    cells = sheet.raw.columns[index]
    return set(map(text_of, set(cells[:: len(cells) // 1000 + 1]))) - {""}


def is_vague(sheet: Sheet, role: str, matched_as: str = "") -> bool:
    """Return whether the column was matched to its role, or first to another, by an ambiguous heading."""
    vague = next(column.vague for column in _COLUMNS if column.role == (matched_as or role))
    return role not in sheet.options.columns and folded(sheet.heading(role)) in map(folded, vague)


def naming(sheet: Sheet, **roles: str) -> str:
    """The options that give new roles to the columns which now have others, such as lower="entry"."""
    return " ".join(sheet.spell("columns", {new: sheet.heading(old)}) for new, old in roles.items())


def heading_words(sheet: Sheet, role: str) -> set[str]:
    """The words of a heading, in lower case and in the singular."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", sheet.heading(role))
    return {word.casefold().removesuffix("s") for word in words}
