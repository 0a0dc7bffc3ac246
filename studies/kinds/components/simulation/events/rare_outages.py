"""Decide which outages and stockouts are too rare to count, and set up their estimates.

The estimates are in `rare_outages.py` and `rare_stockouts.py` of `kernels/components/events`. The decision is
made for each stage of the block diagram, for ordinary and severe failures apart, and for each stocked part.
It rests on small pilot simulations with random numbers of their own, so it adds no bias, and depends neither
on the seed nor on how the work is split.
"""

import math
from itertools import compress
from typing import NamedTuple

import numpy as np

from ......kernels.common.arrays import Flags, Floats
from ......kernels.components.events.order_ages import CELLS, STEP
from ......kernels.components.events.rare_outages import MOST_LEVELS
from ......kernels.components.events.structures import (
    FAILURE,
    PART_FAILURE,
    PART_ROWS,
    SEVERE_FAILURE,
    STOCKOUT,
    SYSTEM_ROWS,
    UNPLANNED_DOWNTIME,
)
from .....core.laws import Bertholon, Gamma, Law, Weibull
from ...model.durations import mean_time
from ...model.metrics import metric_totals, over_copies
from ...model.survival_integrals import time_working
from ..possible_events import possible_outages
from .simulator import NO_TRIALS, EventSimulator

_PILOT_SEED = 2**40
_PILOT_SHARE = 1 / 2000  # of a default check
_SURELY_SEEN = 10  # events in the pilot
# An outage is also rare if a check would see fewer, or if its noise alone is above this share of a total.
_FEWEST_PER_CHECK, _MOST_NOISE = 2000, 2e-3
_EVENTS_PER_TRIAL = 0.02  # one trial is at least as precise as this many counted outages, as a rule
_EVENTS_PER_CHECK = 1.5e7  # the trials of a default check take about as long as this many events
_START_EFFORT, _COPY_EFFORT, _DRAW_EFFORT = 8, 0.4, 4  # in events: a trial, a part copied, a life drawn anew
_MOST_TRIALS = 200  # in a history, unless it has more events than that
_STEP_EFFORT, _SCAN_EFFORT = 6, 0.1  # in events: a step of a trial for stockouts, and each part in it
_SLIGHT_SHARE = 0.1  # of the usual effort, for stockouts that add little to the outages
_LOST_IN_A_COUNT = 0.2  # if the other outages are counted, their noise hides a gain on this share of them


class _Pilot(NamedTuple):
    """A simulation without trials."""

    ledger: Floats
    events: int
    histories: int


def plan_trials(simulator: EventSimulator, histories: int, rare_below: float) -> None:
    """Make the simulator estimate what is rare. `histories` is the size of a default check."""
    size = math.ceil(_PILOT_SHARE * histories)
    ledger, events = simulator.run(_PILOT_SEED, np.array([0, size]))
    pilot = _Pilot(ledger, events, size)
    _plan_outages(simulator, pilot, histories, rare_below)
    _plan_stockouts(simulator, pilot, histories)


def _plan_outages(simulator: EventSimulator, pilot: _Pilot, histories: int, rare_below: float) -> None:
    (ledger, events, size), stage = pilot, simulator.start.parts["stage"]
    edges = np.array([0, size])
    possible = _by_stage(simulator, possible_outages(simulator.case)) > 0
    unfit = _by_stage(simulator, _has_wild_hazard(simulator)[np.newaxis]) > 0
    candidates = possible & ~unfit & (_outages(simulator, ledger)[:2] < _SURELY_SEEN)
    if not candidates.any():
        return
    effort = _START_EFFORT + _COPY_EFFORT * len(stage)
    effort += _DRAW_EFFORT * np.bincount(stage)[stage[candidates[:, stage].any(axis=0)]].mean()
    allowed = _EVENTS_PER_CHECK / histories
    failures = _failures_by_source(simulator, ledger / size)
    trials = min(allowed / effort, max(_MOST_TRIALS, events / size))
    _estimate(simulator, candidates, trials, failures)
    ledger, all_events = simulator.run(_PILOT_SEED, edges)
    trials = min(trials, allowed / (effort + (all_events - events) / (size * trials)))
    expected = _outages(simulator, ledger) / size
    gains = candidates & (expected[:2] < _EVENTS_PER_TRIAL * trials / candidates.any(axis=0).sum())
    by_window = metric_totals(simulator.case.system, simulator.counts(ledger, edges[1:], weighted=False))
    totals = {name: total.sum(axis=1) for name, total in by_window.items()}
    fewest = max(rare_below, _FEWEST_PER_CHECK / histories)
    is_few = np.array([totals["failures"], totals["severe_failures"]]) / size < fewest
    is_noisy = _is_noisy(simulator, expected, float(totals["cost"][0]) / size, histories)
    _estimate(simulator, gains & bool((gains & (is_few | is_noisy)).any()), trials, failures)


