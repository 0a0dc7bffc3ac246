"""Expected totals over one renewal cycle, by quadrature.

The level only rises, so a unit is still in service at an inspection exactly when its level there is below the
threshold. The laws at the inspections are therefore plain gamma laws, and no recursion piles up error. With
S the survival function of the change time T, Δ the interval, M the threshold and G₁, G₂ the laws of the gains
in each mode, the intervals of a cycle start from these measures on [0, M):

    nominal throughout       Σₖ S((k+1)Δ) G₁(kΔ)
    a change at offset u     Σₖ P(T ∈ kΔ + du) G₁(kΔ) = μ(du)
    accelerated throughout   ∫ μ(du) ∗ G₁(u) ∗ G₂(Δ − u) ∗ Σᵢ G₂(iΔ₂)

Each is paired with the chance that the interval ends in failure, and with that chance's integral over the
interval, which is the downtime.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from ..common.arrays import Floats
from ..common.laws import cumulative_hazards
from .change_weights import change_weights, law_breaks, narrow_ends
from .gauss_rules import Inspections, Panels, change_panels, count_cuts, inspection_rule, mode_panels
from .level_lattice import NEGLIGIBLE, lattice_laws, passing_chances, summed_laws
from .model import NO_CHANGE, Mode, Model, reach


class Cycle(NamedTuple):
    """Expected totals over a renewal cycle. An interval counts under the mode seen at its start."""

    nominal_intervals: float
    accelerated_intervals: float
    failures: float
    downtime: float
    extra_time: float = 0.0
    """What `extra_interval` adds to the length of the cycle."""


class LevelLattice(NamedTuple):
    """Evenly spaced levels from 0, whose cells end exactly at `span`, with one more node beyond it."""

    span: float
    cells: int

    @property
    def spacing(self) -> float:
        return self.span / (self.cells - 0.5)

    @property
    def widths(self) -> Floats:
        """The widths of the cells up to `span`. The cell of level 0 has no lower half."""
        return np.append(self.spacing / 2, np.full(self.cells - 1, self.spacing))

    def gains(self, mode: Mode, times: Floats) -> Floats:
        return lattice_laws(mode.shape * times, mode.rate, self.spacing, self.cells + 1)

    def in_service(self, mode: Mode, counts: Floats) -> Floats:
        """The distribution of the level after each number of intervals, cut off at the threshold."""
        shapes = mode.shape * mode.interval * counts
        if mode.threshold < self.span:
            return lattice_laws(shapes, mode.rate, self.spacing, self.cells + 1, mode.threshold)
        laws = lattice_laws(shapes, mode.rate, self.spacing, self.cells + 1)
        laws[:, -1] = 0.0
        return laws


@dataclass(frozen=True, eq=False)
class Timing:
    """The quadrature rules over time, which lattices of several sizes share."""

    inspections: Inspections
    panels: Panels
    reached: Floats
    """[count]: the chance of no change before the interval, times the rule's weight."""
    unchanged: Floats
    """[count]: the probability of no change by the interval's end, times the rule's weight."""
    changes: Floats
    """[time, count]: the probability of a change at each time of `panels`, times the rule's weight."""
    later_inspections: Inspections
    later_panels: Panels


def timing_of(model: Model, fineness: float) -> Timing:
    nominal, accelerated, law = model.nominal, model.accelerated, model.change
    breaks = law_breaks(law, nominal.interval)
    cuts = count_cuts(nominal, min(reach(nominal, NEGLIGIBLE), breaks[-1]), breaks, fineness)
    later_cuts = count_cuts(accelerated, reach(accelerated, NEGLIGIBLE), np.empty(0), fineness)
    rule = inspection_rule(cuts)
    starts = rule.counts * nominal.interval
    if law == NO_CHANGE:
        panels = mode_panels(nominal, model.failure_level, fineness)
    else:
        panels = change_panels(model, narrow_ends(breaks, nominal.interval), fineness)
    return Timing(
        inspections=rule,
        panels=panels,
        reached=rule.weights * np.exp(-cumulative_hazards(law, starts)),
        unchanged=rule.weights * np.exp(-cumulative_hazards(law, starts + nominal.interval)),
        changes=rule.weights * change_weights(law, breaks, starts, panels),
        later_inspections=inspection_rule(later_cuts),
        later_panels=mode_panels(accelerated, model.failure_level, fineness),
    )


