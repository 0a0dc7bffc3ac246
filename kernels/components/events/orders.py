"""The order of a spare, and whether histories or the trials of `rare_stockouts.py` account for a stockout.

On a shelf whose stockouts are estimated, a stockout belongs to the oldest failure whose spare is still on
order. It counts only in a trial that forced that failure, and so do its wait and the outage that it causes or
prolongs. If only planned jobs have spares on order, the histories count it. Histories and trials apply the
same rule to the same facts, so everything is accounted for exactly once.
"""

import math

from ...common.jit import noalloc_step
from ...common.laws import cumulative_hazard, law_at
from ..common.life_draws import number_for
from .ageing import draw_duration, time_at
from .ledger import record_time
from .outage_owners import oldest_failure
from .structures import AWAITS_SPARE, COUNTED, LEAD_TIME, NONE, OF_OTHER_TRIALS, OF_THIS_TRIAL, Plant

_LEAST_CHANCE = 1e-100


@noalloc_step
def order_spare(plant: Plant, index: int) -> float:
    """Return the date on which the spare that a job orders will come."""
    part, status = plant.parts[index], plant.status[0]
    shelf = plant.shelves[part.named]
    delivery: float = status.now + draw_duration(plant, shelf.lead_time, index, LEAD_TIME)
    if not (shelf.is_estimated and part.failed):
        return delivery
    if part.named == status.forced_shelf:
        delivery = _order_in_trial(plant, index, delivery)
    shelf.last_delivery = max(shelf.last_delivery, delivery)
    return delivery


@noalloc_step
def _order_in_trial(trial: Plant, index: int, delivery: float) -> float:
    """Make the order likely to be open still when the window starts, and reweight the trial."""
    part, status = trial.parts[index], trial.status[0]
    lead_time, is_forced = trial.shelves[part.named].lead_time, part.failure_number == status.forced_failure
    if is_forced and status.forced_delivery == -math.inf:
        status.counts_from, status.counts_until = (
            status.now + status.counts_from,
            status.now + status.counts_until,
        )
    is_early = (is_forced or status.forced_delivery > -math.inf) and status.now < status.counts_from
    if status.is_hastening and is_early and lead_time.row != NONE:
        needed = (status.counts_from - status.now) / lead_time.scale
        late = math.exp(-cumulative_hazard(law_at(trial.laws, lead_time.row), needed))
        survival = number_for(trial, status.stream, index, LEAD_TIME)
        plain = status.plain_orders if late > _LEAST_CHANCE else 1.0
        if number_for(trial, status.stream, index, LEAD_TIME + 1) > plain:
            survival *= late
            delivery = status.now + time_at(trial, lead_time, survival)
        status.trial_factor /= plain + ((1.0 - plain) / late if survival <= late else 0.0)
    if is_forced:
        status.forced_delivery = max(status.forced_delivery, delivery)
    elif part.failure_number < status.forced_failure:
        status.older_delivery = max(status.older_delivery, delivery)
    return delivery


@noalloc_step
def assign_stockout(plant: Plant, index: int) -> None:
    """Decide who accounts for the wait that a job begins, and for the rest of an outage that it prolongs."""
    part, status = plant.parts[index], plant.status[0]
    part.stockout = COUNTED
    if plant.shelves[part.named].last_delivery < status.now:
        return
    is_oldest = status.older_delivery < status.now <= status.forced_delivery
    is_own = (
        part.named == status.forced_shelf
        and is_oldest
        and status.counts_from <= status.now < status.counts_until
    )
    part.stockout = OF_THIS_TRIAL if is_own else OF_OTHER_TRIALS
    status.estimated_waits += 1
    status.own_waits += is_own
    if not (status.is_down and part.failed) or status.outage_awaits_spare:
        return
    # An outage of overlapping repairs would have come with a full shelf too, so it keeps its owner.
    if part.stops_system or part.corrective_time.scale == 0.0 or oldest_failure(plant, part.stage) == index:
        record_time(plant, status.outage_row, status.down_since, status.now, status.outage_factor)
        status.down_since = status.now
        _assign_outage(plant, index)


@noalloc_step
def end_stockout(plant: Plant, index: int) -> None:
    part, status = plant.parts[index], plant.status[0]
    status.estimated_waits -= part.stockout != COUNTED
    status.own_waits -= part.stockout == OF_THIS_TRIAL


@noalloc_step
def stockout_factor(plant: Plant, index: int) -> float:
    """What the stockout of this part's job counts for."""
    stockout, status = plant.parts[index].stockout, plant.status[0]
    if stockout == COUNTED:
        return float(status.factor)
    return float(status.trial_factor) if stockout == OF_THIS_TRIAL else 0.0


@noalloc_step
def assign_outage_to_stockout(plant: Plant, stage: int) -> None:
    """If failed parts of the stage wait in estimated stockouts, the oldest one owns the new outage."""
    first, oldest = NONE, plant.status[0].failures + 1
    for index in range(len(plant.parts)):
        part = plant.parts[index]
        waits = part.job == AWAITS_SPARE and part.stockout != COUNTED
        if waits and part.failed and part.stage == stage and part.failure_number < oldest:
            first, oldest = index, part.failure_number
    if first != NONE:
        _assign_outage(plant, first)


@noalloc_step
def _assign_outage(plant: Plant, index: int) -> None:
    """The outage keeps the weight that the trial has now, so the trial must hasten nothing more."""
    status = plant.status[0]
    status.outage_awaits_spare, status.outage_factor = True, stockout_factor(plant, index)
    status.is_hastening &= plant.parts[index].stockout != OF_THIS_TRIAL