def _plan_stockouts(simulator: EventSimulator, pilot: _Pilot, histories: int) -> None:
    """Repaired parts are left out, and so are those with no stock, whose every failure is a stockout."""
    system, plant, edges = simulator.case.system, simulator.start, np.array([0, pilot.histories])
    if not plant.shelves["spares"].any():
        return
    unfit = over_copies(system, (_has_wild_hazard(simulator) | system.layout.repaired).astype(np.float64)) > 0
    is_seen = over_copies(system, _by_part(pilot.ledger)[STOCKOUT]) >= _SURELY_SEEN
    candidates = (plant.shelves["spares"] > 0) & ~unfit & ~is_seen
    if not candidates.any():
        return
    parts, steps = len(plant.parts), 3 * (plant.shelves["spares"][candidates].mean() + 1)
    lead_times = np.array([mean_time(part.lead_time) for part in system.parts.values()])
    lead_time = min(lead_times[candidates].mean() / plant.calendar.window_ends[-1], 1.0)
    steps += lead_time * pilot.events / pilot.histories  # the rest of the plant runs on during a trial
    effort = _START_EFFORT + _COPY_EFFORT * parts + steps * (_STEP_EFFORT + _SCAN_EFFORT * parts)
    trials = min(_EVENTS_PER_CHECK / (histories * effort), max(_MOST_TRIALS, pilot.events / pilot.histories))
    _estimate_stockouts(simulator, candidates, 0)  # so that this pilot leaves their outages out
    without = simulator.run(_PILOT_SEED, edges)[0]
    _estimate_stockouts(simulator, candidates, trials)
    ledger = simulator.run(_PILOT_SEED, edges)[0]
    rest, total = (_outages(simulator, one).sum(axis=1) for one in (without, ledger))
    is_counted = not len(simulator.outage_trials.sources)
    little = _LOST_IN_A_COUNT if is_counted else _MOST_NOISE
    matters = bool((total - rest > little * total).any() or total[2] == 0)
    trials *= 1.0 if matters else _SLIGHT_SHARE
    expected = over_copies(system, _by_part(ledger)[STOCKOUT]) / pilot.histories
    gains = expected < _EVENTS_PER_TRIAL * trials / candidates.sum()
    is_redundant = over_copies(system, system.layout.silent) > 0  # its outages are rarer than its stockouts
    _estimate_stockouts(simulator, candidates & (gains | (matters & is_redundant)), trials)


def _estimate_stockouts(simulator: EventSimulator, chosen: Flags, trials: float) -> None:
    """Estimate the stockouts of the named parts chosen, with so many trials in each history."""
    plant = simulator.start
    plant.shelves["is_estimated"] = chosen
    sources = np.flatnonzero(chosen[plant.parts["named"][plant.struck[plant.sources["start"]]]])
    simulator.stockout_trials = NO_TRIALS
    if len(sources) and trials:
        span, ages = float(plant.calendar.window_ends[-1]), np.zeros((len(chosen), CELLS + 1))
        for row, part in compress(enumerate(simulator.case.system.parts.values()), chosen):
            ages[row], plant.shelves["mean_lead_time"][row] = _order_ages(part.lead_time, span)
        simulator.stockout_trials = NO_TRIALS._replace(
            spacing=float(span / trials), sources=sources, order_ages=ages
        )


