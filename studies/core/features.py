"""The keys that a study uses, and the keys that a method supports.

A feature is a key of the system or policy table, written with `*` for a name or a place in a list:
`system.parts.*.repair`. It is in use when it is required, or when its value differs from its default.
A law has the same features wherever it stands: its family, `law.weibull`, and its keys, `law.weibull.shape`.
"""

from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from .schema import Schema

COMMON_FEATURES = frozenset(
    {
        *("system.kind", "system.time_unit", "system.currency", "system.start"),
        *("law.weibull", "law.weibull.shape", "law.weibull.scale"),
        *("law.weibull.location", "law.weibull.defective"),
        *("law.exponential", "law.exponential.mean"),
        *("law.gamma", "law.gamma.shape", "law.gamma.scale"),
        *("law.lognormal", "law.lognormal.mu", "law.lognormal.sigma"),
        *("law.uniform", "law.uniform.low", "law.uniform.high"),
        *("law.bertholon", "law.bertholon.random_mean", "law.bertholon.onset"),
        *("law.bertholon.shape", "law.bertholon.scale"),
    }
)
"""What every method of every kind supports. Anything else is classed in each kind's `features.py`."""


@dataclass(frozen=True)
class Features:
    """What one method or simulator supports. It refuses every other key that a study uses."""

    supported: Set[str]
    unsupported: Mapping[str, str] = field(default_factory=dict)
    """Each has a phrase that completes "it does not model …". It covers the keys inside it too."""

    def unsupported_reason(self, in_use: Mapping[str, str]) -> str | None:
        """Name the first key in use that is not supported. `in_use` is as `features_in_use` gives it."""
        for feature, key in in_use.items():
            if feature in self.unsupported:
                return f"it does not model {self.unsupported[feature]} ({key})"
            if feature not in self.supported:
                return f"it does not support {key}"
        return None


def features_in_use(table: Schema, name: str) -> dict[str, str]:
    """Map each feature that the table `name` uses to the first key that uses it, outer keys first."""
    found: dict[str, str] = {}
    for feature, key in _used_inside(table, name, name, {}):
        found.setdefault(feature, key)
    return found


def _used_inside(value: Any, feature: str, key: str, outer: Mapping[type, str]) -> Iterator[tuple[str, str]]:
    if isinstance(value, Schema):
        defaults = _defaults(type(value))
        if family := getattr(value, "law", None):
            feature = f"law.{family}"
            yield feature, f'{key}.law = "{family}"'
        feature = outer.get(type(value), feature)  # a table that nests in itself adds no feature with depth
        outer = {**outer, type(value): feature}
        for name, default in defaults.items():
            if (inner := getattr(value, name)) != default:
                yield f"{feature}.{name}", f"{key}.{name}"
                yield from _used_inside(inner, f"{feature}.{name}", f"{key}.{name}", outer)
    elif isinstance(value, dict | tuple | list):
        for place, inner in value.items() if isinstance(value, dict) else enumerate(value):
            if not isinstance(inner, float):  # a policy can hold thousands, and is read at each trial
                yield from _used_inside(inner, f"{feature}.*", f"{key}.{place}", outer)


@cache
def _defaults(table: type[Schema]) -> dict[str, Any]:
    """A required key gets pydantic's mark for no default, which equals no value."""
    return {name: key.get_default(call_default_factory=True) for name, key in table.model_fields.items()}
