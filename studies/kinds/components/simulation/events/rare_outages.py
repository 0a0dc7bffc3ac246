"""Decide which outages are too rare to count, and set up their estimate.

The estimate itself is in `kernels/components/events/rare_outages.py`. The decision is made for each stage of
the block diagram, and for ordinary and severe failures apart. It rests on small pilot simulations with random
numbers of their own, so it adds no bias, and depends neither on the seed nor on how the work is split.
"""

import math

import numpy as np

from ......kernels.common.arrays import Flags, Floats
from ......kernels.components.events.rare_outages import MOST_LEVELS
from ......kernels.components.events.structures import (
    FAILURE,
    PART_FAILURE,
    PART_ROWS,
    SEVERE_FAILURE,
    SYSTEM_ROWS,
    UNPLANNED_DOWNTIME,
    Trials,
)
from .....core.laws import Bertholon, Gamma, Weibull
from ...model.metrics import metric_totals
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


def plan_trials(simulator: EventSimulator, histories: int, rare_below: float) -> None:
    """Make the simulator estimate the outages that are rare. `histories` is the size of a default check."""
    size, stage = math.ceil(_PILOT_SHARE * histories), simulator.start.parts["stage"]
    edges = np.array([0, size])
    ledger, events = simulator.run(_PILOT_SEED, edges)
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
    simulator.trials = Trials(spacing, sources, np.zeros(MOST_LEVELS)) if len(sources) else NO_TRIALS


def _failures_by_source(simulator: EventSimulator, ledger: Floats) -> Floats:
    plant = simulator.start
    by_part = ledger[..., SYSTEM_ROWS:, 0].sum(axis=(0, 1)).reshape(PART_ROWS, -1)[PART_FAILURE]
    return np.append(by_part, plant.sources["rate"][len(by_part) :] * plant.calendar.window_ends[-1])


def _outages(simulator: EventSimulator, ledger: Floats) -> Floats:
    """[(ordinary failures, severe failures, their downtime), stage]"""
    by_part = ledger[..., SYSTEM_ROWS:, 0].sum(axis=(0, 1)).reshape(PART_ROWS, -1)
    return _by_stage(simulator, by_part[[FAILURE, SEVERE_FAILURE, UNPLANNED_DOWNTIME]])


def _by_stage(simulator: EventSimulator, by_part: Floats | Flags) -> Floats:
    plant = simulator.start
    return np.array([np.bincount(plant.parts["stage"], row, len(plant.gates)) for row in by_part])


def _has_wild_hazard(simulator: EventSimulator) -> Flags:
    """Flag the parts whose hazard is so high when they are new that a trial's weight has no variance."""
    system = simulator.case.system
    lives = (part.life for part in system.parts.values())
    wild = [isinstance(life, Weibull | Gamma | Bertholon) and life.shape <= 0.5 for life in lives]
    return np.asarray(np.array(wild)[system.layout.named])
