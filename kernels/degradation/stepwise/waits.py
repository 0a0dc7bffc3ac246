"""The law of the wait from each true level, which is random when it follows a reading with error."""

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ..model import Mode, Model
from .mesh import interpolation, mesh_of

_REACH = 5.5  # in standard deviations of the error
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(96)


class Waits(NamedTuple):
    """[level, point]: a quadrature rule over the wait, given that the unit is kept."""

    lengths: Floats
    chances: Floats


def wait_points(model: Model, fineness: float) -> int:
    return math.ceil(4 * fineness) if model.measurement_error and model.extra_interval else 1


def waits_from(model: Model, mode: Mode, levels: Floats, fineness: float) -> Waits:
    """Each point's chance is the mean of its Lagrange polynomial over the readings under the threshold."""
    if (count := wait_points(model, fineness)) == 1:
        return Waits(waits_after(model, mode, levels[:, None]), np.ones((len(levels), 1)))
    highest = np.minimum((mode.threshold - levels[:, None]) / model.measurement_error, _REACH)
    lowest = np.minimum(-_REACH, highest - 2)
    errors = lowest + (highest - lowest) * (_ROOTS + 1) / 2
    densities = _WEIGHTS * np.exp(-(errors**2) / 2)
    waits = waits_after(model, mode, levels[:, None] + model.measurement_error * errors)
    shortest, width = waits[:, -1:], waits[:, :1] - waits[:, -1:]
    shares = np.divide(waits - shortest, width, out=np.zeros(waits.shape), where=width > 0)
    mesh = mesh_of(np.array([0.0, 1.0]), count - 1)
    polynomials = interpolation(mesh, shares.ravel()).reshape(*shares.shape, count)
    chances = np.einsum("lr,lrp->lp", densities / densities.sum(axis=1, keepdims=True), polynomials)
    return Waits(shortest + width * mesh.points, chances)


def waits_after(model: Model, mode: Mode, readings: Floats) -> Floats:
    waits: Floats = mode.interval + model.extra_interval * np.clip(1 - readings / model.extra_until, 0, 1)
    return waits
