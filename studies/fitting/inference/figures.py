"""The figures that engineers quote: the mean life, the B10 life, the median life, and the mean rate of wear.

The profile-likelihood interval of a figure is its range over the parameters whose log-likelihood is within
z²/2 of the maximum. In a large sample the delta method gives the same ends, in far fewer passes.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ....kernels.common.arrays import Floats
from ..models.fitted_laws import law_of
from ..models.likelihood import Axis, Likelihood
from ..request import PROCESSES, TWO_MODES
from .profile import Region

_FAILED_SHARES = {"b10": 0.1, "median": 0.5}
_LARGE_SAMPLE, _NEARLY_LINEAR = 2000, 0.1
_ENDLESS = 700.0  # stands for the logarithm of an infinite figure
_SLACK, _STEP = 2e-3, 1e-6


class Figure(NamedTuple):
    """An end is None where the data set no limit, and so is the estimate if nothing has failed."""

    estimate: float | None
    low: float | None
    high: float | None


def figure_names(model: str) -> tuple[str, ...]:
    if TWO_MODES in model:
        return ("mean_rate", "accelerated_mean_rate", "median_change_time")
    return ("mean_rate",) if model in PROCESSES else ("mean_life", *_FAILED_SHARES)


def figure_at(name: str, model: str, parameters: Mapping[str, float]) -> float:
    if name == "mean_rate":
        return parameters["shape"] / parameters["rate"]
    if name == "accelerated_mean_rate":
        return parameters["accelerated_shape"] / parameters["accelerated_rate"]
    if name == "median_change_time":
        return parameters["change_scale"] * math.pow(math.log(2), 1 / parameters["change_shape"])
    law = law_of(model, parameters)
    return law.mean_life if name == "mean_life" else float(law.age_at(-math.log1p(-_FAILED_SHARES[name])))


def profile_figures(likelihood: Likelihood, model: str, region: Region) -> dict[str, Figure]:
    """Each figure that is finite at the estimates, with its interval."""

    def log_figure(name: str, point: Floats) -> float:
        parameters = {
            axis.name: Axis.value(axis, at) for axis, at in zip(likelihood.axes, point, strict=True)
        }
        return min(math.log(max(figure_at(name, model, parameters), 1e-300)), _ENDLESS)

    figures = {}
    for name in figure_names(model):
        function = partial(log_figure, name)
        if (centre := function(region.top.point)) < _ENDLESS:
            low, high = _log_ends(likelihood, function, region)
            limit = math.exp(max(high, centre)) if high < _ENDLESS else None
            figures[name] = Figure(math.exp(centre), math.exp(min(low, centre)), limit)
    return figures


def _log_ends(likelihood: Likelihood, function: Callable[[Floats], float], region: Region) -> list[float]:
    top, widths = region.top.point, np.ptp(region.ends, axis=1)
    is_large = likelihood.size > _LARGE_SAMPLE and widths.max() < 2 * _NEARLY_LINEAR
    if region.covariance is not None and (is_large or likelihood.is_costly):
        slopes = (
            np.array([function(top + move) - function(top) for move in _STEP * np.diag(widths > 0)]) / _STEP
        )
        margin = region.z * math.sqrt(slopes @ region.covariance @ slopes)
        return [function(top) - margin, function(top) + margin]
    return [side * _furthest(likelihood, function, region, side) for side in (-1, 1)]


def _furthest(
    likelihood: Likelihood, function: Callable[[Floats], float], region: Region, side: int
) -> float:
    """The greatest value of side × function over the region, from the best point that profiling met."""
    floor = region.top.loglik - region.z**2 / 2
    inside = [peak.point for peak in region.seen if peak.loglik > floor - 5 * _SLACK]
    values = [side * function(point) for point in inside]
    start, low, widths = inside[int(np.argmax(values))], region.ends[:, 0], np.ptp(region.ends, axis=1)
    spread = max(values) - min(values)
    best = max(side * function(peak.point) for peak in region.seen if peak.loglik > floor - _SLACK)
    if best >= _ENDLESS or not spread:
        return best
    last: dict[bytes, tuple[float, Floats]] = {}

    def margin(place: Floats) -> tuple[float, Floats]:
        nonlocal best
        if place.tobytes() not in last:
            loglik, gradient = likelihood.with_gradient(low + widths * place)
            if loglik > floor - _SLACK:
                best = max(best, side * function(low + widths * place))
            finite = math.isfinite(loglik + gradient.sum())
            last[place.tobytes()] = (loglik - floor, gradient * widths) if finite else (-1e6, 0 * widths)
        return last[place.tobytes()]

    minimize(
        lambda place: -side * function(low + widths * place) / spread,
        np.clip((start - low) / np.where(widths > 0, widths, 1.0), 0, 1),
        method="SLSQP",
        bounds=[(0.0, 1.0)] * len(start),
        constraints={"type": "ineq", "fun": lambda at: margin(at)[0], "jac": lambda at: margin(at)[1]},
        options={"ftol": 1e-6, "maxiter": 60},
    )
    return best
