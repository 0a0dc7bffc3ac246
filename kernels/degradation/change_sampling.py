"""Importance sampling of the change time, since an unlikely date may be the one that matters.

A cycle's span is cut into bands, and one more holds all later dates. A band is drawn with a chance of our
choosing, and the date within it from the true law. The weight is the band's true chance over the chosen one.
"""

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..common.jit import kernel, step
from ..common.laws import Law, age_at, cumulative_hazards
from .model import Model, reach

_BANDS = 512


class ChangeStrata(NamedTuple):
    """The cumulative hazard and the chosen distribution function at each edge, and each band's weight."""

    exposures: Floats
    cumulative: Floats
    weights: Floats


def band_exposures(model: Model) -> Floats:
    edges = np.linspace(0, reach(model.nominal, 20.0) + model.nominal.interval, _BANDS + 1)
    return np.append(np.minimum(cumulative_hazards(model.change, edges), 700.0), math.inf)


def band_chances(exposures: Floats) -> Floats:
    chances: Floats = -np.exp(-exposures[:-1]) * np.expm1(-np.diff(exposures))
    return chances


def mixed_bands(exposures: Floats, even_share: float, *leanings: tuple[float, Floats]) -> ChangeStrata:
    """A share of the draws is spread evenly, a share follows each of `leanings`, and the rest the law."""
    chances = band_chances(exposures)
    even = np.append(np.ones(_BANDS), _BANDS / 8) * (chances > 1e-40)
    chosen = chances.copy()
    for share, leaning in ((even_share, even), *leanings):
        if leaning.sum() > 0:
            chosen += share * (leaning / leaning.sum() - chances)
    cumulative = np.append(0.0, np.cumsum(chosen))
    cumulative /= cumulative[-1]
    chosen = np.diff(cumulative)
    return ChangeStrata(
        exposures, cumulative, np.divide(chances, chosen, out=np.zeros(_BANDS + 1), where=chosen > 0)
    )


@kernel
def draw_change(law: Law, bands: ChangeStrata, chance: float) -> tuple[float, float]:
    """The date at this quantile of the chosen law, and its weight."""
    band, beyond = 0, len(bands.weights)
    while beyond - band > 1:
        middle = (band + beyond) // 2
        band, beyond = (middle, beyond) if bands.cumulative[middle] < chance else (band, middle)
    low, high = bands.cumulative[band], bands.cumulative[band + 1]
    return change_within(law, bands.exposures, band, (chance - low) / (high - low)), bands.weights[band]


@step
def change_within(law: Law, exposures: Floats, band: int, chance: float) -> float:
    """The date at this quantile of the true law within a band."""
    return age_at(
        law, exposures[band] - math.log1p(chance * math.expm1(exposures[band] - exposures[band + 1]))
    )
