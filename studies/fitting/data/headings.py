"""The column headings that field data use for each role."""

from ...tabular.columns import Column
from ...tabular.lives import LEVEL


def names_in(text: str) -> tuple[str, ...]:
    return tuple(text.split(", "))


def _numbered(nouns: str) -> tuple[str, ...]:
    """Each noun alone, and with the words that turn it into the heading of an identifier."""
    endings = ("", " id", " no", " nr", " num", " number", " tag", " code", " name")
    return tuple(noun + ending for noun in names_in(nouns) for ending in endings)


def _counted(nouns: str) -> tuple[str, ...]:
    forms = ("number {}", "number of {}", "no {}", "no of {}", "n {}", "num {}", "total {}", "units {}")
    return tuple(form.format(noun) for noun in names_in(nouns) for form in (*forms, "qty {}", "{} count"))


_USAGE = "hours, days, weeks, months, years, cycles, km, miles, mileage"
ORDER_KINDS = names_in(
    "work type, order type, wo type, work order type, job type, notification type, breakdown"
)
CENSORING_KINDS = names_in("censoring indicator, censoring type, censor type, censoring status, censor code")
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
        *names_in(
            "id, serial, serial number, equnr, engine, vehicle, item, specimen, tag, functional location"
        ),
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
COLUMNS = (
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
        names_in(
            "left, from, time from, age from, xl, low, last inspection, previous inspection, "
            "last inspection date, previous inspection date"
        ),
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
        names_in("is censored, right censored, suspended, suspension, survived, censor, censoring, cens"),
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

SECOND_CHOICES = {
    "lower": tuple(form.format(one) for one in names_in(_USAGE) for form in ("{} lower", "lower {}")),
    "upper": tuple(form.format(one) for one in names_in(_USAGE) for form in ("{} upper", "upper {}")),
    "date": names_in(
        "malfunct start, faildate, reported date, report date, "
        "notification date, notif date, actual start, "
        "actual start date, act start, actual finish date, act finish, actual end date, finish date, "
        "basic start date, bas start date, basic finish date, basic fin date, created on, date created"
    ),
    "time": names_in("state end time, time failed, kilometers, kilometres, distance, time to event"),
    "failures": names_in("drive failures, device failures, unit failures, failure events"),
    "cost": names_in("total act costs, total actual costs, total actual cost, act total cost, actual costs"),
}
"""Headings that count only if the table has nothing better, each list in order of preference."""
