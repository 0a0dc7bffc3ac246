"""An unbiased estimate of rare stockouts, of the waits for spares, and of the outages that they cause.

As in `rare_outages.py`, a trial copies the history at some date and forces one failure. It also picks a short
window after that failure's order, and counts the stockouts in it that belong to the failure: see `orders.py`.

Extra failures strike the part's copies, just enough of them to empty the shelf in the window. Before it,
their rate r follows the probability that a spare ordered then is still on order at its start. A few also
strike the other parts of the stage, as an outage may need them. Each picks its victim in proportion to the
hazards, whose sum is H. The likelihood ratio is exp(∫ r dt), times H / (H + r) for every failure of those
parts, extra or not. A poor rate costs precision, but causes no bias.
"""

import math

import numpy as np

from ...common.arrays import Floats
from ...common.jit import noalloc_kernel, noalloc_step
from ...common.streams import uniform
from ..common.ties import TIE
from .event_loop import advance, is_at_age_limit
from .ledger import is_ageing, move_clock
from .order_ages import age_at_share, density_at, pick_window, share_below
from .queues import earliest
from .rare_outages import OWN_NUMBERS, fail_now, hazard_of, time_to_find
from .structures import DELIVERY, INDEX_BITS, NO_JOB, NONE, Plant

_COPIES, _NEIGHBOURS = np.int64(0), np.int64(1)  # the two sets of sources that extra failures strike
_EARLY_NEIGHBOURS = 0.3  # the extra failures of neighbours before a stockout
_FEWEST_PLAIN_ORDERS, _FEWEST_EXTRA_ORDERS = 0.02, 0.3  # as shares of the orders
_SHORTEST_WAIT = 1e-3  # of the mean lead time
_JUST_AFTER = 1.0 + 1e-15


@noalloc_kernel
def run_stockout_trial(trial: Plant, forced: int, order_ages: Floats) -> bool:
    """Fail the source `forced` now, and follow its order. Return False if that passes `most_events`."""
    status, last = trial.status[0], trial.calendar.window_ends[-1] * (1.0 - TIE)
    part = trial.parts[trial.struck[trial.sources[forced].start]]
    shelf, ages, number = trial.shelves[part.named], order_ages[part.named], OWN_NUMBERS + 1
    status.counts_from, status.counts_until, chance = pick_window(
        ages, shelf.stock, uniform(status.stream, number)
    )
    status.trial_factor /= chance
    status.forced_shelf, status.is_hastening, status.plain_orders = part.named, True, _FEWEST_PLAIN_ORDERS
    status.older_delivery, status.forced_delivery, status.copies_hazard = shelf.last_delivery, -math.inf, 0.0
    hidden_for = time_to_find(trial, forced) if part.silent > 0.0 or status.on_demand else 0.0
    span = min(hidden_for, last - status.now) + max(shelf.mean_lead_time, status.counts_from)
    fail_now(trial, forced)
    is_due = True
    while not is_due or advance(trial, _next_date(trial) * _JUST_AFTER):
        date, may_own = _next_date(trial), _may_own_a_stockout(trial)
        if not (may_own or status.own_waits > 0 or status.outage_factor > 0.0) or status.trial_factor == 0.0:
            return True
        is_due, end = True, min(date, last, _next_edge(trial))
        if status.is_hastening and is_ageing(trial):
            number += 4
            if _hasten(trial, part.stage, ages, span, end, number):
                continue
        if end < min(date, last):
            move_clock(trial, end)
            is_due = False
        elif date >= last:
            return advance(trial, math.inf)
    return False


@noalloc_step
def _may_own_a_stockout(trial: Plant) -> bool:
    status = trial.status[0]
    if status.forced_delivery == -math.inf:
        return bool(status.forced_parts > 0)
    lasts = status.forced_parts > 0 or status.forced_delivery >= max(status.now, status.counts_from)
    return bool(lasts and max(status.now, status.older_delivery) < status.counts_until)


@noalloc_step
def _next_edge(trial: Plant) -> float:
    """The next start or end of the window, where the rates change."""
    status = trial.status[0]
    if status.forced_delivery == -math.inf or status.now >= status.counts_until:
        return math.inf
    return float(status.counts_from if status.now < status.counts_from else status.counts_until)


@noalloc_step
def _next_date(trial: Plant) -> float:
    status = trial.status[0]
    by_calendar = min(trial.calendar.planned_dates[status.planned], trial.agenda[1].key)
    return float(max(min(_next_due(trial), by_calendar), status.now))


@noalloc_step
def _next_due(trial: Plant) -> float:
    due = trial.sources[earliest(trial.next_due)].due + trial.status[0].time_lost
    return float(due) if is_ageing(trial) else math.inf


