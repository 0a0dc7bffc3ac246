"""What a policy says to do with each unit of a fleet, the most urgent first."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from ...storage.display.spreadsheets import write_table
from ...storage.display.work_frames import advice_frame
from ...storage.runs.reading import Run
from ...studies.core.advice import Advice, Condition
from ...studies.core.arguments import argument, argument_key
from ...studies.core.errors import Fault, InputError
from ...studies.core.schema import Tree
from ...studies.core.units import Measure
from ...studies.spec.load import StudySource
from .unit import Source, open_source

if TYPE_CHECKING:
    from ...studies.tabular.fleet import FleetConditions
    from ...studies.tabular.options import TableOptions
    from ...studies.tabular.reading import TableSource

_Advised = tuple[dict[str, Advice], dict[str, tuple[Fault, ...]], tuple[str, ...]]
"""The advice in order of urgency, the faults of the units that were refused, and warnings."""


@dataclass(frozen=True)
class FleetAdvice:
    """The advice for each unit of a fleet, as `advise_fleet` returns it.

    Attributes
    ----------
    units : mapping of str to Advice
        The advice by the unit's name, the most urgent first.
    warnings : tuple of str
        What to know before trusting the result.
    refused : mapping of str to str
        Why each of the other units could not be advised.

    Methods
    -------
    to_json()
        Return what `--json` prints, as a dictionary.
    """

    units: Mapping[str, Advice]
    warnings: tuple[str, ...]
    refused: Mapping[str, str] = field(default_factory=dict)

    def to_json(self) -> Tree:
        units = [{"unit": name, **advice.to_json(), "reason": None} for name, advice in self.units.items()]
        for unit in units:
            unit.pop("histories", None)
            del unit["warnings"]
        empty = dict.fromkeys(units[0] if units else ())
        units += [empty | {"unit": name, "reason": reason} for name, reason in self.refused.items()]
        return {"units": units, "warnings": list(self.warnings)}


def advise_fleet(
    run: Run | StudySource,
    fleet: TableSource | None = None,
    *,
    time: float | str | date | None = None,
    table: TableOptions | Mapping[str, object] | None = None,
    to: str | os.PathLike[str] | None = None,
    readings: TableSource | None = None,
    jumps_are_replacements: bool = False,
    start_level: float | None = None,
) -> FleetAdvice:
    """Say what a policy would do now with each unit of a fleet.

    Parameters
    ----------
    run : Run, Study, str or path
        A run or its location, or a study whose policy is fixed. A `multistate` policy must be solved for.
    fleet : str, path, DataFrame or dict of columns, optional
        A table, such as a CSV or Excel file, with one row for each unit. Its columns are listed in
        docs/in-service.md#a-fleet.
    time : float, str or date, optional
        As for `advise`, for the rows that give none.
    table : TableOptions or mapping, optional
        How to read the table, where it is ambiguous.
    to : str or path, optional
        A .csv or .xlsx file to write, with one row for each unit.
    readings : str, path, DataFrame or dict of columns, optional
        In place of `fleet`, a table with one row for each reading (docs/condition-monitoring.md). For a
        `multistate` system with an indicator, `fleet` may be given too, for the ages and the other states.
    jumps_are_replacements : bool
        Whether a reading that jumps back to new means that the unit was replaced.
    start_level : float, optional
        As for `advise`.

    Returns
    -------
    FleetAdvice
        The advice for each unit whose row is valid, and the reason for each other.

    Raises
    ------
    InputError
        If there is no policy to ask, the table cannot be read, or none of its rows is valid.
    WearplanError
        If the file cannot be written.

    Examples
    --------
    >>> from wearplan.flows import advise_fleet
    >>> from wearplan.studies import load, revise
    >>> plan = revise(load("age-replacement"), {"age_limit": 500})
    >>> fleet = advise_fleet(plan, {"unit": ["A", "B", "C"], "age": [100, 600, -1]})
    >>> {name: advice.decision for name, advice in fleet.units.items()}, list(fleet.refused)
    ({'B': 'now', 'A': 'wait'}, ['C'])
    """
    return advise_units(
        open_source(run), fleet, time, table, to, readings, jumps_are_replacements, start_level
    )


def advise_units(
    source: Source,
    fleet: TableSource | None,
    time: float | str | date | None,
    table: TableOptions | Mapping[str, object] | None,
    to: str | os.PathLike[str] | None,
    readings: TableSource | None,
    jumps_are_replacements: bool,
    start_level: float | None,
    known: Condition | None = None,
) -> FleetAdvice:
    """`known` is what the user says of the one unit whose `readings` these are."""
    from ...studies.tabular.fleet import read_fleet
    from ...studies.tabular.options import TableOptions

    given, is_filtered = readings if fleet is None else fleet, bool(source.adviser.indicators)
    if given is None or not (fleet is None or readings is None or is_filtered):
        raise InputError(Fault(argument_key("fleet"), f"give either this or {argument('readings')}"))
    files = (Path(one).resolve() for one in (fleet, readings) if isinstance(one, str | os.PathLike))
    if to is not None and Path(to).resolve() in files:
        raise InputError(Fault(argument_key("to"), "is the fleet's own table; name another file"))
    default = None if time is None else source.number(argument_key("time"), time, Measure.DATE)
    options, start_level = TableOptions.parse(table or {}), source.start_level(start_level)
    if readings is not None and is_filtered:
        from .indicators import estimated_fleet

        read = estimated_fleet(source, fleet, readings, default, options, jumps_are_replacements, known)
        units, faults, notes = _from_conditions(source, read)
    elif readings is not None or jumps_are_replacements or not source.adviser.parts:
        units, faults, notes = _from_readings(
            source, given, default, options, jumps_are_replacements, start_level
        )
    else:
        read = read_fleet(given, source.adviser, default, source.study.system.timescale, options)
        units, faults, notes = _from_conditions(source, read)
    refused = {
        name: "; ".join(str(Fault(one.key, one.problem)) for one in row) for name, row in faults.items()
    }
    warnings = [*source.warnings, *notes]
    if refused:
        count = f"{len(refused):,} of {len(refused) + len(units):,} units"
        warnings.append(f"{count} could not be advised; they come last, and the reasons are given")
    if to is not None:
        write_table(advice_frame(source.study.system, units, refused), Path(to))
    return FleetAdvice(units, tuple(warnings), refused)


def _from_conditions(source: Source, read: FleetConditions) -> _Advised:
    if not read.conditions:
        read.require_all()
    advice = dict(zip(read.conditions, source.advise(list(read.conditions.values())), strict=True))
    order = sorted(advice, key=lambda name: _urgency(read.conditions[name], advice[name]))
    return {name: advice[name] for name in order}, read.refused, read.notes


def _from_readings(
    source: Source,
    table: TableSource,
    time: float | None,
    options: TableOptions,
    jumps_are_replacements: bool,
    start_level: float | None,
) -> _Advised:
    from ...studies.tabular.readings import read_logbook

    def urgency(unit: tuple[str, Advice]) -> tuple[float, ...]:
        """Failed units come first, then those to work on now, and then the earliest date or shortest wait."""
        one = unit[1]
        wait = math.inf if one.date is None else round(one.date - one.time, 9)
        due = wait and wait + one.time * logbook.is_dated
        return not one.failed, wait > 0, due, -(one.risk or 0.0), (one.remaining_life or {}).get("0.05", 0.0)

    gauge = source.gauge("jumps_are_replacements" if jumps_are_replacements else "readings")
    timescale = source.study.system.timescale
    logbook, refused, notes = read_logbook(
        table, gauge, time, timescale, options, jumps_are_replacements, start_level
    )
    advice, warnings = source.advise_readings(logbook)
    return dict(sorted(zip(logbook.names, advice, strict=True), key=urgency)), refused, (*notes, *warnings)


def _urgency(condition: Condition, advice: Advice) -> tuple[float, ...]:
    """The shortest wait comes first. Ties go to the failed, the degraded, the riskiest and the oldest."""
    wait = math.inf if advice.date is None else round(advice.date - advice.time, 9)
    oldest = max(condition.ages.values(), default=0.0)
    risk = advice.risk or max(condition.chance_degraded.values(), default=0.0)
    return wait, -len(condition.failed), -len(condition.degraded), -risk, -oldest
