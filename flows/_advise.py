"""What a stored policy says to do with a unit, or with each unit of a fleet."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING

from ..storage.runs.reading import Run, RunSource, open_run, stored_array
from ..studies.core.advice import Advice as Advice  # exported through this module
from ..studies.core.advice import Adviser, Condition, Remark
from ..studies.core.arguments import argument_key
from ..studies.core.errors import Fault, InputError
from ..studies.core.schema import Tree
from ..studies.core.seeds import derive_seed

if TYPE_CHECKING:
    from ..studies.tabular.options import TableOptions
    from ..studies.tabular.reading import TableSource

MAX_HISTORIES = 10_000


@dataclass(frozen=True)
class FleetAdvice:
    """The advice for each unit of a fleet, as `advise_fleet` returns it.

    Attributes
    ----------
    units : mapping of str to Advice
        The advice by the unit's name, in the order of the table.
    warnings : tuple of str
        What to know before trusting the result.

    Methods
    -------
    to_json()
        Return what `--json` prints, as a dictionary.
    """

    units: Mapping[str, Advice]
    warnings: tuple[str, ...]

    def to_json(self) -> Tree:
        units = [
            {
                "unit": name,
                **{
                    key: value
                    for key, value in advice.to_json().items()
                    if key not in ("histories", "warnings")
                },
            }
            for name, advice in self.units.items()
        ]
        return {"units": units, "warnings": list(self.warnings)}


def advise(
    run: RunSource,
    *,
    time: float,
    ages: Mapping[str, float] | None = None,
    degraded: Iterable[str] | Mapping[str, float | None] = (),
    failed: Iterable[str] = (),
    histories: int = 0,
    seed: int | None = None,
) -> Advice:
    """Say what a solved policy would do now with one unit (docs/multistate.md#advice).

    Parameters
    ----------
    run : Run, str or path
        A finished run of a policy that was solved for, or its location.
    time : float
        The time since the unit entered service.
    ages : mapping of str to float, optional
        Each part's running time since it was new. The default is `time`.
    degraded : iterable of str, or mapping
        The names of the degraded parts, or for each how long it has been degraded.
    failed : iterable of str
        The names of the failed parts.
    histories : int
        The number of simulated futures of the unit to add, at most 10,000.
    seed : int, optional
        The seed of those futures. The default is the study's `search.seed`.

    Returns
    -------
    Advice
        Whether to act now, wait until a date or leave the unit; the work to do; and the expected cost to
        come.

    Raises
    ------
    InputError
        If the run holds no solved policy, a part is unknown, or no unit can be in this condition.

    Examples
    --------
    >>> from wearplan.flows import advise, run
    >>> _ = run("optronic", out="recall")
    >>> advise("recall", time=100).decision
    'wait'
    """
    opened = open_run(run)
    adviser = _adviser(opened)
    spans = degraded if isinstance(degraded, Mapping) else dict.fromkeys(_names(degraded))
    condition = Condition(
        _number(argument_key("time"), time),
        {name: _number(argument_key("ages", name), age) for name, age in (ages or {}).items()},
        {
            name: None if span is None else _number(argument_key("degraded", name), span)
            for name, span in spans.items()
        },
        _names(failed),
    )
    faults = [Fault(_key(remark), remark.text) for remark in adviser.faults(condition)]
    if not 0 <= histories <= MAX_HISTORIES:
        faults.append(
            Fault(argument_key("histories"), f"should be from 0 to {MAX_HISTORIES:,} (got {histories})")
        )
    if faults:
        raise InputError(*faults)
    (advice,) = adviser.advise([condition])
    stream = derive_seed(opened.study.search.seed if seed is None else seed, "advise")
    assumed = (f"{_key(remark)} {remark.text}" for remark in adviser.assumptions(condition))
    return replace(
        advice,
        histories=tuple(adviser.histories(condition, histories, stream)) if histories else (),
        warnings=(*opened.warnings, *assumed),
    )


def advise_fleet(
    run: RunSource,
    fleet: TableSource,
    *,
    time: float | None = None,
    table: TableOptions | Mapping[str, object] | None = None,
) -> FleetAdvice:
    """Say what a solved policy would do now with each unit of a fleet.

    Parameters
    ----------
    run : Run, str or path
        A finished run of a policy that was solved for, or its location.
    fleet : str, path, DataFrame or dict of columns
        A table, such as a CSV or Excel file, with one row for each unit. Its columns are listed in
        docs/multistate.md#advice.
    time : float, optional
        The time since entering service, for the rows that give none.
    table : TableOptions or mapping, optional
        How to read the table, where it is ambiguous.

    Returns
    -------
    FleetAdvice
        The advice for each unit.

    Raises
    ------
    InputError
        If the run holds no solved policy, the table cannot be read, or a row is not valid.

    Examples
    --------
    >>> from wearplan.flows import advise_fleet, run
    >>> _ = run("optronic", out="recall")
    >>> fleet = advise_fleet("recall", {"unit": ["A", "B"], "time": [100, 200]})
    >>> {name: advice.decision for name, advice in fleet.units.items()}
    {'A': 'wait', 'B': 'wait'}
    """
    from ..studies.tabular.fleet import read_fleet
    from ..studies.tabular.options import TableOptions

    opened = open_run(run)
    adviser = _adviser(opened)
    time = None if time is None else _number(argument_key("time"), time)
    conditions, notes = read_fleet(
        fleet, adviser, time, opened.study.system.time_unit, TableOptions.parse(table or {})
    )
    advice = adviser.advise(list(conditions.values()))
    return FleetAdvice(dict(zip(conditions, advice, strict=True)), (*opened.warnings, *notes))


def _adviser(run: Run) -> Adviser:
    study = run.study
    if study.is_solved and run.state != "finished":
        raise InputError(Fault("", "has no policy yet; finish it with `wearplan resume`", run.location))
    adviser = study.kind.adviser(study.case(), partial(stored_array, run)) if study.is_solved else None
    if adviser is None:
        problem = "holds a fixed plan, which `wearplan show` prints"
        remedy = 'advice needs a run of a policy that is solved for, such as kind = "optimal"'
        raise InputError(Fault("", f"{problem}; {remedy}", run.location))
    return adviser


def _names(parts: Iterable[str]) -> tuple[str, ...]:
    return (parts,) if isinstance(parts, str) else tuple(parts)


def _number(key: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(Fault(key, f"should be a number (got {value!r:.80})"))
    return float(value)


def _key(remark: Remark) -> str:
    return argument_key("ages" if remark.about == "age" else remark.about, remark.part)
