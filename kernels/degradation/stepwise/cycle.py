"""Expected totals over one renewal cycle, by backward recursion over the inspections.

Let V(t, x) be the totals still to come after an inspection that keeps a unit of age t and level x, with
Δ = Δ(x) the wait, r the totals of that interval, and Y the next level:

    V₂(t, x) = r₂ + E[V₂(t + Δ, Y); kept]                                       accelerated
    V₁(t, x) = r₁ + E[V₁(t + Δ, Y); kept, no change] + E[V₂(t + Δ, Y); kept, a change]      nominal

Each V is a piecewise polynomial in t and x that meets its equation at the nodes (collocation). The work does
not grow with the number of inspections in a cycle. The answer is V₁(0, 0).
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ..cycle import Cycle
from ..model import NO_CHANGE, Model
from .mesh import Mesh, interpolation, nodes_of
from .meshes import age_meshes, grids_of
from .transitions import Grids, Transitions, add_changes, fill_steady
from .waits import Waits, wait_points, waits_after, waits_from


class _Totals(NamedTuple):
    """[age, level, field of `Cycle`]: V in one mode."""

    ages: Mesh
    values: Floats


def stepwise_totals(model: Model, fineness: float) -> Cycle:
    grids = grids_of(model, fineness)
    nominal_ages, accelerated_ages = age_meshes(model, fineness)
    later = None if model.change == NO_CHANGE else _solve(model, grids, accelerated_ages, True, None)
    nominal = _solve(model, grids, nominal_ages, False, later)
    new = np.zeros(1)
    steps, totals = _interval(model, grids, new, new, waits_after(model, model.nominal, new), False, later)
    totals += _expected(nominal, new, steps.waits, steps.stay)
    return Cycle(*totals[0, 0].clip(0.0).tolist())


def table_size(model: Model, fineness: float) -> int:
    """The number of entries in the largest table of transitions."""
    grids = grids_of(model, fineness)
    levels = max(len(nodes_of(mesh)) for mesh in (grids.nominal, grids.accelerated))
    ages = max(len(nodes_of(mesh)) for mesh in age_meshes(model, fineness))
    return levels**2 * ages * wait_points(model, fineness)


def _solve(model: Model, grids: Grids, mesh: Mesh, is_accelerated: bool, later: _Totals | None) -> _Totals:
    """Solve for the last age, and then for one panel of ages at a time, backwards."""
    ages, levels = nodes_of(mesh), nodes_of(grids.accelerated if is_accelerated else grids.nominal)
    waits = waits_from(model, model.accelerated if is_accelerated else model.nominal, levels, grids.fineness)
    starts = levels.repeat(waits.lengths.shape[1])
    steps, own = _interval(model, grids, ages, starts, waits.lengths.ravel(), is_accelerated, later)
    totals = _Totals(mesh, np.zeros((len(ages), len(levels), len(Cycle._fields))))
    degree = max(len(mesh.points) - 1, 1)
    for start in range(len(ages) - 1, -1, -degree):
        block = slice(start, start + degree)
        known = _over_waits(
            waits, own[block] + _expected(totals, ages[block], steps.waits, steps.stay[block])
        )
        within = _arrivals(mesh, ages[block], steps.waits)[..., block]
        if np.abs(within).max() > 1e-12:
            size = known[..., 0].size
            coupling = _over_waits(waits, within[..., None] * steps.stay[block, :, None]).reshape(size, size)
            known[:] = np.linalg.solve(np.eye(size) - coupling, known.reshape(size, -1)).reshape(known.shape)
        totals.values[block] = known
    return totals


def _interval(
    model: Model,
    grids: Grids,
    ages: Floats,
    levels: Floats,
    waits: Floats,
    is_accelerated: bool,
    later: _Totals | None,
) -> tuple[Transitions, Floats]:
    """The next interval from each age and level, and its totals with all that follows a change in it."""
    mode, mesh = (model.accelerated, grids.accelerated) if is_accelerated else (model.nominal, grids.nominal)
    widths = (len(nodes_of(mesh)), later.values.shape[1] if later else 0, 2)
    steps = Transitions(waits, *(np.zeros((len(ages), len(levels), one)) for one in widths))
    fill_steady(model, grids, is_accelerated, ages, levels, steps)
    totals = np.zeros((len(ages), len(levels), len(Cycle._fields)))
    if later:
        add_changes(model, grids, ages, levels, steps)
        for row in range(len(ages)):
            totals[row] = _expected(later, ages[row : row + 1], steps.waits, steps.change[row : row + 1])[0]
    totals[..., int(is_accelerated)] += 1.0
    totals[..., 2:4] += steps.losses
    totals[..., 4] += steps.waits - mode.interval
    return steps, totals


def _over_waits(waits: Waits, values: Floats) -> Floats:
    """[age, level, …]: the mean of `values`, whose second axis runs over each level's waits in turn."""
    mean: Floats = np.einsum(
        "lw,alwr->alr", waits.chances, values.reshape(len(values), *waits.chances.shape, -1)
    )
    return mean


def _arrivals(mesh: Mesh, ages: Floats, waits: Floats) -> Floats:
    """[age, level, node]: the age at the next inspection, as weights on the nodes of the ages."""
    return interpolation(mesh, np.add.outer(ages, waits).ravel()).reshape(len(ages), len(waits), -1)


def _expected(totals: _Totals, ages: Floats, waits: Floats, weights: Floats) -> Floats:
    """[age, level, field]: the mean of V at the next inspection, whose level has these `weights`."""
    arrivals = _arrivals(totals.ages, ages, waits)
    reached = np.flatnonzero(arrivals.any(axis=(0, 1)))
    by_age = np.tensordot(weights, totals.values[reached], axes=(2, 1))
    expected: Floats = np.einsum("aln,alnf->alf", arrivals[..., reached], by_age)
    return expected
