"""What a policy says to do with one unit."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from numbers import Real
from pathlib import Path

import numpy as np

from ...storage.runs.reading import Run, open_run, stored_array
from ...storage.store.urls import is_url
from ...studies.core.advice import Advice as Advice  # exported through this module
from ...studies.core.advice import Adviser, Condition, Gauge, Logbook, Remark
from ...studies.core.arguments import argument, argument_key
from ...studies.core.errors import Fault, InputError
from ...studies.core.seeds import derive_seed
from ...studies.core.units import Measure, has_unit
from ...studies.spec.examples import example_names
from ...studies.spec.load import StudySource, load
from ...studies.spec.study import Study
from .._uncertainty.notes import central_value_warnings

MAX_HISTORIES = 10_000


@dataclass(frozen=True)
class Source:
    """The run or the study whose policy gives the advice."""

    study: Study
    adviser: Adviser
    location: str | None
    """Of a run."""
    warnings: tuple[str, ...]

    def advise(self, conditions: Sequence[Condition]) -> list[Advice]:
        timescale = self.study.system.timescale
        return [
            one if one.date is None else replace(one, calendar_date=timescale.date_of(one.date))
            for one in self.adviser.advise(conditions)
        ]

    def gauge(self, key: str) -> Gauge:
        """The scale of the readings that the user gave under this argument."""
        if self.adviser.gauge is None:
            problem = "this system has no measured level, and no part with an indicator; leave it out"
            if self.adviser.indicators:
                problem = f"a part's indicator is read from a table; give {argument('readings')}"
            raise InputError(Fault(argument_key(key), problem))
        return self.adviser.gauge

    def start_level(self, value: object) -> float | None:
        """Check the reading of a new unit, which the user gives for a study that counts wear from 0."""
        if value is None:
            return None
        if new_level := self.gauge("start_level").new_level:
            problem = f"the study has its own start_level, {new_level:g}; leave this out, or change that"
            raise InputError(Fault(argument_key("start_level"), problem))
        return _finite("start_level", value)

    def advise_readings(self, logbook: Logbook) -> tuple[list[Advice], list[str]]:
        if (read := logbook.gauge) is not None:
            own = self.gauge("start_level")
            in_study = replace(logbook, levels=read.converted(logbook.levels, own), gauge=None)
            advice, warnings = self.advise_readings(in_study)
            note = (
                f"the study's level is taken as the {'rise' if read.direction > 0 else 'loss'} from "
                f"{read.new_level:g}, so a unit fails at a reading of {read.failure_level:g}"
            )
            shown = [replace(one, level=own.converted(one.level or 0.0, read)) for one in advice]
            return shown, [note, *warnings]
        advice, warnings = self.adviser.advise_readings(logbook)
        date_of = logbook.timescale.date_of
        dated = [one if one.date is None else replace(one, calendar_date=date_of(one.date)) for one in advice]
        return dated, warnings

    def number(self, key: str, value: object, measure: Measure = Measure.DURATION) -> float:
        """Read a time that the user gave as a number, as text with a unit, or as a calendar date."""
        if isinstance(value, Real) and not isinstance(value, bool):
            return float(value)
        if not (isinstance(value, date) or (isinstance(value, str) and has_unit(value))):
            raise InputError(
                Fault(key, f"should be a number, or be written like {measure.value} (got {value!r:.80})")
            )
        try:
            return self.study.system.timescale.read(value, measure)
        except ValueError as error:
            raise InputError(Fault(key, str(error))) from None


def open_source(source: Run | StudySource) -> Source:
    if isinstance(source, Study) or (not isinstance(source, Run) and _names_a_study(str(source))):
        study = load(source)
        if study.parameters or study.is_solved:
            problem = "has no plan yet, since its policy is searched or solved for"
            raise InputError(
                Fault("", f"{problem}; find one with `wearplan run`, and give that run", study.file)
            )
        return _source(study, study.kind.adviser(study.case(), None), None, study.warnings)
    run = open_run(source)
    if run.policy is None or (run.study.is_solved and run.state != "finished"):
        raise InputError(Fault("", "has no policy yet; finish it with `wearplan resume`", run.location))
    warnings = list(run.warnings)
    if run.state != "finished":
        warnings.append("the run is not finished, so this advice follows its best plan so far, unchecked")
    elif not run.feasible:
        warnings.append("this advice follows a plan that does not meet the study's constraints")
    adviser = run.study.kind.adviser(run.study.case(run.policy), partial(stored_array, run))
    return _source(run.study, adviser, run.location, tuple(warnings))


def _names_a_study(name: str) -> bool:
    return not is_url(name) and (
        Path(name).is_file() or (name in example_names() and not Path(name).exists())
    )


def _source(study: Study, adviser: Adviser | None, location: str | None, warnings: tuple[str, ...]) -> Source:
    if adviser is None:
        problem = "holds a fixed plan, which `wearplan show` prints"
        remedy = 'advice on this system needs a policy that is solved for, such as kind = "optimal"'
        raise InputError(Fault("", f"{problem}; {remedy}", location or study.file))
    return Source(study, adviser, location, (*warnings, *central_value_warnings(study, "advice")))


def advise(
    run: Run | StudySource,
    *,
    time: float | str | date | None = None,
    ages: Mapping[str, float | str | Sequence[float | str]] | None = None,
    degraded: Iterable[str] | Mapping[str, float | str | None] = (),
    failed: Iterable[str] = (),
    histories: int = 0,
    seed: int | None = None,
    level: float | None = None,
    start_level: float | None = None,
    last_visit: float | str | date | None = None,
) -> Advice:
    """Say what a policy would do now with one unit (docs/in-service.md#advice).

    Parameters
    ----------
    run : Run, Study, str or path
        A run or its location, or a study whose policy is fixed. A `multistate` policy must be solved for.
    time : float, str or date, optional
        The time of the question, counted from the study's time 0: a number, text like "6 months", or a
        calendar date. The default is 0, except for a `multistate` study of new equipment, which needs it.
    ages : mapping, optional
        Each part's running time since it was new, or a list with one for each of its copies. The default is
        its age in the study, plus `time`.
    degraded : iterable of str, or mapping
        The names of the degraded parts, or for each how long it has been degraded.
    failed : iterable of str
        The names of the failed parts.
    histories : int
        For `multistate`, the number of simulated futures of the unit to add, at most 10,000.
    seed : int, optional
        The seed of those futures. The default is the study's `search.seed`.
    level : float, optional
        For `degradation`, the level that was just read. `time` is then the unit's age.
    start_level : float, optional
        The reading of a new unit, such as a thickness, if the study counts the wear from 0.
    last_visit : float, str or date, optional
        For a dynamic policy of `components`, the time of the last visit, from which inspections are counted.
        The default is when the youngest part was fitted.

    Returns
    -------
    Advice
        Whether to act now, wait until a date or leave the unit; the work to do; and the expected cost to
        come.

    Raises
    ------
    InputError
        If there is no policy to ask, a part is unknown, or no unit can be in this condition.

    Examples
    --------
    >>> from wearplan.flows import advise
    >>> from wearplan.studies import load, revise
    >>> plan = revise(load("age-replacement"), {"age_limit": 500})
    >>> advice = advise(plan, ages={"bearing": 420})
    >>> advice.decision, advice.date, round(advice.risk, 3)
    ('wait', 80.0, 0.061)
    """
    return advise_unit(
        open_source(run), time, ages or {}, degraded, failed, histories, seed, level, start_level, last_visit
    )


def advise_unit(
    source: Source,
    time: float | str | date | None,
    ages: Mapping[str, float | str | Sequence[float | str]],
    degraded: Iterable[str] | Mapping[str, float | str | None],
    failed: Iterable[str],
    histories: int,
    seed: int | None,
    level: float | None,
    start_level: float | None,
    last_visit: float | str | date | None,
) -> Advice:
    adviser, start_level = source.adviser, source.start_level(start_level)
    if last_visit is not None and not adviser.takes_last_visit:
        problem = "this policy does not depend on the last visit; leave it out"
        raise InputError(Fault(argument_key("last_visit"), problem))
    if level is not None:
        source.gauge("level")
        if ages or degraded or failed or histories:
            raise InputError(
                Fault(argument_key("level"), "takes no ages, states or histories; leave them out")
            )
        return _advise_level(source, time, _finite("level", level), start_level)
    spans = degraded if isinstance(degraded, Mapping) else dict.fromkeys(_names(degraded))
    if time is None and adviser.needs_time and (ages or spans or failed or not histories):
        raise InputError(
            Fault(argument_key("time"), "is missing; give the time since the unit entered service")
        )
    condition = condition_of(source, time, ages, spans, failed)
    if last_visit is not None:
        condition = replace(
            condition, last_visit=source.number(argument_key("last_visit"), last_visit, Measure.PAST_DATE)
        )
    faults = [Fault(_key(remark), remark.text) for remark in adviser.faults(condition)]
    if not 0 <= histories <= MAX_HISTORIES:
        faults.append(
            Fault(argument_key("histories"), f"should be from 0 to {MAX_HISTORIES:,} (got {histories})")
        )
    if faults:
        raise InputError(*faults)
    stream = derive_seed(source.study.search.seed if seed is None else seed, "advise")
    futures = tuple(adviser.histories(condition, histories, stream)) if histories else ()
    assumed = (f"{_key(remark)} {remark.text}" for remark in adviser.assumptions(condition))
    return replace(source.advise([condition])[0], histories=futures, warnings=(*source.warnings, *assumed))


def condition_of(
    source: Source,
    time: float | str | date | None,
    ages: Mapping[str, float | str | Sequence[float | str]],
    spans: Mapping[str, float | str | None],
    failed: Iterable[str],
) -> Condition:
    """Read what the user says of one unit. The adviser has yet to check it."""
    lists = {name: age for name, age in ages.items() if isinstance(age, list | tuple)}
    return Condition(
        0.0 if time is None else source.number(argument_key("time"), time, Measure.DATE),
        {
            name: source.number(argument_key("ages", name), age)
            for name, age in ages.items()
            if name not in lists
        },
        {
            name: None if span is None else source.number(argument_key("degraded", name), span)
            for name, span in spans.items()
        },
        _names(failed),
        {
            name: tuple(source.number(argument_key("ages", name), age) for age in one)
            for name, one in lists.items()
        },
    )


def _finite(name: str, value: object) -> float:
    if not isinstance(value, Real) or isinstance(value, bool) or not math.isfinite(value):
        raise InputError(Fault(argument_key(name), f"should be a number (got {value!r:.80})"))
    return float(value)


def _advise_level(
    source: Source, time: float | str | date | None, level: float, start_level: float | None
) -> Advice:
    now = 0.0 if time is None else source.number(argument_key("time"), time, Measure.DATE)
    if not 0 <= now < math.inf:
        raise InputError(Fault(argument_key("time"), f"should be the unit's age, 0 or more (got {now:g})"))
    columns = (np.array([one]) for one in (now, level, math.nan if time is None else 0.0))
    times, levels, renewed = columns
    gauge = None if start_level is None else source.gauge("level").for_readings_from(start_level, levels)
    logbook = Logbook([""], np.arange(2), times, levels, renewed, source.study.system.timescale, gauge=gauge)
    (advice,), warnings = source.advise_readings(logbook)
    return replace(advice, warnings=(*source.warnings, *warnings))


def _names(parts: Iterable[str]) -> tuple[str, ...]:
    return (parts,) if isinstance(parts, str) else tuple(parts)


def _key(remark: Remark) -> str:
    return argument_key("ages" if remark.about == "age" else remark.about, remark.part)
