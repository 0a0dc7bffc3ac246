"""A solved policy as a dataset, and the case that follows a stored one.

The dataset holds each part's value function and the tables that make the decisions. Where a fixed rule did
better, it holds that rule's numbers instead.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .....kernels.common.arrays import Floats
from .....kernels.components.fast.dynamic_policy import GainTables
from .....kernels.decomposition.programme import limit_clocks
from ....core.advice import ArrayReader
from ....core.labels import labels, per, texts
from ..model.options import Case
from ..model.policy import DynamicPolicy, Policy
from .fixed_limits import LIMIT_KEYS
from .grid import ages_at_nodes

if TYPE_CHECKING:
    import xarray as xr


def following(case: Case, tables: GainTables) -> Case:
    return replace(case, policy=DynamicPolicy(kind="optimal", tables=tables))


def stored_case(case: Case, read: ArrayReader) -> Case:
    """The case under the stored policy. Its laws and costs may differ from those that were solved for."""
    if read("is_fixed_rule"):
        by_part = {key: zip(case.system.parts, read(key).tolist(), strict=True) for key in LIMIT_KEYS}
        limits = {key: {name: one for name, one in pairs if one < math.inf} for key, pairs in by_part.items()}
        return replace(case, policy=Policy().model_copy(update={"period": float(read("period")), **limits}))
    tables = GainTables(
        gains=np.require(read("replacement_gain"), np.float32, ["C", "W"]),
        age_scales=np.array(read("age_scale"), dtype=np.float64),
        step=float(read("decision_time")[1]),
        threshold=float(read("visit_threshold")),
        inspection_gain=float(read("inspection_gain")),
    )
    return following(case, tables)


def dynamic_dataset(case: Case, when_new: Floats, tables: GainTables) -> xr.Dataset:
    """`when_new` holds the value of each new part, [time, named part]."""
    system, gains = case.system, tables.gains
    money, unit = system.currency, system.time_unit
    ages = ages_at_nodes(tables.age_scales, gains.shape[2])
    costs = np.array([part.cost for part in system.parts.values()])
    values = gains + (when_new + costs)[..., None].astype(np.float32)
    limits = [limit_clocks(own, gains[:, row].astype(np.float64)) for row, own in enumerate(ages)]
    axes = ("decision_time", "part", "age_node")
    variables = {
        "part_value": (axes, values, labels("Expected cost of the part up to the horizon", money)),
        "replacement_gain": (axes, gains, labels("Gain from replacing the part, net of its cost", money)),
        "limit_age": (axes[:2], np.transpose(limits), labels("Limit age", unit)),
        "age_scale": ("part", tables.age_scales, labels("Age at the middle node", unit)),
        "visit_threshold": ((), tables.threshold, labels("Summed gains that call a planned visit", money)),
        "inspection_gain": (
            (),
            tables.inspection_gain,
            labels("Gain from finding silent failures", per(money, unit, "time")),
        ),
    }
    times = np.linspace(0, system.horizon, len(gains))
    coordinates = {
        "decision_time": ("decision_time", times, labels("Time", unit)),
        "node_age": (axes[1:], ages, labels("Age", unit)),
    }
    return _by_part(case, is_fixed_rule=False).assign(variables).assign_coords(coordinates)


def fixed_rule_dataset(case: Case) -> xr.Dataset:
    policy, unit = case.policy, case.system.time_unit
    data = _by_part(case, is_fixed_rule=True).assign(period=((), policy.period, labels("Period", unit)))
    for key in LIMIT_KEYS:
        values = [getattr(policy, key).get(name, math.inf) for name in case.system.parts]
        data[key] = "part", values, labels(f"{key.replace('_', ' ').capitalize()}; infinity is none", unit)
    return data


def _by_part(case: Case, *, is_fixed_rule: bool) -> xr.Dataset:
    import xarray as xr

    return xr.Dataset(
        {"is_fixed_rule": ((), is_fixed_rule, labels("Whether a fixed rule beat the dynamic policy"))},
        {"part": ("part", texts(case.system.parts), labels("Part"))},
    )
