"""Doubt about the family of a law, carried by the parameters of the chosen one.

With few failures, the Weibull, gamma and lognormal laws fit alike and yet differ beyond the data. Draws of
the chosen law alone would then give ranges that are too narrow. So each rival adds draws in proportion to its
Akaike weight. Each becomes the law of the chosen family that has the same mean life and B10 life.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from ....kernels.common.arrays import Floats
from ..models.fitted_laws import law_of
from ..request import PARAMETERS
from .draws import DRAWS, thinned
from .selection import CandidateFit

_SHAPES = {"weibull": (300, 0.1), "gamma": (1e5, 0.05), "lognormal": (0.003, 10)}
"""For each family, the ends of the range of its shape or sigma, from the least scattered law to the most."""
_B10_HAZARD = -math.log(0.9)


def akaike_weights(ranking: Sequence[CandidateFit], chosen: CandidateFit) -> list[tuple[CandidateFit, float]]:
    """The chosen fit and then its rivals, with weights relative to its own. Slight rivals are left out."""
    weights = [(chosen, 1.0)]
    if chosen.candidate.model not in _SHAPES or chosen.fixed or chosen.candidate.efficiencies:
        return weights
    for one in ranking:
        is_alike = one.candidate.model in _SHAPES and one.candidate.effects == chosen.candidate.effects
        if one is not chosen and is_alike and one.status == "ok" and one.aic and chosen.aic:
            weights.append((one, math.exp((chosen.aic - one.aic) / 2)))
    return [pair for pair in weights if pair[1] > 1 / DRAWS]


def pooled(
    model: str, drawn: Mapping[str, tuple[Sequence[Mapping[str, float]], float]], random: np.random.Generator
) -> list[dict[str, float]]:
    """Sets of parameters of `model`, from the sets and the weight of each family."""
    sets = [
        dict(one) if family == model else _alike(model, family, one)
        for family, (own, _) in drawn.items()
        for one in own
    ]
    weights = np.concatenate([np.full(len(own), weight) for own, weight in drawn.values()])
    points = np.array([[one[name] for name in PARAMETERS[model]] for one in sets])
    return [sets[index] for index in random.permutation(thinned(points, weights / weights.sum(), random))]


def _alike(model: str, family: str, parameters: Mapping[str, float]) -> dict[str, float]:
    """The law of `model` with the mean and the B10 life of this law of `family`, or the nearest to that."""
    own_shapes, own_ratios, own_b10s = _standard_laws(family)
    shapes, ratios, b10s = _standard_laws(model)
    own_shape, log_scale = (
        (parameters["sigma"], parameters["mu"])
        if family == "lognormal"
        else (parameters["shape"], math.log(parameters["scale"]))
    )
    order = np.argsort(own_shapes)
    ratio, b10 = (
        np.interp(math.log(own_shape), own_shapes[order], one[order]) for one in (own_ratios, own_b10s)
    )
    log_shape, standard_b10 = (float(np.interp(ratio, ratios, one)) for one in (shapes, b10s))
    return _parameters(model, math.exp(log_shape), min(log_scale + float(b10) - standard_b10, 690.0))


def _parameters(model: str, shape: float, log_scale: float) -> dict[str, float]:
    if model == "lognormal":
        return {"mu": log_scale, "sigma": shape}
    return {"shape": shape, "scale": math.exp(log_scale)}


@cache
def _standard_laws(model: str) -> tuple[Floats, Floats, Floats]:
    """For laws of scale 1, the logarithms of the shape, the mean over the B10 life, and the B10 life."""
    shapes = np.geomspace(*_SHAPES[model], 300)
    laws = [law_of(model, _parameters(model, shape, 0.0)) for shape in shapes]
    b10s = np.log([float(law.age_at(_B10_HAZARD)) for law in laws])
    return np.log(shapes), np.log([law.mean_life for law in laws]) - b10s, b10s
