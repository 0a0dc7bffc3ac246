"""A dynamic policy as instructions in plain sentences."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ....plotting.charts import few_digits
from ....plotting.phrases import duration, listed
from ..model.system import System

if TYPE_CHECKING:
    import xarray as xr

    from .....kernels.common.arrays import Floats

_MOST_NAMED = 12


def reachable_limits(system: System, data: xr.Dataset) -> Floats:
    """[time, named part]: the limit ages, with infinity where the study's own parts cannot be that old."""
    limits: Floats = data["limit_age"].transpose("decision_time", "part").values
    oldest = data["decision_time"].values[:, None] + [max(part.ages) for part in system.parts.values()]
    return np.where(limits <= oldest, limits, math.inf)


def dynamic_findings(system: System, data: xr.Dataset) -> dict[str, float | str]:
    findings: dict[str, float | str] = {"visit_threshold": float(data["visit_threshold"])}
    if inspection := float(data["inspection_gain"]):
        findings["inspection_gain"] = inspection
    limits = dict(zip(system.parts, reachable_limits(system, data).T, strict=True))
    lowest = {name: float(own.min()) for name, own in limits.items() if own.min() < math.inf}
    if 0 < len(lowest) <= _MOST_NAMED:
        ages = sorted(lowest.items(), key=lambda item: item[1])
        words = [f"{duration(float(f'{age:.2g}'), system.time_unit)} for {name}" for name, age in ages]
        findings["lowest_limit_ages"] = listed(words)
    if 0 < len(left := [name for name in limits if name not in lowest]) <= _MOST_NAMED:
        findings["run_to_failure"] = listed(left)
    return findings


def dynamic_instructions(system: System, findings: Mapping[str, float | str]) -> Iterator[str]:
    if "fixed_rule" in findings:
        yield f"This fixed rule did better than the dynamic policy that was found. {findings['fixed_rule']}"
    if "visit_threshold" not in findings:
        return

    def money(name: str) -> str:
        return f"{few_digits(float(f'{findings[name]:.3g}'))} {system.currency}".strip()

    yield (
        "At every visit, replace the failed parts and each part that has reached its limit age. "
        "The limit ages change with time, and rise as the horizon nears."
    )
    if ages := findings.get("lowest_limit_ages"):
        yield f"At their lowest, they are {ages}."
    if parts := findings.get("run_to_failure"):
        yield f"Replace {parts} only after a failure."
    yield (
        "Plan a visit once the expected savings from replacing the parts that are past their limit ages "
        f"add up to more than {money('visit_threshold')}."
    )
    if "inspection_gain" in findings:
        yield (
            f"For the silent failures that a visit would find, add {money('inspection_gain')} to those "
            f"savings for each {system.time_unit or 'unit of time'} since the last visit, but never for more "
            "time than is left to the horizon."
        )
    yield "The command “wearplan advise” gives the date and the work for any one unit."