@noalloc_step
def _hasten(trial: Plant, stage: int, ages: Floats, span: float, end: float, number: int) -> bool:
    """Make an extra failure due if one comes before `end`, and return whether so. Update the weight."""
    status = trial.status[0]
    is_early = status.forced_delivery > -math.inf and status.now < status.counts_from
    share = share_below(ages, status.counts_from - status.now) if is_early else 0.0
    copies, neighbours = _extra_rates(trial, stage, span, share)
    spell = -math.log(uniform(status.stream, number)) / copies
    of_copy = status.now + spell
    if is_early:  # the rate of the copies is then for each unit of `share`, and not of time
        of_copy = (
            max(status.counts_from - age_at_share(ages, share - spell), status.now)
            if spell < share
            else math.inf
        )
    of_neighbour = status.now - math.log(uniform(status.stream, number + 1)) / neighbours
    date = min(of_copy, of_neighbour, end)
    spell = share - share_below(ages, status.counts_from - date) if is_early else date - status.now
    status.trial_factor *= math.exp(copies * spell + neighbours * (date - status.now))
    among, is_extra = int(_COPIES if date == of_copy else _NEIGHBOURS), date < end
    if not is_extra:
        source = earliest(trial.next_due)
        if _next_due(trial) > end or is_at_age_limit(trial, source):
            return False
        among = _set_of(trial, source, stage)
    if among == NONE:
        return False
    move_clock(trial, date)
    copies *= density_at(ages, status.counts_from - date) if is_early else 1.0
    hazard, victim = _pick_by_hazard(trial, stage, among, uniform(status.stream, number + 2))
    natural = hazard / (hazard + (copies if among == _COPIES else neighbours)) if hazard < math.inf else 1.0
    status.trial_factor *= natural if hazard > 0.0 else 1.0 - is_extra
    if among == _COPIES and 0.0 < hazard < math.inf:
        status.plain_orders, status.copies_hazard = max(natural, _FEWEST_PLAIN_ORDERS), hazard
    if is_extra and victim != NONE:
        fail_now(trial, victim)
    return bool(is_extra and victim != NONE)


@noalloc_step
def _extra_rates(trial: Plant, stage: int, span: float, share: float) -> tuple[float, float]:
    """The rates of extra failures of the copies and of their neighbours, until the next event.

    `span` is roughly the length of the trial, and `share` is as in `_hasten`.
    """
    status = trial.status[0]
    shelf, is_ordered = trial.shelves[status.forced_shelf], status.forced_delivery > -math.inf
    missing, next_delivery = shelf.stock + 1, math.inf  # the orders that a stockout still needs
    for place in range(1, trial.agenda[0].code + 1):
        if trial.agenda[place].code == DELIVERY << INDEX_BITS | status.forced_shelf:
            missing -= is_ordered and trial.agenda[place].key >= status.counts_from
            next_delivery = min(next_delivery, trial.agenda[place].key)
    has_copies = has_neighbours = False
    for source in range(len(trial.sources)):
        among = _set_of(trial, source, stage)
        runs = source >= len(trial.parts) or trial.parts[source].speed > 0.0
        has_copies |= runs and among == _COPIES
        has_neighbours |= runs and among == _NEIGHBOURS
        if among == _COPIES and not runs:  # a hidden failure will take a spare once it is found
            missing -= trial.parts[source].failed and trial.parts[source].job == NO_JOB
    neighbours, width = _EARLY_NEIGHBOURS / span, min(status.counts_until - status.counts_from, span)
    if status.own_waits > 0 and status.wait_rate == 0.0:
        status.wait_rate = 1.0 / max(next_delivery - status.now, _SHORTEST_WAIT * shelf.mean_lead_time)
        status.wait_end = next_delivery
    if status.wait_rate > 0.0:  # about one more failure of each set in the first wait, and none after it
        copies = neighbours = status.wait_rate * (status.now < status.wait_end)
    elif not is_ordered:
        copies = max(missing, 0) / span
    elif status.now < status.counts_from:
        wanted = max(missing - 1, 0) / (share + width / shelf.mean_lead_time)
        copies = max(wanted - status.copies_hazard * shelf.mean_lead_time, _FEWEST_EXTRA_ORDERS * wanted)
    else:
        copies = max(missing, 1) / max(status.counts_from + width - status.now, width / 2)
    return copies * has_copies, neighbours * has_neighbours


@noalloc_step
def _pick_by_hazard(trial: Plant, stage: int, among: int, number: float) -> tuple[float, int]:
    """Return the total hazard of a set, and one of its sources. One uniform number serves every choice."""
    total, victim = 0.0, NONE
    for source in range(len(trial.sources)):
        hazard = hazard_of(trial, source) if _set_of(trial, source, stage) == among else 0.0
        if hazard > 0.0:
            total += hazard
            share = hazard / total if hazard < math.inf else 1.0
            if number < share:
                victim, number = source, number / share
            else:
                number = (number - share) / (1.0 - share)
    return total, victim


@noalloc_step
def _set_of(trial: Plant, source: int, stage: int) -> int:
    part = trial.parts[trial.struck[trial.sources[source].start]]
    if part.named == trial.status[0].forced_shelf:
        return int(_COPIES)
    return int(_NEIGHBOURS) if part.stage == stage else NONE
