"""The condition of each unit, with the state of its monitored parts estimated from their readings."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from ...studies.core.advice import Adviser, Condition, ConditionChecks, PartReadings, Remark
from ...studies.core.arguments import argument, argument_key
from ...studies.core.errors import Fault, InputError
from ...studies.tabular.fleet import FleetConditions, read_fleet
from ...studies.tabular.indicator_readings import read_indicators
from ...studies.tabular.options import TableOptions
from ...studies.tabular.reading import TableSource
from .unit import Source

_NAMED_UNITS = 3
_TOPICS = {"time": "the time", "age": "its age", "degraded": "its degraded state", "failed": "its failure"}

Readings = Mapping[str, Mapping[str, PartReadings]]
"""By unit, and then by part."""


def estimated_fleet(
    source: Source,
    fleet: TableSource | None,
    table: TableSource,
    time: float | None,
    options: TableOptions,
    jumps_are_replacements: bool,
    known: Condition | None,
) -> FleetConditions:
    """Without a `fleet`, each unit is taken at `time`, or else at its own last reading."""
    adviser, timescale = source.adviser, source.study.system.timescale
    readings, faults, notes = read_indicators(
        table, adviser.indicators, timescale, options, jumps_are_replacements
    )
    if fleet is not None:
        words = TableOptions(date_order=options.date_order, values=options.values)
        given = read_fleet(fleet, _Unassuming(adviser), time, timescale, words)
    elif known and len(readings) > 1:
        problem = f"holds {len(readings):,} units, so give their ages and states with {argument('fleet')}"
        raise InputError(Fault(argument_key("readings"), problem))
    else:
        times = {name: _last_time(parts) if time is None else time for name, parts in readings.items()}
        unit = known or Condition(0.0)
        given = FleetConditions({name: replace(unit, time=now) for name, now in times.items()}, {}, ())
    found = _with_estimated_states(adviser, given, readings, faults)
    return replace(found, notes=(*given.notes, *notes, *found.notes))


@dataclass(frozen=True)
class _Unassuming(ConditionChecks):
    """Reads a fleet's rows as they are. They are checked once the readings have settled the states."""

    adviser: Adviser

    @property
    def parts(self) -> Sequence[str]:
        return self.adviser.parts

    @property
    def needs_time(self) -> bool:
        return self.adviser.needs_time

    def faults(self, condition: Condition) -> Iterator[Remark]:
        return iter(())

    def assumptions(self, condition: Condition) -> Iterator[Remark]:
        return iter(())


def _last_time(parts: Mapping[str, PartReadings]) -> float:
    return max((float(one.times.max(initial=one.renewed)) for one in parts.values()), default=-math.inf)


def _with_estimated_states(
    adviser: Adviser, fleet: FleetConditions, readings: Readings, faults: Mapping[str, tuple[Fault, ...]]
) -> FleetConditions:
    """Filter each unit's readings. `faults` are those of the units whose readings could not be read."""
    conditions, refused, remarks = dict[str, Condition](), {**fleet.refused, **faults}, defaultdict(list)
    for name in (name for name in readings if name not in fleet.conditions):
        refused.setdefault(
            name, (Fault("", f"{name} has readings, but no row in the fleet's table; add one"),)
        )
    for name, given in fleet.conditions.items():
        parts = readings.get(name, {})
        if (latest := _last_time(parts)) > given.time:
            problem = f"is {given.time:.12g}, before the last reading at {latest:.12g}; correct one of them"
            refused.setdefault(name, (Fault("time", problem),))
        if name in refused:
            continue
        condition, doubts = adviser.estimated(given, parts)
        if found := tuple(Fault(one.part or one.about, one.text) for one in adviser.faults(condition)):
            refused[name] = found
            continue
        conditions[name] = condition
        assumed = adviser.assumptions(condition)
        for text in (*doubts, *(f"{one.part}: {_TOPICS[one.about]} {one.text}" for one in assumed)):
            remarks[text].append(name)
    notes = (
        text if len(fleet.conditions) == 1 else f"{_some(names)}, {text}" for text, names in remarks.items()
    )
    return FleetConditions(conditions, refused, tuple(notes))


def _some(names: list[str]) -> str:
    if len(names) <= _NAMED_UNITS + 1:
        return f"for {', '.join(names)}"
    return f"for {', '.join(names[:_NAMED_UNITS])} and {len(names) - _NAMED_UNITS:,} more units"