def cycle_totals(model: Model, timing: Timing, cells: int) -> Cycle:
    """The expected totals over one cycle, on a lattice of `cells` cells. The error is O(1/cells²)."""
    mode, counts = model.nominal, timing.inspections.counts
    # The lattice must reach the failure level in few nodes, so a low threshold falls inside it.
    lattice = LevelLattice(max(mode.threshold, model.failure_level / 3), cells)
    levels = lattice.in_service(mode, counts)
    before_change = timing.changes @ levels
    totals = _nominal_losses(model, timing, lattice, timing.unchanged @ levels, before_change)
    later = 0.0
    if model.change != NO_CHANGE:
        totals += _change_losses(model, timing.panels, lattice, before_change)
    if model.change != NO_CHANGE and model.accelerated.threshold > 0:
        if model.accelerated.threshold != lattice.span:
            lattice = LevelLattice(model.accelerated.threshold, cells)
            before_change = timing.changes @ lattice.in_service(mode, counts)
        starts = accelerated_starts(model, timing, lattice, before_change)
        later = starts.sum()
        chances = _chances(model, model.accelerated, lattice, timing.later_panels) @ starts
        totals += chances[-1], timing.later_panels.weights @ chances[:-1]
    intervals = timing.reached @ kept_chances(mode, counts)
    return Cycle(*np.append([intervals, later], totals).clip(0.0).tolist())


def kept_chances(mode: Mode, counts: Floats) -> Floats:
    """The chance that a unit which stays in this mode is kept at each inspection. Counts start at 0."""
    return np.append(1.0, gammainc(mode.shape * mode.interval * counts[1:], mode.rate * mode.threshold))


def change_gains(model: Model, panels: Panels, lattice: LevelLattice) -> Floats:
    """[time, node]: the law of an interval's gain, given a change at each time."""
    left = panels.reversed().times[::-1]
    return summed_laws(lattice.gains(model.nominal, panels.times), lattice.gains(model.accelerated, left))


def _chances(model: Model, mode: Mode, lattice: LevelLattice, panels: Panels) -> Floats:
    """[time, node]: the chance of having failed by each time of `panels`, and then by their end."""
    shapes = mode.shape * np.append(panels.times, panels.edges[-1])
    return passing_chances(shapes, mode.rate, lattice.spacing, lattice.cells + 1, model.failure_level)


def _nominal_losses(
    model: Model, timing: Timing, lattice: LevelLattice, unchanged: Floats, before_change: Floats
) -> Floats:
    """Failures in the intervals with no change, and all downtime in the nominal mode."""
    chances = _chances(model, model.nominal, lattice, timing.panels)
    downtime = timing.panels.weights @ chances[:-1] @ unchanged
    downtime += (timing.panels.running_integral(chances[:-1]) * before_change).sum()
    return np.array([chances[-1] @ unchanged, downtime])


def _change_losses(model: Model, panels: Panels, lattice: LevelLattice, before_change: Floats) -> Floats:
    """Failures in the interval of the change, and its downtime from the change on."""
    nominal, accelerated, spacing = model.nominal, model.accelerated, lattice.spacing
    nodes = int(model.failure_level / spacing) + 3  # the last one's cell is wholly failed
    gains = lattice_laws(nominal.shape * panels.times, nominal.rate, spacing, nodes)
    at_change = summed_laws(before_change, gains)[::-1]
    left = panels.reversed()
    chances = passing_chances(
        accelerated.shape * left.times, accelerated.rate, spacing, nodes, model.failure_level
    )
    return np.array([(at_change * chances).sum(), (at_change * left.running_integral(chances)).sum()])


def accelerated_starts(model: Model, timing: Timing, lattice: LevelLattice, before_change: Floats) -> Floats:
    """[node]: the expected number of accelerated intervals that start from each level."""
    seen = summed_laws(before_change, change_gains(model, timing.panels, lattice)).sum(axis=0)
    rule = timing.later_inspections
    renewal = rule.weights @ lattice.in_service(model.accelerated, rule.counts)
    starts: Floats = summed_laws(seen[None], renewal[None])[0]
    starts[-1] = 0.0
    return starts
