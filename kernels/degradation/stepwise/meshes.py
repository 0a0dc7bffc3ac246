"""Where the nodes go: about two standard deviations of the wear to a panel, and closer near a threshold."""

import math

import numpy as np

from ...common.arrays import Floats
from ...common.laws import EXPONENTIAL, ages_at, cumulative_hazards
from ..change_weights import law_breaks
from ..increments import wait_after
from ..model import Mode, Model, age_after, reach, steadiness, sure_shape
from .mesh import Mesh, mesh_of, nodes_of
from .transitions import Grids

_DEGREE, _SHAPE_DEGREE = 4, 6
_RARE = 23.0  # beyond the age that is reached with the chance exp(-_RARE), the age counts as constant
_ERRORS = np.arange(-6.0, 7.0, 2.0)


def grids_of(model: Model, fineness: float) -> Grids:
    roots = np.arange(0.0, math.sqrt(steadiness(model)) + 6, 0.7 / fineness)
    shapes = mesh_of(np.union1d(roots, roots[1] * np.array([0.25, 0.5])) ** 2, _SHAPE_DEGREE)
    breaks = np.append(law_breaks(model.change, model.nominal.interval), math.inf)
    nominal = _level_mesh(model, model.nominal, fineness)
    return Grids(
        nominal, _level_mesh(model, model.accelerated, fineness), shapes, nodes_of(shapes), breaks, fineness
    )


def age_meshes(model: Model, fineness: float) -> tuple[Mesh, Mesh]:
    """The ages at inspections in each mode, from the first. Where age plays no part, one node serves."""
    nominal, accelerated = model.nominal, model.accelerated
    first = wait_after(model, nominal, 0.0)
    changed = ages_at(model.change, np.array([_RARE]))[0]
    last = max(min(reach(nominal._replace(threshold=_top(model, nominal)), _RARE), changed), first)
    to_pass = sure_shape(accelerated.rate * _top(model, accelerated), _RARE)
    latest = age_after(accelerated, last + first, to_pass)
    return _age_mesh(model, first, last, True, fineness), _age_mesh(model, first, latest, False, fineness)


def _top(model: Model, mode: Mode) -> float:
    """The highest level at which an inspection may keep a unit."""
    return mode.threshold and min(mode.threshold + _ERRORS[-1] * model.measurement_error, model.failure_level)


def _level_mesh(model: Model, mode: Mode, fineness: float) -> Mesh:
    top = _top(model, mode)
    if top == 0:
        return mesh_of(np.zeros(1), _DEGREE)
    count = math.ceil(fineness * (1 + math.sqrt(steadiness(model))))
    closest = top / count**2 * 4.0 ** -np.arange(1, 3 + 2 * fineness)
    edges = [top - top * np.linspace(0, 1, count + 1) ** 2, top - closest]
    edges += [one.threshold + model.measurement_error * _ERRORS for one in (mode, model.accelerated)]
    if model.accelerated.threshold < mode.threshold:
        edges.append(model.accelerated.threshold - top / count * 4.0 ** -np.arange(1, 1 + 2 * fineness))
    if model.extra_interval:
        edges.append(np.array([model.extra_until]))
    return mesh_of(_distinct(np.concatenate(edges), 0.0, top), _DEGREE)


def _age_mesh(model: Model, first: float, last: float, is_nominal: bool, fineness: float) -> Mesh:
    modes = (model.nominal, model.accelerated) if is_nominal else (model.accelerated,)
    bend = max(abs(mode.power - 1) for mode in modes)
    law, has_memory = model.change, is_nominal and model.change.family != EXPONENTIAL
    if last <= first * (1 + 1e-9) or not (bend or has_memory):
        return mesh_of(np.array([first]), _DEGREE)
    quantiles = ages_at(law, np.linspace(0, math.sqrt(_RARE), 50) ** 2)
    ages = _distinct(np.append(np.geomspace(first, last, 200), quantiles), first, last)
    progress = np.log(ages) * (1 + bend * math.sqrt(steadiness(model)) / 3)
    if has_memory:
        progress += np.sqrt(np.minimum(cumulative_hazards(law, ages), _RARE)) / 2
        progress += np.sqrt(model.nominal.shape * ages**model.nominal.power) / 3
    count = math.ceil(fineness * math.ceil(progress[-1] - progress[0]))
    is_periodic = not model.extra_interval and modes[0].interval == first
    if is_periodic and last / first < 2 * _DEGREE * count:  # a node at each inspection needs no interpolation
        return mesh_of(first * np.arange(1.0, last / first + 1), 1)
    edges = np.interp(np.linspace(progress[0], progress[-1], count + 1), progress, ages)
    return mesh_of(_distinct(np.append(edges, [law.onset] * has_memory), first, last), _DEGREE)


def _distinct(edges: Floats, low: float, high: float) -> Floats:
    inner = np.unique(edges[(low + 1e-12 * high < edges) & (edges < high * (1 - 1e-12))])
    return np.concatenate([[low], inner[np.diff(inner, prepend=low) > 1e-12 * high], [high]])
