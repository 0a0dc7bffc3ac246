"""Combine the units' figures over time into the metrics of the system."""

import math
from collections.abc import Mapping

import numpy as np

from ......kernels.common.arrays import Floats
from ...model import metrics
from ...model.metrics import Counts, metric_rates, metric_totals, over_copies
from ...model.options import Case
from ...model.plant_metrics import PlantCounts
from ...model.policy import tests_of
from ..independent.method import shared_visits
from . import units as rows
from .conditions import stops_ageing
from .decision_diagram import DecisionDiagram
from .stopping import Stopped, Variant, stopped_totals
from .timelines import Timeline
from .units import Unit, dates_before

_NUMBERS_AT_ONCE = 2_000_000
_NEARLY_ONE = 1 - 1e-15
_CORRECTIVE, _PLANNED = (metrics.WORK.index(f"{cause}_replacements") for cause in ("corrective", "planned"))


def metrics_on(
    case: Case,
    units: Mapping[int, Unit],
    diagram: DecisionDiagram,
    line: Timeline,
    variant: Variant = "usual",
) -> dict[str, float]:
    """Every metric. The caller must drop those that `conditions.unknown_splits` names."""
    system = case.system
    if stops_ageing(system, diagram):
        own, failures, total, *_ = when_stopped(case, units, line, variant)
        silent, total = system.layout.silent, total[:, np.newaxis]
        outages = np.stack([failures @ (1 - silent), failures @ silent], axis=1)
    else:
        own = np.zeros((2, rows.ROWS, len(system.layout.named)))  # [plain or discounted, row, physical part]
        integrals = {unit: line.weights @ figures.T for unit, figures in line.figures.items()}
        for place, unit in units.items():
            own[..., place] = integrals[unit]
        outages, total = np.split(_system_totals(case, units, diagram, line), [2], axis=1)
    downtime = own[:, [rows.FAILED, rows.SERVICED]]
    downtime *= (total / np.maximum(downtime.sum(axis=(1, 2))[:, None], np.finfo(float).tiny))[..., None]
    visits = own[:, rows.PLANNED].sum(axis=1)
    calls = [(np.zeros(0), np.zeros(0))]
    for place, unit in units.items() if line.dated else ():
        dates, amounts = line.dated[unit]
        own[:, rows.PLANNED if unit.form == "alternating" else rows.CORRECTIVE, place] += _sum(
            case, dates, amounts
        )
        calls += [(dates, 1 - amounts)] if unit.form == "alternating" else []
    visits = np.column_stack([outages, visits + _sum(case, *shared_visits(calls))])
    plain, discounted = map(_counts, (case, case), visits, own, downtime, _time(case), _tests(case))
    found = metric_rates(system, plain) if system.is_long_run else metric_totals(system, plain, discounted)
    return {name: float(value) for name, value in found.items()}


def when_stopped(case: Case, units: Mapping[int, Unit], line: Timeline, variant: Variant) -> Stopped:
    figures = [line.figures[units[place]] for place in range(len(units))]
    return stopped_totals(case.system.layout, figures, line.weights, variant)


def _system_totals(case: Case, units: Mapping[int, Unit], diagram: DecisionDiagram, line: Timeline) -> Floats:
    """The failures that are not severe, the severe ones and the downtime, plain and discounted.

    The system is up if no failure that is not silent holds it down and, given that, its structure holds.
    """
    silent, totals = case.system.layout.silent[list(diagram.units), np.newaxis], np.zeros((2, 3))
    size = _NUMBERS_AT_ONCE // (len(diagram.nodes) + len(diagram.units)) + 1
    for start in range(0, line.weights.shape[1], size):
        span = slice(start, start + size)
        figures = [line.figures[units[place]][: rows.FAILURE_RATE + 1, span] for place in diagram.units]
        failed, serviced, failure_rate = np.stack(figures, axis=1)
        stopping = np.minimum((1 - silent) * failed, _NEARLY_ONE)
        down = np.minimum((silent * failed + serviced) / (1 - stopping), 1.0)
        broken, importance = diagram.evaluate(down)
        log_free = np.log1p(-stopping).sum(axis=0)
        free = np.exp(log_free)
        rate = failure_rate * free / (1 - stopping)
        plain = ((1 - silent) * rate * (1 - broken + down * importance)).sum(axis=0)
        severe = (silent * rate * importance).sum(axis=0)
        totals += line.weights[:, span] @ np.array([plain, severe, free * broken - np.expm1(log_free)]).T
    return totals


def _sum(case: Case, dates: Floats, amounts: Floats) -> Floats:
    return np.array([amounts.sum(), amounts @ np.exp(-case.system.discount_rate * dates)])


def _time(case: Case) -> Floats:
    horizon, rate = case.system.horizon, case.system.discount_rate
    if case.system.is_long_run:
        return np.ones(2)
    return np.array([horizon, -math.expm1(-rate * horizon) / rate if rate else horizon])


def _tests(case: Case) -> Floats:
    """The tests of each physical part, plain and discounted."""
    firsts, periods = tests_of(case.system, case.policy)
    if case.system.is_long_run:
        return np.array([1 / periods, 1 / periods])
    tests = np.zeros((2, len(periods)))
    for place in np.flatnonzero(np.isfinite(periods)):
        dates = dates_before(case.system.horizon, firsts[place], periods[place])
        tests[:, place] = _sum(case, dates, np.ones(len(dates)))
    return tests


def _counts(case: Case, visits: Floats, own: Floats, downtime: Floats, time: float, tests: Floats) -> Counts:
    system, policy = case.system, case.policy
    work = np.zeros((len(metrics.WORK), own.shape[1]))
    work[[_CORRECTIVE, _PLANNED]] = own[[rows.CORRECTIVE, rows.PLANNED]]
    unplanned, planned, spare_wait, stockouts, by_part = over_copies(
        system, np.array([*downtime, own[rows.SPARE_WAIT], own[rows.STOCKOUTS], tests])
    )
    plant = PlantCounts(
        time=np.array(time),
        unplanned_downtime=unplanned,
        planned_downtime=planned,
        visit_downtime=np.zeros(()),
        crew_work=np.asarray(own[rows.CREW_WORK].sum()),
        crew_wait=np.zeros(()),
        spare_wait=spare_wait,
        stockouts=stockouts,
        tests=by_part,
        crews=policy.crews or 0,
        stock=np.array([float(policy.stock.get(name, 0)) for name in system.parts]),
    )
    return Counts(visits, work, own[rows.PART_FAILURES], plant)
