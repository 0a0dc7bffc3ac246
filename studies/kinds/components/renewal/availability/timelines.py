"""The times at which the units are combined, the weight of each, and every unit's figures then."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from ......kernels.common.arrays import Floats, Ints
from ......kernels.components.common.ties import TIE
from ...model.durations import mean_time
from ...model.system import System
from .alternating import in_the_long_run, over_a_horizon
from .markov import Chain
from .shared_cause import SharedCause
from .tested_part import ProofTestedPart
from .units import MOST_NUMBERS, ROWS, Dated, TooManyTimesError, Unit

MOST_TIMES = 1_000_000
_COMBINATIONS_PER_POINT = 16_384
_MOST_PAIRS = 1000  # periods in the ratio p : q drift through all phases, near enough, if p × q is above this

_Solver = Chain | ProofTestedPart | SharedCause
"""Each gives the figures at any times of a unit with hidden failures or a common cause."""


@dataclass(frozen=True, eq=False)
class Timeline:
    weights: Floats
    """[plain or discounted, time]. The plain ones add up to the horizon, or to 1 in the long run."""
    figures: dict[Unit, Floats]
    """[row, time]"""
    dated: dict[Unit, Dated] = field(default_factory=dict)


def horizon_timeline(system: System, units: Collection[Unit], steps: int, points: int) -> Timeline:
    """`steps` is for the renewal equations, and `points` is the number of Gauss points in a panel."""
    horizon = system.horizon
    chains = {unit: _solver(system, unit, steps, points) for unit in units if unit.form != "alternating"}
    nodes = np.linspace(0.0, horizon, steps + 1)
    solved = {
        unit: over_a_horizon(system.parts[unit.name], unit, horizon, steps)
        for unit in units
        if unit not in chains
    }
    if chains:
        has_grid = solved or any(unit.form == "tested" for unit in chains)
        cuts = nodes if has_grid else np.linspace(0.0, horizon, 2 + int(system.discount_rate * horizon))
        times, weights = _gauss_points(chains, horizon, cuts, points)
        if len(times) * len(units) * ROWS > MOST_NUMBERS:
            raise TooManyTimesError
        for unit, (figures, dated) in solved.items():
            solved[unit] = np.array([np.interp(times, nodes, row) for row in figures]), dated
        solved |= {unit: chain.from_new(times, horizon) for unit, chain in chains.items()}
    else:
        times, weights = nodes, np.full(steps + 1, horizon / steps)
        weights[[0, -1]] /= 2
    return Timeline(
        np.array([weights, weights * np.exp(-system.discount_rate * times)]),
        {unit: figures for unit, (figures, _) in solved.items()},
        {unit: dated for unit, (_, dated) in solved.items()},
    )


def long_run_timeline(system: System, units: list[Unit], steps: int, points: int) -> Timeline:
    """Tests whose periods have a common multiple repeat together. Such cycles meet in every phase.

    `units` lists alike units as often as they occur.
    """
    cycles: list[tuple[Floats, dict[Unit, Floats]]] = []
    for length, members in _cycles([unit for unit in units if unit.test_period < math.inf]):
        chains = {unit: _solver(system, unit, steps, points) for unit in members}
        times, shares = _gauss_points(chains, length, np.zeros(0), points)
        own, shares = {unit: chain.in_the_long_run(times) for unit, chain in chains.items()}, shares / length
        if len(members) == 1:  # the system's figures are linear in those of one unit, so its means will do
            own, shares = {unit: values @ shares[:, np.newaxis] for unit, values in own.items()}, np.ones(1)
        cycles.append((shares, own))
    weights, phases = _phases([shares for shares, _ in cycles], points)
    figures = {
        unit: values[:, phase]
        for (_, own), phase in zip(cycles, phases, strict=True)
        for unit, values in own.items()
    }
    for unit in set(units) - figures.keys():
        if unit.form != "alternating":
            steady = _solver(system, unit, steps, points).in_the_long_run(np.zeros(1))[:, 0]
        else:
            steady = in_the_long_run(system.parts[unit.name], unit)
        figures[unit] = np.broadcast_to(steady[:, np.newaxis], (len(steady), len(weights)))
    return Timeline(np.array([weights, weights]), figures)


def _solver(system: System, unit: Unit, steps: int, points: int) -> _Solver:
    if unit.form == "tested":
        return ProofTestedPart(system, unit, steps)
    if unit.form == "shared":
        return SharedCause(system, unit, max(points - 2, 1))
    return Chain(system, unit, mean_time(system.parts[unit.name].corrective_time))


def _phases(shares: list[Floats], points: int) -> tuple[Floats, list[Ints]]:
    """Combine a time from each cycle. Return each combination's weight, and its place in each cycle.

    If there are too many combinations, a Kronecker sequence picks an evenly spread sample of them.
    """
    sizes, most = [len(one) for one in shares], _COMBINATIONS_PER_POINT * points
    if math.prod(sizes) <= max([most, *sizes]):
        weights, places = np.ones(1), list[Ints]()
        for one in shares:
            places = [
                *(np.repeat(old, len(one)) for old in places),
                np.tile(np.arange(len(one)), len(weights)),
            ]
            weights = np.outer(weights, one).ravel()
        return weights, places
    strides = 2 ** (np.arange(1, len(shares) + 1) / (len(shares) + 1))
    phases = np.outer(strides, np.arange(most) + 0.5) % 1
    places = [np.searchsorted(one.cumsum()[:-1], phase) for one, phase in zip(shares, phases, strict=True)]
    return np.full(most, 1 / most), places


def _cycles(tested: list[Unit]) -> list[tuple[float, list[Unit]]]:
    """The length of each cycle of tests, and its units."""
    cycles: list[tuple[float, list[Unit]]] = []
    for unit in tested:
        length, members, apart = unit.test_period, [unit], []
        for other_length, others in cycles:
            if any(_are_in_step(unit.test_period, period) for period in {one.test_period for one in others}):
                length *= Fraction(other_length / length).limit_denominator(MOST_TIMES).numerator
                members += others
            else:
                apart.append((other_length, others))
        if length > MOST_TIMES * min(one.test_period for one in members):
            raise TooManyTimesError
        cycles = [*apart, (length, members)]
    return cycles


def _are_in_step(period: float, other: float) -> bool:
    ratio = Fraction(period / other).limit_denominator(_MOST_PAIRS)
    return ratio.numerator * ratio.denominator <= _MOST_PAIRS and math.isclose(
        ratio, period / other, rel_tol=TIE
    )


def _gauss_points(
    chains: Mapping[Unit, _Solver], end: float, cuts: Floats, points: int
) -> tuple[Floats, Floats]:
    """Times and weights up to `end`. Panels are short just after each test, while repairs end."""
    tests = np.unique(np.concatenate([[0.0, end], *(one for unit in chains for one in unit.test_dates(end))]))
    cuts = np.concatenate([cuts, *(chain.panels(end) for chain in chains.values())])
    shortest, gaps = min(chain.shortest_time for chain in chains.values()), np.diff(tests)
    offsets = shortest * 3.0 ** np.arange(math.ceil(math.log(max(gaps.max() / shortest, 1.0), 3)))
    most = min(MOST_TIMES, MOST_NUMBERS // max(chain.size for chain in chains.values()))
    if (len(gaps) * (len(offsets) + 1) + len(cuts)) * points > most:
        raise TooManyTimesError
    graded = (tests[:-1, np.newaxis] + offsets)[offsets < gaps[:, np.newaxis]]
    cuts = np.unique(np.concatenate([tests, graded, cuts]))
    places, weights = np.polynomial.legendre.leggauss(points)
    halves = np.diff(cuts)[:, np.newaxis] / 2
    return (cuts[:-1, np.newaxis] + halves * (places + 1)).ravel(), (halves * weights).ravel()
