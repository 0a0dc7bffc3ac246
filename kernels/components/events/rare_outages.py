"""An unbiased estimate of system failures and their downtime, however rare they are.

A stage is one of the independent pieces in series that make up the system. Each system failure belongs to one
failure of a part: the oldest, not yet mended, in the stage that stops the system. So the expected outages are
the integral over time of each part's hazard, times the outages that its failure at that date would own.

A trial samples that integral. It copies the history at some date, forces one failure, and runs until that is
mended. Further failures in the stage are made likely by importance sampling: with some probability, each
other part's remaining life is drawn given that it ends before the forced failure is mended. How many further
failures an outage needs is not known, so that probability is picked from a halving series, and the trial is
weighted by the likelihood ratio of the whole mixture.

Nothing is hastened for an outage that needs only one failure, as in series, or while another branch is being
serviced. Such outages are therefore left to be counted, unless that failure is itself rare.

Trials have random numbers of their own, and leave the history as it is.
"""

import math

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.jit import noalloc_step
from ...common.laws import cumulative_hazard, law_at, log_hazard
from ...common.streams import uniform
from ..common.ties import TIE
from .ageing import age_now, draw_duration, fail_after, run_at, set_due
from .failures import next_test, raises_alarm
from .ledger import is_ageing, move_clock
from .structures import JOB_TIME, LEAD_TIME, Plant, Trials

MOST_LEVELS = 16
"""The length of the longest series of probabilities."""

_HIGHEST_PROBABILITY = 0.75
_OWN_NUMBERS = 7 << 48  # far from every purpose in `structures.py`


@noalloc_step
def copy_memory(source: Ints, target: Ints) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@noalloc_step
def start_trial(plant: Plant, trial: Plant, trials: Trials, stream: np.uint64, date: float) -> bool:
    """Set `trial` to the state of `plant` at this date, with a failure due. Return whether it can count."""
    source = trials.sources[int(uniform(stream, _OWN_NUMBERS) * len(trials.sources))]
    is_part, is_late = source < len(plant.parts), date >= plant.calendar.window_ends[-1] * (1.0 - TIE)
    if is_late or not is_ageing(plant) or (is_part and plant.parts[source].speed == 0.0):
        return False
    copy_memory(plant.memory, trial.memory)
    move_clock(trial, date)
    status, hazard = trial.status[0], trial.sources[source].rate
    if is_part:
        part = trial.parts[source]
        virtual_age = age_now(trial, source) - part.rejuvenation
        hazard = part.speed * math.exp(log_hazard(law_at(trial.laws, part.law), virtual_age))
        part.failure_age = 0.0
    if not 0.0 < hazard < math.inf:
        return False
    status.stream, status.factor, status.outage_factor = stream, 0.0, 0.0
    status.forced_failure = status.failures + 1
    ratio = _hasten_failures(trial, source, _time_to_mend(trial, source), trials.log_densities)
    status.trial_factor = hazard * len(trials.sources) * trials.spacing * ratio
    set_due(trial, source, status.running_time)
    return True


@noalloc_step
def _time_to_mend(trial: Plant, source: int) -> float:
    """Roughly how long the forced failure will last. A poor figure costs precision, but causes no bias."""
    status, index = trial.status[0], trial.struck[trial.sources[source].start]
    part, left = trial.parts[index], trial.calendar.window_ends[-1] - status.now
    shelf = trial.shelves[part.named]
    time = draw_duration(trial, part.corrective_time, index, JOB_TIME)
    if shelf.is_limited and shelf.spares == 0:
        time += draw_duration(trial, shelf.lead_time, index, LEAD_TIME)
    if not raises_alarm(trial, source):
        time += min(next_test(part, status.now), trial.calendar.planned_dates[status.planned]) - status.now
    return float(min(time, left))


@noalloc_step
def _hasten_failures(trial: Plant, source: int, time: float, log_densities: Floats) -> float:
    """Draw anew the lives of the stage's other working parts, and return the likelihood ratio."""
    stream, others = trial.status[0].stream, 0
    for index in range(len(trial.parts)):
        others += _can_follow(trial, source, index)
    if others == 0:
        return 1.0
    levels = 2 + int(math.log2(others))
    for level in range(levels):
        log_densities[level] = 0.0
    chosen, spared = _probability(int(uniform(stream, _OWN_NUMBERS + 1) * levels), levels), 0
    for index in range(len(trial.parts)):
        if not _can_follow(trial, source, index):
            continue
        part = trial.parts[index]
        part.age, part.since = age_now(trial, index), trial.status[0].running_time
        law, virtual_age = law_at(trial.laws, part.law), part.age - part.rejuvenation
        risk = -math.expm1(cumulative_hazard(law, virtual_age) - cumulative_hazard(law, virtual_age + time))
        if not risk > 0.0:
            continue
        quantile = uniform(stream, _OWN_NUMBERS + 2 * index + 2)
        quantile *= risk if uniform(stream, _OWN_NUMBERS + 2 * index + 3) < chosen else 1.0
        fail_after(trial, index, -math.log1p(-quantile))
        run_at(trial, index, part.speed)
        spared += quantile > risk
        for level in range(levels if quantile <= risk else 0):
            log_densities[level] += math.log1p(_probability(level, levels) * (1.0 / risk - 1.0))
    density = 0.0
    for level in range(levels):
        density += math.exp(log_densities[level] + spared * math.log1p(-_probability(level, levels)))
    return levels / density


@noalloc_step
def _can_follow(trial: Plant, source: int, index: int) -> bool:
    """Whether this part's failure could add to the forced one in stopping the system."""
    forced, part = trial.parts[trial.struck[trial.sources[source].start]], trial.parts[index]
    is_struck = index == source or (source >= len(trial.parts) and part.named == forced.named)
    return bool(part.stage == forced.stage and forced.silent > 0.0 and not part.down and not is_struck)


@noalloc_step
def _probability(level: int, levels: int) -> float:
    """The last level hastens nothing, which bounds the likelihood ratio."""
    return _HIGHEST_PROBABILITY / (1 << level) if level < levels - 1 else 0.0
