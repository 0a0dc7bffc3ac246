"""The values of a saved fit, in a study's units and under its keys."""

import math
from collections.abc import Mapping

import numpy as np

from ...kernels.common.arrays import Floats
from ..core.laws import LAWS, Law
from ..core.schema import Tree
from ..core.units import Measure, Timescale
from ..fitting.saved_fits import SavedFit
from .conversion import measure_of

Values = dict[str, str | Floats]
"""By dotted key: a word, or the estimate followed by its draws."""

JOB_TIMES = ("corrective_time", "preventive_time")
JOB_COSTS = ("corrective_cost", "preventive_cost")
_WEAR_POWERS = {"mean_rate": 1.0, "spread": 0.5}


def head_of(key: str) -> str:
    return key.partition(".")[0]


def converted(fit: SavedFit, draws: Mapping[str, list[float]], timescale: Timescale) -> Values:
    """Convert each time to the study's unit. Raise ValueError if the unit of the fit cannot be.

    Repair times that cannot be converted are left out, as they must be where lives are counted in kilometres.
    """
    count = max(map(len, draws.values()), default=0)
    values: Values = {
        key: one if isinstance(one, str) else np.array([one, *draws.get(key, [one] * count)])
        for key, one in fit.values.items()
    }
    factors = dict.fromkeys(map(head_of, values), timescale.length_of(fit.time_unit))
    try:
        factors |= dict.fromkeys(JOB_TIMES, timescale.length_of(fit.job_time_unit))
    except ValueError:
        values = {key: one for key, one in values.items() if head_of(key) not in JOB_TIMES}
    return {
        key: one if isinstance(one, str) else _rescaled(key, one, values, factors[head_of(key)])
        for key, one in values.items()
    }


def _rescaled(key: str, numbers: Floats, values: Values, factor: float) -> Floats:
    """`factor` is the length of the fit's unit of time, in the study's."""
    head, _, name = key.partition(".")
    law: type[Law] | None = LAWS.get(str(values.get(f"{head}.law")))
    measure = measure_of(law, name) if law else None
    if measure is Measure.DURATION or key in JOB_TIMES:
        return numbers * factor
    if measure is Measure.LOG_DURATION:
        return numbers + math.log(factor)
    power = values.get(f"{head}.power", 1.0)
    if name in _WEAR_POWERS and not isinstance(power, str):
        return np.asarray(numbers / factor ** (power * _WEAR_POWERS[name]))
    return numbers


def with_part_costs(values: Values, part: Tree) -> Values:
    """Turn the mean costs of the jobs into the keys of a part. A cost that the part has already stands."""
    corrective, preventive = (values.get(key) for key in JOB_COSTS)
    costs: Values = {}
    if isinstance(corrective, np.ndarray) and "repair.model" in values:
        costs["repair_cost"], corrective = corrective, None
    if "cost" not in part and (cost := corrective if preventive is None else preventive) is not None:
        costs["cost"] = cost
        if isinstance(corrective, np.ndarray) and isinstance(preventive, np.ndarray):
            costs["failure_cost"] = np.maximum(corrective - preventive, 0.0)
    others = {key: one for key, one in values.items() if key not in JOB_COSTS}
    return others | {key: one for key, one in costs.items() if key not in part}


def estimates(values: Values) -> Tree:
    """The estimates as the keys of a table, with a table for each law."""
    tree: Tree = {}
    for key, one in values.items():
        head, _, name = key.partition(".")
        value = one if isinstance(one, str) else float(f"{one[0]:.7g}")
        if name and isinstance(tree.setdefault(head, {}), dict):
            tree[head][name] = value
        else:
            tree[key] = value
    return tree


def drawn(values: Values) -> dict[str, list[float]]:
    """The draws of each key that has some."""
    return {
        key: [float(f"{value:.6g}") for value in one[1:]]
        for key, one in values.items()
        if not isinstance(one, str) and len(set(one[1:])) > 1
    }
