"""Field data as the samples to fit: a single sample, or one for each part."""

from dataclasses import dataclass, replace

import numpy as np

from ....kernels.common.arrays import Ints
from ....kernels.fitting.virtual_age import END, FAILURE, RENEWAL, VISIT
from ...core.arguments import argument, argument_key
from ...core.errors import Fault, InputError
from ...tabular.options import TableOptions
from ...tabular.reading import TableSource
from ...tabular.sheet import Sheet
from ..request import Request
from .assets import read_assets
from .columns import open_field_data
from .competing_modes import CompetingModes, competing_lives
from .dirty_rows import read_clean_rows
from .division import Division, read_division
from .endings import assume_all_failed, read_endings
from .event_history import EventHistory, EventRows, history_of_lifetimes
from .failure_modes import Modes, at_multiples, note_modes_in_intervals, read_modes
from .histories import note_silent_failures, read_log
from .increments import LevelIncrements, read_increments
from .jobs import Jobs, read_jobs
from .layout import holds_histories, holds_readings, note_pooled_components, numbers_orders, settle_durations
from .lifetimes import read_lifetimes
from .part_histories import part_histories, with_assumed_repair
from .times import Clock, read_clock
from .totals import counts_failures, holds_exposure, read_exposure, read_grouped
from .unused_columns import note_earlier_inspections, note_possible_counts
from .warranty import read_chart, return_columns
from .words import ENTRY, IGNORED, START, Endings, is_failure


@dataclass(frozen=True)
class Sample:
    data: EventHistory | LevelIncrements
    time_unit: str
    request: Request
    """The request, with what had to be assumed for this table."""
    modes: Modes | None = None
    jobs: Jobs | None = None
    notes: tuple[str, ...] = ()
    """The warnings that concern this sample alone."""
    competing: tuple[CompetingModes, int] | None = None
    """For a mode that must be fitted together with the others: all of them, and this one's number."""
    level_unit: str = ""
    """For readings, the unit that their heading names."""


def read_samples(
    source: TableSource, request: Request, options: TableOptions, assets: "TableSource | None" = None
) -> tuple[dict[str, Sample], tuple[str, ...]]:
    """Return the samples by part name, and the reader's notes. Without `by`, the only name is empty."""

    def read(options: TableOptions) -> tuple[dict[str, Sample], tuple[str, ...]]:
        sheet = open_field_data(source, options, request.by)
        samples = _samples(sheet, request, assets)
        sheet.check()
        return samples, sheet.notes

    (samples, notes), dropped = read_clean_rows(read, options, drop=request.drop_bad_rows)
    return samples, (*dropped, *notes)


def _samples(sheet: Sheet, request: Request, assets: "TableSource | None") -> dict[str, Sample]:
    if holds_readings(sheet, request):
        clock = read_clock(sheet, request)
        _refuse_log_options(request, assets)
        readings = read_increments(clock, read_division(sheet, request).rows())
        return {
            name: Sample(increments, clock.unit, request, level_unit=sheet.unit("level"))
            for name, increments in readings.items()
        }
    if (columns := return_columns(sheet)) or counts_failures(sheet):
        _refuse_log_options(request, assets)
        return _counted_samples(sheet, request, columns)
    endings = read_endings(sheet)
    settle_durations(sheet, endings)
    clock = read_clock(sheet, request)
    repairable = assets is not None or holds_histories(clock, endings)
    note_possible_counts(sheet, repairable=repairable)
    note_earlier_inspections(sheet, repairable=repairable)
    if repairable:
        return _history_samples(clock, endings or Endings(assume_all_failed(sheet)), assets)
    _refuse_log_options(request, assets)
    return _lifetime_samples(clock, endings)


def _refuse_log_options(request: Request, assets: "TableSource | None") -> None:
    given = {"assets": assets is not None, "no_earlier_work": request.no_earlier_work}
    given["by_kind"] = request.by_kind == "component"
    problem = "applies to a log of the work on each asset, and this table is not read as one; leave it out"
    if faults := [Fault(argument_key(name), problem) for name, is_given in given.items() if is_given]:
        raise InputError(*faults)


def _counted_samples(sheet: Sheet, request: Request, return_columns: list[int]) -> dict[str, Sample]:
    exposure = not return_columns and holds_exposure(sheet)
    if return_columns:
        events, unit = read_chart(sheet, request, return_columns)
    else:
        clock = read_clock(sheet, request, exposure=exposure)
        events, unit = read_exposure(clock) if exposure else read_grouped(clock), clock.unit
    division = read_division(sheet, request)
    sheet.check()
    samples = {}
    for name, own in _lives_by_part(sheet, events, division).items():
        history = history_of_lifetimes(own, request.period)
        samples[name] = Sample(replace(history, units=None) if exposure else history, unit, request)
    return samples


