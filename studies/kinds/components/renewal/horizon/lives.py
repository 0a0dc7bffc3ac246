"""A lifetime law tabulated over the horizon, with the summary figures that set the time step."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ......kernels.common.arrays import Floats
from ......kernels.common.laws import Law, ages_at, cumulative_hazards

_NODES = 2048
_OUTLIVED = 25.0  # the cumulative hazard at which a table ends
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True, eq=False)
class TabulatedLaw:
    spacing: float
    table: Floats
    """[node, 2]: the distribution function, and its integral in units of the spacing."""
    failures: float
    """Roughly how many lives end within the horizon."""
    spreads_in_horizon: float
    """The horizon divided by the interquartile range of the lifetimes that end within it."""
    shape: float
    """The shape of the Weibull law that has the same quartiles."""


@lru_cache(maxsize=256)
def tabulate_law(law: Law, horizon: float, age: float = 0.0) -> TabulatedLaw:
    """Tabulate the law of a part that has reached `age` at the start of the horizon."""
    new = _from_new(law, horizon)
    if age == 0:
        return new
    spent, reached = cumulative_hazards(law, np.array([age, age + horizon])).tolist()
    failing, spreads = -math.expm1(spent - reached), new.spreads_in_horizon
    if failing > _NEGLIGIBLE:
        early, late = ages_at(law, spent - np.log1p(-failing * np.array([0.25, 0.75]))).tolist()
        spreads = max(spreads, horizon / max(late - early, _NEGLIGIBLE * horizon))
    longer = _from_new(law, age + horizon)
    return replace(longer, failures=new.failures + failing, spreads_in_horizon=spreads, shape=new.shape)


def _from_new(law: Law, horizon: float) -> TabulatedLaw:
    shortest = _NEGLIGIBLE * horizon
    spacing = min(horizon, max(ages_at(law, np.array([_OUTLIVED]))[0], shortest)) / (_NODES - 2)
    failed = -np.expm1(-cumulative_hazards(law, np.linspace(0.0, spacing * (_NODES - 1), _NODES)))
    if spacing * (_NODES - 1) < horizon:
        failed[-2:] = 1.0  # the kernel extends the last interval
    integral = np.concatenate([[0.0], np.cumsum(failed[1:] + failed[:-1]) / 2])
    table = np.stack([failed, integral], axis=-1)
    failures = float(failed[-2] * horizon / (spacing * (_NODES - 2 - integral[-2])))
    if failures < _NEGLIGIBLE:
        return TabulatedLaw(spacing, table, failures, spreads_in_horizon=1.0, shape=1.0)
    quartile_hazards = -np.log1p(-failed[-2] * np.array([0.25, 0.75]))
    early, late = np.maximum(ages_at(law, quartile_hazards), shortest).tolist()
    late = max(late, early + shortest)
    shape = math.log(quartile_hazards[1] / quartile_hazards[0]) / math.log(late / early)
    return TabulatedLaw(spacing, table, failures, horizon / (late - early), shape)
