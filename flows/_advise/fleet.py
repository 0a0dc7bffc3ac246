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
from ...studies.core.arguments import argument_key
from ...studies.core.errors import Fault, InputError
from ...studies.core.schema import Tree
from ...studies.core.units import Measure
from ...studies.spec.load import StudySource
from .unit import Source, open_source

if TYPE_CHECKING:
    from ...studies.tabular.options import TableOptions
    from ...studies.tabular.reading import TableSource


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
            del unit["histories"], unit["warnings"]
        empty = dict.fromkeys(units[0] if units else ())
        units += [empty | {"unit": name, "reason": reason} for name, reason in self.refused.items()]
        return {"units": units, "warnings": list(self.warnings)}


def advise_fleet(
    run: Run | StudySource,
    fleet: TableSource,
    *,
    time: float | str | date | None = None,
    table: TableOptions | Mapping[str, object] | None = None,
    to: str | os.PathLike[str] | None = None,
) -> FleetAdvice:
    """Say what a policy would do now with each unit of a fleet.

    Parameters
    ----------
    run : Run, Study, str or path
        A run or its location, or a study whose policy is fixed. A `multistate` policy must be solved for.
    fleet : str, path, DataFrame or dict of columns
        A table, such as a CSV or Excel file, with one row for each unit. Its columns are listed in
        docs/in-service.md#a-fleet.
    time : float, str or date, optional
        As for `advise`, for the rows that give none.
    table : TableOptions or mapping, optional
        How to read the table, where it is ambiguous.
    to : str or path, optional
        A .csv or .xlsx file to write, with one row for each unit.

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
    return advise_units(open_source(run), fleet, time, table, to)


def advise_units(
    source: Source,
    fleet: TableSource,
    time: float | str | date | None,
    table: TableOptions | Mapping[str, object] | None,
    to: str | os.PathLike[str] | None,
) -> FleetAdvice:
    from ...studies.tabular.fleet import read_fleet
    from ...studies.tabular.options import TableOptions

    if (
        to is not None
        and isinstance(fleet, str | os.PathLike)
        and Path(to).resolve() == Path(fleet).resolve()
    ):
        raise InputError(Fault(argument_key("to"), "is the fleet's own table; name another file"))
    system = source.study.system
    default = None if time is None else source.number(argument_key("time"), time, Measure.DATE)
    read = read_fleet(fleet, source.adviser, default, system.timescale, TableOptions.parse(table or {}))
    if not read.conditions:
        read.require_all()
    advice = dict(zip(read.conditions, source.advise(list(read.conditions.values())), strict=True))
    order = sorted(advice, key=lambda name: _urgency(read.conditions[name], advice[name]))
    refused = {
        name: "; ".join(str(Fault(one.key, one.problem)) for one in row) for name, row in read.refused.items()
    }
    warnings = [*source.warnings, *read.notes]
    if refused:
        count = f"{len(refused):,} of {len(refused) + len(advice):,} units"
        warnings.append(f"{count} could not be advised; they come last, each with its reason")
    result = FleetAdvice({name: advice[name] for name in order}, tuple(warnings), refused)
    if to is not None:
        write_table(advice_frame(system, result.units, refused), Path(to))
    return result


def _urgency(condition: Condition, advice: Advice) -> tuple[float, ...]:
    """The shortest wait comes first. Ties go to the failed, the degraded, the riskiest and the oldest."""
    wait = math.inf if advice.date is None else round(advice.date - advice.time, 9)
    oldest = max(condition.ages.values(), default=0.0)
    return wait, -len(condition.failed), -len(condition.degraded), -(advice.risk or 0.0), -oldest