def _lifetime_samples(clock: Clock, endings: Endings | None) -> dict[str, Sample]:
    sheet, request = clock.sheet, clock.request
    events = read_lifetimes(clock, None if endings is None else endings.codes)
    codes = np.full(len(sheet), IGNORED)
    codes[events.row] = events.ending
    division = read_division(sheet, request, codes)
    modes = read_modes(sheet, request, codes == FAILURE, competing=division.competing)
    jobs = read_jobs(sheet, codes if endings is None else endings.codes)
    if modes:
        silent = modes.silent_rows[events.row] & (events.ending == FAILURE) & np.isnan(events.lower)
        found = silent & at_multiples(events.time, request.period)
        note_silent_failures(sheet, events, silent, found)
        events = events._replace(lower=np.where(found, events.time - (request.period or 0), events.lower))
    sheet.check()
    samples, rows = {}, division.rows()
    if division.competing and (events.lower < events.time).any():
        note_modes_in_intervals(sheet)
        _note_repeated_units(sheet, events.row)
        every = competing_lives(events, division.part[events.row], request.period)
        return {
            name: Sample(
                every.of_mode(number),
                clock.unit,
                request,
                None,
                jobs.among(rows[name]),
                competing=(every, number),
            )
            for number, name in enumerate(division.names)
        }
    for name, own in _lives_by_part(sheet, events, division).items():
        _note_repeated_units(sheet, own.row)
        counted = modes.among(own) if modes and not division.competing else None
        history = history_of_lifetimes(own, request.period)
        samples[name] = Sample(history, clock.unit, request, counted, jobs.among(rows[name]))
    return samples


def _lives_by_part(sheet: Sheet, events: EventRows, division: Division) -> dict[str, EventRows]:
    """The lives of each part. A failure mode has all the lives, with other failures as suspensions."""
    if not len(events.row):
        raise InputError(Fault("", "holds no unit to fit; every row is ignored or counts none", sheet.file))
    part = division.part[events.row]
    if not division.competing:
        parts = division._replace(part=part).rows()
        return {name: events.at(own) for name, own in parts.items() if len(own)}
    return {
        name: events._replace(ending=np.where(part == number, events.ending, END))
        for number, name in enumerate(division.names)
    }


def _note_repeated_units(sheet: Sheet, rows: Ints) -> None:
    if "system" not in sheet:
        return
    columns = [sheet.raw.columns[sheet.roles[role]] for role in ("system", "installed") if role in sheet]
    if len(set(zip(*(map(cells.__getitem__, rows.tolist()) for cells in columns), strict=True))) < len(rows):
        remedy = f"if times count from when the unit was first new, give {argument('repair')}"
        sheet.note(None, "system", f"a unit has several rows, and each is taken as a life from new; {remedy}")


def _history_samples(clock: Clock, endings: Endings, register: "TableSource | None") -> dict[str, Sample]:
    sheet, request = clock.sheet, clock.request
    division = read_division(sheet, request, endings.codes, repairable=True)
    assets, division = read_assets(clock, division, register)
    modes = read_modes(sheet, request, is_failure(endings.codes), competing=division.competing)
    if request.period and (endings.codes == VISIT).any():
        place = sheet.place(int(np.argmax(endings.codes == VISIT)))
        problem = f"supplies visits that were not recorded, but {place} records one; leave it out"
        sheet.faults.append(Fault(argument_key("period"), problem))
    work_orders = endings.speak_of_work_orders or register is not None
    silent = modes.silent_rows if modes else np.zeros(len(sheet), bool)
    log = read_log(
        clock, endings, division, assets, silent, covers_assets=work_orders or numbers_orders(sheet, endings)
    )
    request = with_assumed_repair(clock, log, work_orders=work_orders or log.fleet.installed_apart)
    listed = register is not None or np.isin(endings.codes, (START, ENTRY, END)).any()
    if (work_orders or log.fleet.of_components or request.until) and not listed:
        remedy = f"if there are any, give the register with {argument('assets', 'FILE')}"
        sheet.note(
            None, None, f"an asset with no row at all is missed, which makes lives too short; {remedy}"
        )
    note_pooled_components(sheet)
    jobs, samples = read_jobs(sheet, endings.codes), {}
    for name, part in zip(division.names, part_histories(clock, log, division, request), strict=True):
        counted = modes.among(part.events) if modes and not division.competing else None
        own_jobs = jobs.among(np.unique(part.events.row[part.events.ending <= RENEWAL]))
        samples[name] = Sample(
            part.history, clock.unit, request, counted, own_jobs, part.notes, part.competing
        )
    return samples
