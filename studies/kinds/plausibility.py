"""Warnings, shared by all kinds, of numbers that are valid but were probably typed in another unit or form.

The thresholds leave room for highly reliable parts, and for a horizon chosen to outlast the discounting.
"""

import math
from collections.abc import Iterator, Mapping

from ..core.laws import Law, Lognormal
from ..core.units import DAYS, unit_named

_HIGHEST_YEARLY_RATE = 0.5
_MOST_LIVES = 500  # in the horizon
_LONG_LIFE, _LONGEST_LIFE = 50, 100  # in horizons, or in lives of the shortest-lived part
_LONGEST_MEDIAN = 10  # in horizons, for a `mu` that reads like a life
_NEGLIGIBLE_CHANCE = 5e-5
_SMALL_CHANCE = 5e-4  # enough to warn of a part that is also out of scale with the other parts
_LONG_RUN_LIVES = 50  # without a horizon, this many of the shortest life stand for one
_LARGEST_MU = 25  # a median of 7e10: over two thousand years, even in seconds
_KEYS_SHOWN = 5


def discount_warnings(rate: float, horizon: float, unit: str, lives: Mapping[str, Law]) -> Iterator[str]:
    """Warn of a discount rate that leaves most of the horizon with no weight."""
    if rate * horizon <= 3:
        return
    name = unit_named(unit)
    per_year = DAYS["year"] / DAYS[name] if name in DAYS else None
    if per_year is not None:
        suspect = rate * per_year >= _HIGHEST_YEARLY_RATE
    else:
        suspect = rate >= 1 or (
            rate * horizon > 20 and rate * min(law.mean_life for law in lives.values()) > 3
        )
    if not suspect:
        return
    percent = rate if rate >= _HIGHEST_YEARLY_RATE else 100 * rate
    meant = f"{math.log1p(percent / 100) / (per_year or 1):.3g}"
    if per_year:
        meant += f' or "{percent:g}%"'
    yield (
        f"system.discount_rate = {rate:g} makes a cost after time {math.log(100) / rate:.3g} count for under "
        f"1%, and the horizon is {horizon:g}; it is a rate per {name or 'unit of time'}, not a "
        f"{'percentage' if rate >= _HIGHEST_YEARLY_RATE else 'yearly rate'}: for {percent:g}% "
        f"{'a year' if per_year else 'per unit of time'}, write {meant}"
    )


def life_warnings(
    lives: Mapping[str, Law], horizon: float, stages: Mapping[str, Law] | None = None, span_name: str = ""
) -> Iterator[str]:
    """Warn of laws that are out of all scale with the horizon, which is infinite in the long run.

    `lives` and `stages` hold laws by their keys. A stage, such as a degraded life, may well be short.
    `span_name` describes `horizon` where that is some other length of time.
    """
    means = {key: law.mean_life for key, law in {**lives, **(stages or {})}.items()}
    shortest = min(means[key] for key in lives)
    span = horizon if horizon < math.inf else _LONG_RUN_LIVES * shortest
    against = f"{span_name or 'the horizon'} ({horizon:.4g})"
    if horizon == math.inf:
        against = f"the shortest life ({shortest:.3g})"
    long, short = [], []
    for key, law in {**lives, **(stages or {})}.items():
        if isinstance(law, Lognormal) and _is_median(law, span):
            yield (
                f"{key}.mu = {law.mu:g} gives a median of {math.exp(law.mu):.3g}, since mu is the logarithm "
                f"of the median; for a median of {law.mu:g}, write mu = {math.log(law.mu):.4g}"
            )
        elif _is_too_long(law, span, shortest):
            long.append(key)
        elif key in lives and horizon < math.inf and law.mean_life * _MOST_LIVES < horizon:
            short.append(key)
    for keys, length in ((long, "longer"), (short, "shorter")):
        if keys:
            named = ", ".join(f"{key} (mean {means[key]:.3g})" for key in keys[:_KEYS_SHOWN])
            more = f" and {len(keys) - _KEYS_SHOWN:,} more" * (len(keys) > _KEYS_SHOWN)
            yield (
                f"{named}{more} {'are' if len(keys) > 1 else 'is'} far {length} than {against}; "
                "check that all times are in the same unit"
            )


def _is_median(law: Lognormal, span: float) -> bool:
    """Whether `mu` would be an ordinary life, while its exponential is an extraordinary one."""
    is_far = law.mu >= span / 20 and math.exp(law.mu) > max(_LONGEST_MEDIAN * span, 100)
    return law.mu > _LARGEST_MU or (is_far and bool(law.cumulative_hazard(span) < _SMALL_CHANCE))


def _is_too_long(law: Law, span: float, shortest: float) -> bool:
    if law.mean_life <= _LONG_LIFE * span:
        return False
    chance = float(law.cumulative_hazard(span))
    if law.mean_life > _LONGEST_LIFE * shortest:
        return chance < _SMALL_CHANCE
    return shortest > _LONGEST_LIFE * span and chance < _NEGLIGIBLE_CHANCE
