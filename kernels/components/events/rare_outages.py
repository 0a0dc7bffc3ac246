"""An unbiased estimate of system failures and their downtime, however rare they are.

A stage is one of the independent pieces in series that make up the system. Each system failure belongs to one
failure of a part: the oldest, not yet mended, in the stage that stops the system. So the expected outages are
the integral over time of each part's hazard, times the outages that its failure at that date would own.

A trial samples that integral. It copies the history at some date, forces one failure, and runs until that is
mended. Further failures in the stage are made likely by importance sampling: with some probability, each
other failure or shock is drawn anew, given that it comes before the forced failure is mended. How many
further failures an outage needs is not known, so that probability is picked from a halving series, and the
trial is weighted by the likelihood ratio of the whole mixture. A reliable standby switch is also made likely
to fail at the forced failure: see `diagram.py`.

The outages that histories meet more often than trials are left to be counted: see `outage_owners.py`.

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
from .outage_owners import HIGHEST_PROBABILITY, level_count
from .structures import JOB_TIME, LEAD_TIME, NONE, Plant, Trials

MOST_LEVELS = 16
"""The length of the longest series of probabilities."""

OWN_NUMBERS = 7 << 48  # far from every purpose in `structures.py`


@noalloc_step
def copy_memory(source: Ints, target: Ints) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@noalloc_step
def start_trial(plant: Plant, trial: Plant, trials: Trials, stream: np.uint64, date: float) -> int:
    """Set `trial` to the state of `plant` at this date. Return the source to fail, or NONE if none can."""
    source: int = trials.sources[int(uniform(stream, OWN_NUMBERS) * len(trials.sources))]
    is_part, is_late = source < len(plant.parts), date >= plant.calendar.window_ends[-1] * (1.0 - TIE)
    if is_late or not is_ageing(plant) or (is_part and plant.parts[source].speed == 0.0):
        return NONE
    copy_memory(plant.memory, trial.memory)
    move_clock(trial, date)
    status, hazard = trial.status[0], hazard_of(trial, source)
    if not 0.0 < hazard < math.inf:
        return NONE
    status.stream, status.factor, status.outage_factor = stream, 0.0, 0.0
    status.forced_failure = status.failures + 1
    status.trial_factor = hazard * len(trials.sources) * trials.spacing
    return source


@noalloc_step
def force_outage(trial: Plant, source: int, log_densities: Floats) -> None:
    """Make a source fail now, and make further failures likely before it is mended."""
    trial.status[0].trial_factor *= _hasten_failures(
        trial, source, _time_to_mend(trial, source), log_densities
    )
    fail_now(trial, source)


@noalloc_step
def hazard_of(trial: Plant, source: int) -> float:
    """The rate at which a source fails now, if the running time advances."""
    if source >= len(trial.parts):
        return float(trial.sources[source].rate)
    part = trial.parts[source]
    if part.speed == 0.0:
        return 0.0
    virtual_age = age_now(trial, source) - part.rejuvenation
    return float(part.speed * math.exp(log_hazard(law_at(trial.laws, part.law), virtual_age)))


@noalloc_step
def fail_now(trial: Plant, source: int) -> None:
    if source < len(trial.parts):
        trial.parts[source].failure_age = 0.0
    set_due(trial, source, trial.status[0].running_time)


@noalloc_step
def time_to_find(trial: Plant, source: int) -> float:
    """The time until an alarm, a test or a planned visit would show a failure of this source."""
    if raises_alarm(trial, source):
        return 0.0
    status, part = trial.status[0], trial.parts[trial.struck[trial.sources[source].start]]
    return float(min(next_test(part, status.now), trial.calendar.planned_dates[status.planned]) - status.now)


@noalloc_step
def _time_to_mend(trial: Plant, source: int) -> float:
    """Roughly how long the forced failure will last. A poor figure costs precision, but causes no bias."""
    status, index = trial.status[0], trial.struck[trial.sources[source].start]
    part, left = trial.parts[index], trial.calendar.window_ends[-1] - status.now
    shelf = trial.shelves[part.named]
    time = draw_duration(trial, part.corrective_time, index, JOB_TIME)
    if shelf.is_limited and shelf.spares == 0:
        time += draw_duration(trial, shelf.lead_time, index, LEAD_TIME)
    return float(min(time + time_to_find(trial, source), left))


@noalloc_step
def _hasten_failures(trial: Plant, forced: int, time: float, log_densities: Floats) -> float:
    """Draw anew the other failures of the stage, and return the likelihood ratio."""
    stream, others = trial.status[0].stream, 0
    for source in range(len(trial.sources)):
        others += _can_follow(trial, forced, source)
    if others == 0:
        return 1.0
    levels = level_count(others)
    for level in range(levels):
        log_densities[level] = 0.0
    chosen, spared = _probability(int(uniform(stream, OWN_NUMBERS + 1) * levels), levels), 0
    for source in range(len(trial.sources)):
        risk = _risk(trial, source, time) if _can_follow(trial, forced, source) else 0.0
        if not risk > 0.0:
            continue
        quantile = uniform(stream, OWN_NUMBERS + 2 * source + 2)
        quantile *= risk if uniform(stream, OWN_NUMBERS + 2 * source + 3) < chosen else 1.0
        _redraw(trial, source, -math.log1p(-quantile))
        spared += quantile > risk
        for level in range(levels if quantile <= risk else 0):
            log_densities[level] += math.log1p(_probability(level, levels) * (1.0 / risk - 1.0))
    density = 0.0
    for level in range(levels):
        density += math.exp(log_densities[level] + spared * math.log1p(-_probability(level, levels)))
    return levels / density


@noalloc_step
def _can_follow(trial: Plant, forced: int, source: int) -> bool:
    """Whether this source's failure could add to the forced one in stopping the system."""
    first = trial.parts[trial.struck[trial.sources[forced].start]]
    part = trial.parts[trial.struck[trial.sources[source].start]]
    if source == forced or part.stage != first.stage or first.silent == 0.0:
        return False
    is_struck = forced >= len(trial.parts) and part.named == first.named
    return source >= len(trial.parts) or not (part.down or is_struck)


@noalloc_step
def _risk(trial: Plant, source: int, time: float) -> float:
    """The probability that a source fails if it runs for this time."""
    if source >= len(trial.parts):
        return -math.expm1(-trial.sources[source].rate * time)
    part = trial.parts[source]
    law, virtual_age = law_at(trial.laws, part.law), age_now(trial, source) - part.rejuvenation
    return -math.expm1(cumulative_hazard(law, virtual_age) - cumulative_hazard(law, virtual_age + time))


@noalloc_step
def _redraw(trial: Plant, source: int, hazard_left: float) -> None:
    now = trial.status[0].running_time
    if source >= len(trial.parts):
        set_due(trial, source, now + hazard_left / trial.sources[source].rate)
    else:
        part = trial.parts[source]
        part.age, part.since = age_now(trial, source), now
        fail_after(trial, source, hazard_left)
        run_at(trial, source, part.speed)


@noalloc_step
def _probability(level: int, levels: int) -> float:
    """The last level hastens nothing, which bounds the likelihood ratio."""
    return HIGHEST_PROBABILITY / (1 << level) if level < levels - 1 else 0.0
