"""Read a table of readings that has a column for each monitored part of a unit."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ..core.advice import Gauge, PartReadings
from ..core.errors import Fault
from ..core.units import Timescale
from .columns import Column
from .fleet import raise_refusals
from .options import TableOptions
from .reading import TableSource, read_table
from .readings import COLUMNS, read_logbook
from .sheet import Sheet

_WORDS = ("reading", "level", "indicator")


def read_indicators(
    source: TableSource,
    gauges: Mapping[str, Gauge],
    timescale: Timescale,
    options: TableOptions,
    jumps_are_replacements: bool,
) -> tuple[dict[str, dict[str, PartReadings]], dict[str, tuple[Fault, ...]], tuple[str, ...]]:
    """Return the readings by unit and part, the faults of the other units, and notes for the user."""
    named = {"unit" if role == "system" else role: heading for role, heading in options.columns.items()}
    sheet = read_table(source, list(_columns(gauges)), options.model_copy(update={"columns": named}))
    units, refused, notes = dict[str, dict[str, PartReadings]](), dict[str, tuple[Fault, ...]](), list[str]()
    shared = {role: heading for role, heading in named.items() if role in {one.role for one in COLUMNS}}
    for part, own in _headings(sheet, gauges).items():
        log, faults, said = read_logbook(
            source,
            gauges[part],
            None,
            timescale,
            options.model_copy(update={"columns": shared | own}),
            jumps_are_replacements,
        )
        if log.is_dated and timescale.start is None:
            sheet.fault(None, None, "has dates, which need system.start; add it, or give running times")
            sheet.check()
        # A fault with no place says only that the unit has no reading of this part.
        refused |= {name: found for name, found in faults.items() if any(one.key for one in found)}
        notes += said
        for number, renewed in enumerate(np.nan_to_num(log.renewed).tolist()):
            rows = slice(*log.starts[number : number + 2])
            units.setdefault(log.names[number], {})[part] = PartReadings(
                log.times[rows], log.levels[rows], renewed
            )
    if not units.keys() - refused.keys():
        raise_refusals(refused)
    return units, refused, tuple(dict.fromkeys(notes))


def _columns(gauges: Mapping[str, Gauge]) -> Iterator[Column]:
    yield from (replace(column, required=False) for column in COLUMNS)
    for part in gauges:
        headings = (f"{first} {second}" for word in _WORDS for first, second in ((word, part), (part, word)))
        yield Column(f"reading_{part}", tuple(headings), (part,), "numbers")
        yield Column(f"replaced_{part}", (f"{part} replaced",))


def _headings(sheet: Sheet, gauges: Mapping[str, Gauge]) -> dict[str, dict[str, str]]:
    """For each part that the table has readings of, the headings of its own columns."""
    found = {}
    for part in gauges:
        reading = f"reading_{part}" if f"reading_{part}" in sheet or len(gauges) > 1 else "level"
        if reading in sheet:
            roles = {"level": reading, "replaced": f"replaced_{part}"}
            found[part] = {
                role: sheet.raw.headings[sheet.roles[own]] for role, own in roles.items() if own in sheet
            }
            sheet.cells(reading)  # it is a fault if several columns could be this one
    if not found:
        roles = {f"reading_{part}": "HEADING" for part in gauges}
        remedy = f"call it {' or '.join(roles)}, or name it: {sheet.spell('columns', roles)}"
        sheet.fault(None, None, f"has no column that is known to hold a part's readings; {remedy}")
    if "time" not in sheet and "date" not in sheet:
        sheet.fault(None, None, "has no column for time; add the unit's time in service at each reading")
    sheet.check()
    return found
