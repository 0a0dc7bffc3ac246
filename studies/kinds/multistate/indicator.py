"""The hidden-Markov filter: from a part's readings to the chance that it is degraded.

The part is stable until an age τ, of law F, and then lasts a time of law G. A reading is normal, with the
density φ₀ before τ and φ₁ after it. Neither law need be exponential, so the hidden process is semi-Markov,
and the filter follows τ itself. For a part that still works at the age a, with readings yⱼ at the ages tⱼ,

    stable   ∝ 1 - F(a),
    degraded ∝ ∫ (1 - G(a - τ)) Π φ₁(yⱼ) / φ₀(yⱼ) dF(τ),   over τ < a, with the product over tⱼ > τ.

The integral is taken over cells that break at every reading. Each has its exact mass under F, and G is read
at its middle.
"""

import math
from typing import NamedTuple

import numpy as np

from ....kernels.common.arrays import Floats
from ...core.advice import Gauge
from .model.system import Indicator, Part

LIKELIER = 0.5
"""Advice takes a part as degraded from this chance on."""
POSSIBLE = 0.1
"""From this chance on, advice that takes a part as stable comes with a warning."""

_HAZARDS = np.linspace(0.0, 6.0, 300) ** 2  # the cells also break at these cumulative hazards of G
_EVEN_CELLS = 200
_FAR = 6.0  # in standard deviations
_STRONG_EVIDENCE = 15.0  # a log of a likelihood ratio


class Belief(NamedTuple):
    chance: Floats
    """That the part is degraded. It is NaN if the part cannot still work at this age."""
    degraded_for: Floats
    """The expected time since it degraded, if it has."""


def filter_readings(
    part: Part, ages: Floats, levels: Floats, age: float, stable_until: float = 0.0
) -> Belief:
    """Filter the `levels` read at the rising `ages`, for a part that is now of the given `age`.

    `levels` may have leading axes, for many parts that were read at the same ages. The part is known to have
    been stable at the age `stable_until`.
    """
    assert part.indicator and part.degraded_life
    even = np.linspace(stable_until, age, _EVEN_CELLS + 1)
    breaks = np.concatenate([even, ages, age - part.degraded_life.age_at(_HAZARDS)])
    edges = np.unique(breaks.clip(stable_until, age))
    spans, hazard = age - (edges[1:] + edges[:-1]) / 2, part.life.cumulative_hazard(edges)
    ratios = _log_ratios(part.indicator, levels)
    from_each = np.cumsum(np.insert(ratios[..., ::-1], 0, 0.0, axis=-1), axis=-1)[..., ::-1]
    with np.errstate(divide="ignore", invalid="ignore"):  # a bounded law has cells of no mass
        prior = (
            np.log(-np.expm1(-np.diff(hazard))) - hazard[:-1] - part.degraded_life.cumulative_hazard(spans)
        )
        logs = np.fmax(prior, -np.inf) + from_each[..., ages.searchsorted(edges[:-1], "right")]
        top = logs.max(axis=-1, initial=-hazard[-1])
        weights = np.exp(logs - top[..., np.newaxis])
        degraded = weights.sum(axis=-1)
        return Belief(
            degraded / (degraded + np.exp(-hazard[-1] - top)), np.nan_to_num(weights @ spans / degraded)
        )


def gauge_of(indicator: Indicator) -> Gauge:
    stable, degraded = indicator.stable, indicator.degraded
    direction = 1.0 if degraded.mean >= stable.mean else -1.0
    return Gauge(stable.mean, direction, "", _FAR * math.hypot(degraded.sd, max(stable.sd, degraded.sd)))


def doubt_about(indicator: Indicator, levels: Floats) -> str | None:
    """Why these readings of one part do not fit the model, if they clearly do not."""
    distances = [np.abs(levels - state.mean) / state.sd for state in (indicator.stable, indicator.degraded)]
    if (np.minimum(*distances) > _FAR).any():
        return "one is far from both the stable and the degraded mean; check it, and the indicator"
    evidence = np.append(0.0, np.cumsum(_log_ratios(indicator, levels)))
    rise, fall = evidence - np.minimum.accumulate(evidence), evidence - evidence[-1]
    if (np.minimum(rise, fall) > _STRONG_EVIDENCE).any():
        return "they look degraded and then new again; mark any renewal in a column called replaced"
    return None


def _log_ratios(indicator: Indicator, levels: Floats) -> Floats:
    stable, degraded = (
        -0.5 * ((levels - state.mean) / state.sd) ** 2 - np.log(state.sd)
        for state in (indicator.stable, indicator.degraded)
    )
    return np.asarray(degraded - stable)
