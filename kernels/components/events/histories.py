"""Simulate the histories of a plant, each from the same starting state."""

import math

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.jit import noalloc_kernel, noalloc_step
from ...common.streams import substream, uniform
from ..common.life_draws import FAILURE_MODE, number_for
from .ageing import draw_new_life, draw_next_failure, draw_next_shock, renew, run_at
from .event_loop import advance
from .ledger import page_size
from .rare_outages import copy_memory, force_outage, start_trial
from .rare_stockouts import run_stockout_trial
from .structures import NONE, Plant, Trials

TOO_MANY_EVENTS = -1

_STOCKOUTS = 1 << 40  # the substream of the trials for stockouts, beyond those of the trials for outages


@noalloc_kernel
def run_histories(
    plant: Plant,
    trial: Plant,
    start: Ints,
    first_ages: Floats,
    outage_trials: Trials,
    stockout_trials: Trials,
    seed: int,
    edges: Ints,
) -> int:
    """Add the histories of each block to the ledger. Return the number of events, or TOO_MANY_EVENTS.

    `start` is the memory at date 0. `first_ages` has evenly spaced quantiles of each named part's age then;
    without columns, each part starts at its `age`. `trial` is a second plant with the same ledger.
    """
    status, horizon, events = plant.status[0], plant.calendar.window_ends[-1], 0
    for block in range(len(edges) - 1):
        for history in range(edges[block], edges[block + 1]):
            stream = substream(seed, history)
            copy_memory(start, plant.memory)
            status.stream, status.page = stream, block * len(plant.calendar.window_ends) * page_size(plant)
            draw_first_lives(plant, first_ages)
            outages = stockouts = 0  # the trials of each kind so far
            while True:
                for_outage = _trial_date(outage_trials, stream, outages)
                for_stockout = _trial_date(stockout_trials, substream(stream, _STOCKOUTS), stockouts)
                date, is_stockout = min(for_outage, for_stockout), for_stockout < for_outage
                if not advance(plant, date):
                    return TOO_MANY_EVENTS
                if date >= horizon:
                    break
                outages, stockouts = outages + (not is_stockout), stockouts + is_stockout
                own = (
                    substream(substream(stream, _STOCKOUTS), stockouts)
                    if is_stockout
                    else substream(stream, outages)
                )
                source = start_trial(
                    plant, trial, stockout_trials if is_stockout else outage_trials, own, date
                )
                if source == NONE:
                    continue
                if not is_stockout:
                    force_outage(trial, source, outage_trials.log_densities)
                if not (
                    run_stockout_trial(trial, source, stockout_trials.order_ages)
                    if is_stockout
                    else advance(trial, math.inf)
                ):
                    return TOO_MANY_EVENTS
                events += trial.status[0].events - status.events
            events += status.events
    return events


@noalloc_step
def _trial_date(trials: Trials, stream: np.uint64, count: int) -> float:
    """A trial has a random date within its slot, so as not to keep step with the visits."""
    if trials.spacing == math.inf:
        return math.inf
    return trials.spacing * (count + uniform(substream(stream, 0), count))


@noalloc_kernel
def draw_first_lives(plant: Plant, first_ages: Floats) -> None:
    """Begin a history, which `advance` can then take on."""
    for index in range(len(plant.parts)):
        part = plant.parts[index]
        age = part.age
        draw_new_life(plant, index)
        renew(plant, index)
        if first_ages.shape[1]:
            place = number_for(plant, plant.status[0].stream, index, FAILURE_MODE) * (first_ages.shape[1] - 1)
            below, above = first_ages[part.named, int(place)], first_ages[part.named, int(place) + 1]
            age = below + (place - np.floor(place)) * (above - below)
        if first_ages.shape[1] or age > 0.0:
            part.age = age
            draw_next_failure(plant, index)
        run_at(plant, index, part.speed)
    for source in range(len(plant.parts), len(plant.sources)):
        draw_next_shock(plant, source)
