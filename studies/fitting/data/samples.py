"""Field data as the samples to fit: a single sample, or one for each part."""

from dataclasses import dataclass

import numpy as np

from ....kernels.common.arrays import Floats, Ints
from ....kernels.fitting.virtual_age import END, VISIT
from ...core.arguments import argument, argument_key
from ...core.errors import Fault
from ...tabular.options import TableOptions
from ...tabular.reading import TableSource
from ...tabular.sheet import Sheet
from ..request import EVERY_MODEL, GAMMA_PROCESS, Request
from .columns import START, open_field_data, read_endings, speaks_of_histories
from .event_history import EventHistory, EventRows, history_of_lifetimes, history_of_systems
from .events import read_histories, read_lifetimes, time_at_until
from .failure_modes import Modes, read_modes
from .increments import LevelIncrements, read_increments
from .times import Clock, read_clock


@dataclass(frozen=True)
class Sample:
    data: EventHistory | LevelIncrements
    time_unit: str
    modes: Modes | None = None


def read_samples(
    source: TableSource, request: Request, options: TableOptions
) -> tuple[dict[str, Sample], tuple[str, ...]]:
    """Return the samples by part name, and the reader's notes. Without `by`, the only name is empty."""
    sheet = open_field_data(source, options, request.by)
    clock = read_clock(sheet, request)
    parts = _parts(sheet)
    if _holds_readings(sheet, request):
        samples = {
            name: Sample(increments, clock.unit) for name, increments in read_increments(clock, parts).items()
        }
    else:
        samples = _event_samples(clock, parts)
    sheet.check()
    return samples, sheet.notes


def _holds_readings(sheet: Sheet, request: Request) -> bool:
    if set(request.model) - {EVERY_MODEL}:
        return GAMMA_PROCESS in request.model
    return "level" in sheet and not any(role in sheet for role in ("event", "censored", "failure_date"))


def _parts(sheet: Sheet) -> dict[str, Ints]:
    """The rows of each part, in the order of their names."""
    if "by" not in sheet:
        return {"": np.arange(len(sheet))}
    sheet.texts("by", grouping=True)
    codes, names = sheet.labels("by")
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return dict(sorted(zip(names, rows, strict=True), key=lambda part: part[0]))


def _event_samples(clock: Clock, parts: dict[str, Ints]) -> dict[str, Sample]:
    sheet, request = clock.sheet, clock.request
    endings = read_endings(sheet)
    repairable = _holds_histories(sheet, request, endings)
    events = read_histories(clock, endings) if repairable else read_lifetimes(clock, endings)
    until = time_at_until(clock, events) if request.until and repairable else np.full(len(sheet), np.nan)
    modes = read_modes(sheet, request, events)
    if request.period and (events.ending == VISIT).any():
        place = sheet.place(int(np.argmax(events.ending == VISIT)))
        problem = f"supplies visits that were not recorded, but {place} records one; leave it out"
        sheet.faults.append(Fault(argument_key("period"), problem))
    sheet.check()
    samples = {}
    for name, rows in parts.items():
        if repairable:
            history = history_of_systems(_closed(clock, events, rows, until), request.period)
        else:
            _note_repeated_units(sheet, rows)
            history = history_of_lifetimes(events.at(rows), request.period)
        samples[name] = Sample(history, clock.unit, modes(rows))
    return samples


def _holds_histories(sheet: Sheet, request: Request, endings: Ints | None) -> bool:
    if endings is not None and speaks_of_histories(sheet, endings):
        return True
    if "system" not in sheet:
        return bool(set(request.repair) - {"perfect"})
    return bool(request.repair)


def _note_repeated_units(sheet: Sheet, rows: Ints) -> None:
    if "system" not in sheet or "installed" in sheet:
        return
    cells = sheet.raw.columns[sheet.roles["system"]]
    if len({cells[row] for row in rows.tolist()}) < len(rows):
        remedy = f"if times count from when the unit was first new, give {argument('repair')}"
        sheet.note(None, "system", f"a unit has several rows, and each is taken as a life from new; {remedy}")


def _closed(clock: Clock, events: EventRows, rows: Ints, until: Floats) -> EventRows:
    """Validate one part's histories, and censor at `until` each one that has no END row."""
    sheet = clock.sheet
    rows = rows[np.lexsort((events.ending[rows], events.time[rows], events.unit[rows]))]
    own = events.at(rows)
    same_unit, same_time = np.diff(own.unit, prepend=-1) == 0, np.diff(own.time, prepend=-1) == 0
    late = np.zeros(len(sheet), bool)
    late[rows] = same_unit & ~same_time & np.roll(own.ending == END, 1)
    remedy = "times count from when the system was new, and only its last row may be END, 0 or suspended"
    sheet.reject(late, clock.role, f"comes after the end of its system's observation; {remedy}")
    repeated = same_unit & same_time & (np.diff(own.ending, prepend=START) == 0) & (own.ending != END)
    if repeated.any():
        note = "one system has this event twice at one time, and both count; if it is a copy, delete it"
        sheet.note(int(rows[repeated.argmax()]), None, note)
    unended = (np.diff(own.unit, append=-1) != 0) & (own.ending != END)
    own = own._replace(ending=np.where(own.ending == START, END, own.ending))
    if clock.request.until:
        ends = own.at(unended)._replace(time=until[rows[unended]], ending=np.full(unended.sum(), END))
        return EventRows._make(map(np.concatenate, zip(own, ends, strict=True)))
    if unended.any():
        note = "this system has no END row, so its observation ends here; likewise for any other"
        sheet.note(int(rows[unended].min()), None, note)
    return own
