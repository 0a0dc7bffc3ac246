"""The history of each part in a log, as far as it can be used under the requested models."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....kernels.fitting.virtual_age import FAILURE, RENEWAL, REPAIRED, VISIT
from ...core.arguments import argument, argument_key
from ...core.errors import Fault, InputError
from ..request import Request
from .competing_modes import CompetingModes
from .division import Division
from .event_history import EventHistory, EventRows, spells_of, with_visits
from .failure_modes import note_modes_in_intervals
from .histories import Log
from .late_start import doubt_start, follow_gaps, losses, usable
from .times import Clock


class PartHistory(NamedTuple):
    history: EventHistory
    events: EventRows
    """The events that the table records for the part, whether or not they can be used."""
    notes: tuple[str, ...]
    competing: tuple[CompetingModes, int] | None


def with_assumed_repair(clock: Clock, log: Log, *, work_orders: bool) -> Request:
    """Choose the effect of a repair where it is left out, and AIC cannot or need not choose it.

    AIC cannot if the log begins in mid-life, because each effect can then use different failures.
    """
    sheet, request, events = clock.sheet, clock.request, log.events
    late, undated = follow_gaps(events).any(), np.isnan(log.fleet.origin)
    if request.no_earlier_work and (not late or undated.all()):
        problem = f"applies to systems of a known age whose log begins in mid-life; give {argument('since')}"
        problem += " and their dates of installation" if undated.all() else ", or leave this out"
        raise InputError(Fault(argument_key("no_earlier_work"), problem))
    if request.period and undated.any():
        raise InputError(
            Fault(argument_key("period"), "counts from each system's installation; give those dates")
        )
    doubt_start(clock, log)
    unknown_ages = undated.any() or (late and not request.no_earlier_work)
    if request.repair or not (unknown_ages or work_orders) or set(request.model) == {"exponential"}:
        return request
    perfect = f"a failed part is replaced by a new one ({argument('repair', 'perfect')})"
    minimal = f"a repair leaves it as old as it was ({argument('repair', 'minimal')})"
    if not work_orders and not clock.dated and (events.ending == VISIT).any():
        problem = "a history must start when its system was new, unless the effect of a repair is given"
        raise InputError(Fault("", f"{problem}; say whether {perfect}, or {minimal}", sheet.file))
    renewed = clock.dated or work_orders or (events.ending == RENEWAL).any()
    taken, other = (perfect, minimal) if renewed else (minimal, perfect)
    sheet.note(
        None,
        None,
        f"it is assumed that {taken}" + f"; the other usual reading is that {other}" * (not undated.all()),
    )
    return request.model_copy(update={"repair": ("perfect" if renewed else "minimal",)})


def part_histories(clock: Clock, log: Log, division: Division, request: Request) -> Iterator[PartHistory]:
    """Yield the history of each of the division's names."""
    undated = np.isnan(log.fleet.origin)
    cuts = np.searchsorted(log.fleet.part[log.events.unit], np.arange(len(division.names) + 1))
    renewed, every = set(request.repair) == {"perfect"}, None
    for number in range(len(division.names)):
        rows = (
            np.arange(len(log.events.unit)) if division.competing else np.arange(*cuts[number : number + 2])
        )
        recorded = with_visits(log.events.at(rows), request.period)
        events = usable(recorded, undated, request)
        own = (division.part[recorded.row] == number) & (recorded.row >= 0)
        failed = own & (recorded.ending == FAILURE)
        lost = failed & (events.ending != FAILURE)
        no_dates = bool(undated[events.unit[lost]].any())
        notes = tuple(losses(int(lost.sum()), int(failed.sum()), request, undated=no_dates))
        if no_dates and "perfect" not in request.repair and not (events.ending == FAILURE).any():
            remedy = f"if a failed part is replaced, give {argument('repair', 'perfect')}"
            raise InputError(Fault("", f"{notes[0]}; {remedy}", clock.sheet.file))
        units = int(recorded.firsts().sum())
        if division.competing and np.isfinite(events.lower[events.ending == FAILURE]).any():
            every = every or _all_modes(clock, events, division, units, renewed=renewed)
            yield PartHistory(every.of_mode(number), recorded.at(own), notes, (every, number))
            continue
        events = events._replace(ending=np.where((events.ending == FAILURE) & ~own, REPAIRED, events.ending))
        spells = spells_of(_with_early_failures(clock, events, renewed=renewed))
        yield PartHistory(EventHistory(spells, repairable=True, units=units), recorded.at(own), notes, None)


def _all_modes(
    clock: Clock, events: EventRows, division: Division, units: int, *, renewed: bool
) -> CompetingModes:
    """The history of all competing modes, in a log where some failures were found later."""
    note_modes_in_intervals(clock.sheet)
    again = ~events.firsts() & np.roll(events.ending == FAILURE, 1) & (events.time == events.previous_times())
    if (again := again & (events.ending == FAILURE) & np.isfinite(events.lower)).any():
        problem = "two failures are found at one visit, but competing modes allow only one"
        remedy = "if the modes develop apart, give each its own log, with the others' failures as inspections"
        clock.sheet.note(
            int(events.row[again].min()), None, f"{problem}, so these fits can be far off; {remedy}"
        )
    events = _with_early_failures(clock, events, renewed=renewed)
    spells = spells_of(events)
    mode = np.zeros(len(spells.end), np.int64)
    mode[spells.ending == FAILURE] = division.part[events.row[events.ending == FAILURE]]
    return CompetingModes(EventHistory(spells, repairable=True, units=units), mode)


def _with_early_failures(clock: Clock, events: EventRows, *, renewed: bool) -> EventRows:
    """The events, in which a failure of a part at age 0 is a life of its own within the first step of time.

    If failed parts are `renewed`, that goes for a second failure on one day too.
    """
    early = (events.ending == FAILURE) & (events.time == 0)
    if renewed and (clock.dated or clock.request.resolution):
        after_failure = ~events.firsts() & np.roll(events.ending <= REPAIRED, 1)
        early |= (events.ending == FAILURE) & after_failure & (events.time == events.previous_times())
    if not early.any():
        return events
    rows = np.zeros(len(clock.sheet), bool)
    rows[events.row[early]] = True
    count, lives = int(early.sum()), events.at(early)
    lives = lives._replace(
        unit=events.unit.max() + 1 + np.arange(count),
        time=np.full(count, clock.first_step(rows)),
        entry=np.zeros(count),
        lower=np.zeros(count),
    )
    return events._replace(ending=np.where(early, REPAIRED, events.ending)).joined(lives)
