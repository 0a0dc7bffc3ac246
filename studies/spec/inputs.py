"""The numeric inputs of a study by dotted key: their units, and which of them are uncertain estimates."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..core.labels import per
from ..core.laws import Law
from ..core.schema import Schema, Tree
from .revise import full_key
from .study import Study

_LAW_DURATIONS = ("scale", "mean", "random_mean", "onset", "low", "high")
_COSTS_PER_TIME = ("downtime", "crew", "holding_cost")


@dataclass(frozen=True)
class Input:
    """A real number in the system. Its key starts inside the system table."""

    key: str
    value: float
    unit: str
    is_logarithm: bool

    def scaled(self, factor: float) -> float:
        """Return the value scaled by `factor`.

        For a lognormal's mu, it is the median exp(mu) that is scaled.
        """
        return self.value + math.log(factor) if self.is_logarithm else self.value * factor


def estimated_inputs(study: Study) -> list[Input]:
    """List the law parameters, costs and other non-zero real numbers given in the system's sub-tables."""
    paths = (path for path in _paths(study.tree["system"]) if path[2:3] != ("indicator",))  # it serves advice
    given = {".".join(map(str, path)) for path in paths if len(path) > 1}
    given -= {key for key in given if key.endswith(".priority")}  # a rank is no estimate
    return [one for one in _inputs(study) if one.key in given and (one.value or one.is_logarithm)]


def _paths(table: Tree) -> Iterator[tuple[str, ...]]:
    for name, child in table.items():
        yield from ((name, *path) for path in _paths(child)) if isinstance(child, dict) else [(name,)]


def key_unit(study: Study, key: str) -> str:
    table, _, rest = full_key(study, key).partition(".")
    if table in ("policy", "baseline"):
        return study.kind.policy_unit(study.system, rest.partition(".")[0])
    return key_units(study).get(rest, "") if table == "system" else ""


def key_units(study: Study) -> dict[str, str]:
    """The unit of each real number in the system, by its key inside that table."""
    return {one.key: one.unit for one in _inputs(study)}


def _inputs(study: Study) -> Iterator[Input]:
    system = study.system

    def walk(node: Any, prefix: str) -> Iterator[Input]:
        for name, child in dict(node).items():
            if isinstance(child, Schema | dict):
                yield from walk(child, f"{prefix}{name}.")
            elif isinstance(child, float):
                yield Input(prefix + name, child, unit(node, name), isinstance(node, Law) and name == "mu")

    def unit(table: Any, name: str) -> str:
        if isinstance(table, Law):
            return system.time_unit if name in _LAW_DURATIONS else ""
        if name in ("mean_rate", "spread"):
            level = getattr(system, "level_unit", "")
            return level if name == "spread" or table.power != 1 else per(level, system.time_unit, "time")
        if table is getattr(system, "costs", None) or name.endswith("cost"):
            per_time = f"/{system.time_unit or 'unit of time'}" if name.endswith(_COSTS_PER_TIME) else ""
            return system.currency and system.currency + per_time
        return system.time_unit if name in ("horizon", "age") or name.endswith("_time") else ""

    return walk(system, "")