def _order_ages(lead_time: float | Law, span: float) -> tuple[Floats, float]:
    """The table of the kernels' `order_ages.py`, and the mean lead time. Both stop at the time `span`."""
    shares = np.append(-np.expm1(-STEP * np.arange(CELLS)), 1.0)
    if not isinstance(lead_time, Law):
        return shares * min(lead_time, span), min(lead_time, span)
    integral = time_working(lead_time)
    ages = np.append(integral.knots[integral.knots < span], min(span, integral.knots[-1]))
    areas, first = np.unique(integral(ages), return_index=True)
    return np.interp(shares * areas[-1], areas, ages[first]), float(areas[-1])


def _is_noisy(simulator: EventSimulator, expected: Floats, cost: float, histories: int) -> Flags:
    """Flag the outages whose counting would alone blur the cost or the unplanned downtime."""
    costs, numbers, downtime = simulator.case.system.costs, expected[:2], expected[2]
    length = downtime / np.maximum(numbers.sum(axis=0), math.ulp(0.0))
    prices = np.array([[costs.failure], [costs.severe]]) + costs.downtime * length
    noise = np.sqrt(numbers / histories)
    return np.asarray((prices * noise > _MOST_NOISE * cost) | (length * noise > _MOST_NOISE * downtime.sum()))


def _estimate(simulator: EventSimulator, chosen: Flags, trials: float, failures: Floats) -> None:
    """Estimate the outages chosen, [(ordinary, severe), stage], with so many trials in each history.

    `failures` is the number that each source has in a history.
    """
    plant = simulator.start
    plant.parts["estimates_failures"], plant.parts["estimates_severe"] = chosen[:, plant.parts["stage"]]
    struck = plant.parts[plant.struck[plant.sources["start"]]]
    is_chosen = chosen[:, struck["stage"]].any(axis=0)
    span = float(plant.calendar.window_ends[-1])
    spacing, is_forced = (
        span / trials,
        is_chosen & ((struck["silent"] > 0) | (failures * np.sum(is_chosen) < trials)),
    )
    sources = np.flatnonzero(is_forced)
    # The outages of a source that no trial forces must never seem to suit the trials.
    plant.sources["usual_rate"] = np.where(is_forced, failures / span, math.inf)
    plant.status["time_per_trial"] = spacing * max(len(sources), 1)
    simulator.outage_trials = (
        NO_TRIALS._replace(spacing=spacing, sources=sources, log_densities=np.zeros(MOST_LEVELS))
        if len(sources)
        else NO_TRIALS
    )


def _failures_by_source(simulator: EventSimulator, ledger: Floats) -> Floats:
    plant = simulator.start
    by_part = _by_part(ledger)[PART_FAILURE]
    return np.append(by_part, plant.sources["rate"][len(by_part) :] * plant.calendar.window_ends[-1])


def _outages(simulator: EventSimulator, ledger: Floats) -> Floats:
    """[(ordinary failures, severe failures, their downtime), stage]"""
    return _by_stage(simulator, _by_part(ledger)[[FAILURE, SEVERE_FAILURE, UNPLANNED_DOWNTIME]])


def _by_part(ledger: Floats) -> Floats:
    """[kind of row, physical part]"""
    return np.asarray(ledger[..., SYSTEM_ROWS:, 0].sum(axis=(0, 1)).reshape(PART_ROWS, -1))


def _by_stage(simulator: EventSimulator, by_part: Floats | Flags) -> Floats:
    plant = simulator.start
    return np.array([np.bincount(plant.parts["stage"], row, len(plant.gates)) for row in by_part])


def _has_wild_hazard(simulator: EventSimulator) -> Flags:
    """Flag the parts whose hazard is so high when they are new that a trial's weight has no variance."""
    system = simulator.case.system
    lives = (part.life for part in system.parts.values())
    wild = [isinstance(life, Weibull | Gamma | Bertholon) and life.shape <= 0.5 for life in lives]
    return np.asarray(np.array(wild)[system.layout.named])
