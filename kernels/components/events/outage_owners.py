"""Which failure owns an outage, and whether the trials of `rare_outages.py` or the histories account for it.

Histories and trials apply the same rule to the same facts, so every outage is accounted for exactly once.
"""

import math

import numpy as np

from ...common.jit import noalloc_step
from .structures import NONE, Plant

HIGHEST_PROBABILITY = 0.75
"""Of a trial's hastening any one failure."""
LEAST_SWITCH_FAILURE = 0.1
"""The least probability that a switch which can fail does so at the failure that a trial forces."""


@noalloc_step
def level_count(others: int) -> int:
    """How many probabilities of hastening a trial picks from, if so many other failures could follow."""
    return 2 + int(math.log2(others))


@noalloc_step
def oldest_failure(plant: Plant, stage: int) -> int:
    """The failed part of a stage that failed first."""
    owner, oldest = NONE, plant.status[0].failures + 1
    for index in range(len(plant.parts)):
        part = plant.parts[index]
        if part.failed and part.stage == stage and part.failure_number < oldest:
            owner, oldest = index, part.failure_number
    return owner


@noalloc_step
def suits_trials(plant: Plant, source: int, owner: int) -> bool:
    """Whether trials meet an outage like the one that `source` has just begun more often than histories do.

    They force fewer first failures than a long history holds, and must hasten just the right others. So they
    gain only where a failure, or its overlap with the others, is unlikely. A rough figure is enough.
    """
    status, first = plant.status[0], plant.parts[owner]
    if first.failure_number == status.failures:
        rate = plant.sources[source].usual_rate
        return bool(rate * status.time_per_trial < _gain_at_switch(plant, owner))
    by_histories = plant.sources[owner].usual_rate * status.time_per_trial
    others, further, last_number = -1, 0, first.failure_number
    for index in range(len(plant.parts)):
        part = plant.parts[index]
        others += part.stage == first.stage
        is_further = part.failure_number != first.failure_number and part.failure_number != last_number
        if part.failed and part.stage == first.stage and is_further:  # a shock counts once
            further, last_number = further + 1, part.failure_number
            by_histories *= min(plant.sources[index].usual_rate * (status.running_time - first.since), 1.0)
    best = min(further / others, HIGHEST_PROBABILITY)
    by_trials = math.pow(best, further) * math.pow(1.0 - best, others - further) / level_count(others)
    return bool(by_histories < by_trials)


@noalloc_step
def _gain_at_switch(plant: Plant, index: int) -> float:
    """If this part's failure left a standby branch waiting, how much likelier that is in a trial. Else 1."""
    part = plant.parts[index]
    block = plant.blocks[part.block]
    if block.has_standby and block.switch < 1.0 and not part.stops_system:
        for number in range(np.int64(block.branches_start), np.int64(block.branches_end)):
            if plant.branches[number].waiting_turn != NONE:
                return float(max(LEAST_SWITCH_FAILURE / (1.0 - block.switch), 1.0))
    return 1.0
