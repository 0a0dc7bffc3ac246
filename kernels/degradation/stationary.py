"""The stationary distribution of the state after an inspection, and that of one interval's increment.

The state is (mode, inspections since renewal, level). Its stationary law is the expected number of visits to
each state in a cycle, over the expected number of inspections. The functions here give the visits.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammainccinv

from ..common.arrays import Floats
from ..common.laws import cumulative_hazards
from .change_weights import change_weights, law_breaks
from .cycle import Cycle, LevelLattice, Timing, accelerated_starts, change_gains, kept_chances, timing_of
from .gauss_rules import count_cuts, inspection_rule
from .level_lattice import summed_laws
from .model import NO_CHANGE, Model, reach
from .refinement import cycle_passes

_RARE = 21.0  # counts reached with a chance under exp(-_RARE) are left out
_CELLS, MOST_COUNTS = 300, 120


class StationaryLaws(NamedTuple):
    """Expected numbers in a cycle, and the law of an interval's increment in each regime.

    The regimes are nominal and, with two modes, the change and accelerated.
    """

    inspections: float
    levels: LevelLattice
    counts: Floats
    by_count: Floats
    """[mode, count, cell]"""
    by_level: Floats
    """[mode, cell], over the counts from 1."""
    increments: LevelLattice
    by_increment: Floats
    """[regime, cell]"""
    intervals: Floats
    """[regime]"""


def stationary_laws(model: Model) -> StationaryLaws:
    cycle, timing = next(cycle_passes(model)), timing_of(model, 1.0)
    top = max(model.nominal.threshold, model.accelerated.threshold) or model.failure_level
    lattice, counts = LevelLattice(top, _CELLS), shown_counts(model, MOST_COUNTS)
    return StationaryLaws(
        cycle.nominal_intervals + cycle.accelerated_intervals,
        lattice,
        counts,
        visits_by_count(model, timing, lattice, counts),
        visits_by_level(model, timing, lattice),
        *_increment_laws(model, timing, cycle),
    )


def _increment_laws(model: Model, timing: Timing, cycle: Cycle) -> tuple[LevelLattice, Floats, Floats]:
    nominal, accelerated = model.nominal, model.accelerated
    longest = accelerated._replace(interval=max(nominal.interval, accelerated.interval))
    span = max(
        gammainccinv(max(one.shape * one.interval, 0.1), 1e-4) / one.rate for one in (nominal, longest)
    )
    lattice = LevelLattice(float(span), _CELLS)
    laws, visits = [lattice.gains(nominal, np.array([nominal.interval]))[0]], [cycle.nominal_intervals]
    if model.change != NO_CHANGE:
        laws += (
            change_increment(model, lattice),
            lattice.gains(accelerated, np.array([accelerated.interval]))[0],
        )
        changes = change_chances(model, timing).sum().clip(0.0)
        visits = [max(cycle.nominal_intervals - changes, 0.0), changes, cycle.accelerated_intervals]
    return lattice, np.maximum(np.array(laws)[:, :-1], 0.0), np.array(visits)


def shown_counts(model: Model, most: int) -> Floats:
    """Inspection counts from 0, evenly spaced: all that a cycle is likely to reach, if `most` allows."""
    time = min(reach(model.nominal, _RARE), law_breaks(model.change, model.nominal.interval)[-1])
    last = time / model.nominal.interval
    if model.change != NO_CHANGE:
        last += 1 + reach(model.accelerated, _RARE) / model.accelerated.interval
    return np.arange(0.0, math.floor(last) + 1, max(math.ceil(last / most), 1))


def visits_by_count(model: Model, timing: Timing, lattice: LevelLattice, counts: Floats) -> Floats:
    """[mode, count, cell]: the expected visits to each state. The lattice spans the higher threshold."""
    visits = np.zeros((2, len(counts), lattice.cells))
    unchanged = np.exp(-cumulative_hazards(model.change, counts * model.nominal.interval))
    visits[0] = unchanged[:, None] * lattice.in_service(model.nominal, counts)[:, :-1]
    if own := _accelerated_lattice(model, lattice.cells):
        visits[1] = _accelerated_visits(model, timing, own, counts)[:, :-1] @ _overlaps(own, lattice)
    return np.maximum(visits, 0.0)


def visits_by_level(model: Model, timing: Timing, lattice: LevelLattice) -> Floats:
    """[mode, cell]: the expected visits to each level, summed over every inspection count except 0."""
    visits, counts = np.zeros((2, lattice.cells)), timing.inspections.counts
    visits[0] = timing.reached[1:] @ lattice.in_service(model.nominal, counts)[1:, :-1]
    if own := _accelerated_lattice(model, lattice.cells):
        starts = accelerated_starts(
            model, timing, own, timing.changes @ own.in_service(model.nominal, counts)
        )
        visits[1] = starts[:-1] @ _overlaps(own, lattice)
    return np.maximum(visits, 0.0)


def change_chances(model: Model, timing: Timing) -> Floats:
    """[time]: the chance that a cycle has a change at each time of its interval."""
    return timing.changes @ kept_chances(model.nominal, timing.inspections.counts)


def change_increment(model: Model, lattice: LevelLattice) -> Floats:
    """[node]: the law of the gain over the interval that holds the change. All 0 if there never is one."""
    shape = max(model.nominal.shape, model.accelerated.shape) * model.nominal.interval
    fineness = min(2.0, lattice.cells / math.sqrt(shape))  # no finer than the lattice can show
    timing = timing_of(model._replace(failure_level=lattice.span), fineness)
    chances = change_chances(model, timing)
    law: Floats = chances @ change_gains(model, timing.panels, lattice) / (chances.sum() or 1.0)
    return law


def _accelerated_visits(model: Model, timing: Timing, lattice: LevelLattice, counts: Floats) -> Floats:
    """[count, node]: the expected visits in the accelerated mode, summed over the interval of the change."""
    nominal, accelerated = model.nominal, model.accelerated
    breaks = law_breaks(model.change, nominal.interval)
    early = count_cuts(nominal, min(reach(nominal, _RARE), breaks[-1]), breaks, 1.0)
    late = count_cuts(accelerated, reach(accelerated, _RARE), np.empty(0), 1.0)
    gains = change_gains(model, timing.panels, lattice)
    visits = np.zeros((len(counts), lattice.cells + 1))
    for row, count in enumerate(counts):
        cuts = np.unique(np.concatenate([early, count - late]))
        cuts = cuts[(cuts >= max(count - late[-1], 0)) & (cuts <= min(early[-1], count))]
        before, weights = inspection_rule(cuts)
        changes = weights * change_weights(model.change, breaks, before * nominal.interval, timing.panels)
        seen = summed_laws(lattice.in_service(nominal, before), changes.T @ gains)
        since = lattice.gains(accelerated, (count - 1 - before) * accelerated.interval)
        visits[row] = summed_laws(seen, since).sum(axis=0)
    return visits


def _accelerated_lattice(model: Model, cells: int) -> LevelLattice | None:
    """A lattice that ends at the accelerated threshold, or None if no accelerated unit is ever kept."""
    if model.change == NO_CHANGE or model.accelerated.threshold == 0:
        return None
    return LevelLattice(model.accelerated.threshold, cells)


def _overlaps(source: LevelLattice, target: LevelLattice) -> Floats:
    """[source cell, target cell]: the fraction of the source cell that lies in the target cell."""
    starts = np.cumsum(source.widths) - source.widths
    below = np.clip(np.cumsum(target.widths) - starts[:, None], 0.0, source.widths[:, None])
    return np.diff(below / source.widths[:, None], prepend=0.0)
