"""Importance sampling of the change time, since an unlikely date may cause most of the failures.

A cycle's span is cut into bands, and one more holds all later dates. A band is drawn from a proposal
distribution, and the date within it from the true law. The weight is the band's likelihood ratio.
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
    """The cumulative hazard and the proposal's distribution function at each edge, and the bands' weights."""

    cum_hazards: Floats
    cumulative: Floats
    weights: Floats


def band_cum_hazards(model: Model) -> Floats:
    longest = model.nominal.interval + model.extra_interval
    edges = np.linspace(0, reach(model.nominal, 20.0) + longest, _BANDS + 1)
    return np.append(np.minimum(cumulative_hazards(model.change, edges), 700.0), math.inf)


def band_chances(cum_hazards: Floats) -> Floats:
    chances: Floats = -np.exp(-cum_hazards[:-1]) * np.expm1(-np.diff(cum_hazards))
    return chances


def mixed_bands(cum_hazards: Floats, even_share: float, *components: tuple[float, Floats]) -> ChangeStrata:
    """Build the proposal distribution as a mixture.

    `even_share` of the draws are uniform over the bands, each (share, weights) of `components` takes its
    share, and the rest follow the true law.
    """
    chances = band_chances(cum_hazards)
    even = np.append(np.ones(_BANDS), _BANDS / 8) * (chances > 1e-40)
    chosen = chances.copy()
    for share, component in ((even_share, even), *components):
        if component.sum() > 0:
            chosen += share * (component / component.sum() - chances)
    cumulative = np.append(0.0, np.cumsum(chosen))
    cumulative /= cumulative[-1]
    chosen = np.diff(cumulative)
    return ChangeStrata(
        cum_hazards, cumulative, np.divide(chances, chosen, out=np.zeros(_BANDS + 1), where=chosen > 0)
    )


@kernel
def draw_change(law: Law, bands: ChangeStrata, chance: float) -> tuple[float, float]:
    """The change time at the quantile `chance` of the proposal distribution, and its likelihood ratio."""
    band, beyond = 0, len(bands.weights)
    while beyond - band > 1:
        middle = (band + beyond) // 2
        band, beyond = (middle, beyond) if bands.cumulative[middle] < chance else (band, middle)
    low, high = bands.cumulative[band], bands.cumulative[band + 1]
    return change_within(law, bands.cum_hazards, band, (chance - low) / (high - low)), bands.weights[band]


@step
def change_within(law: Law, cum_hazards: Floats, band: int, chance: float) -> float:
    """The date at this quantile of the true law within a band."""
    return age_at(
        law, cum_hazards[band] - math.log1p(chance * math.expm1(cum_hazards[band] - cum_hazards[band + 1]))
    )
