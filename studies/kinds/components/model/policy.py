"""The policy table: when visits are planned, and from what age a visit replaces each part."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from .....kernels.common.arrays import Floats
from .....kernels.components.common.ties import TIE
from ....core.schema import Date, Duration, Limit, NonNegative, PositiveLimit, Schema
from .layout import Layout
from .system import System


class Policy(Schema):
    """A maintenance policy. A part that is not named under a key has no such limit or cutoff."""

    overhauls: tuple[Date[Limit], ...] = ()
    period: Duration[PositiveLimit] = math.inf
    first_visit: Date[Limit] | None = None
    planned_limit: dict[str, Duration[Limit]] = Field(default_factory=dict)
    opportunistic_limit: dict[str, Duration[Limit]] = Field(default_factory=dict)
    opportunistic_cutoff: dict[str, Duration[NonNegative]] = Field(default_factory=dict)
    age_limit: dict[str, Duration[PositiveLimit]] = Field(default_factory=dict)

    @property
    def first_periodic_visit(self) -> float:
        return self.period if self.first_visit is None else self.first_visit


@dataclass(frozen=True, eq=False)
class Limits:
    """A policy's numbers for each physical part of a `Layout`. Infinity stands for "never"."""

    planned: Floats
    opportunistic: Floats
    cutoff: Floats
    age: Floats


def limits_of(system: System, policy: Policy) -> Limits:
    layout = system.layout
    return Limits(
        planned=_spread(layout, policy.planned_limit, math.inf),
        opportunistic=_spread(layout, policy.opportunistic_limit, math.inf),
        cutoff=_spread(layout, policy.opportunistic_cutoff, 0.0),
        age=_spread(layout, policy.age_limit, math.inf),
    )


def visit_dates(policy: Policy, horizon: float) -> Floats:
    """The planned dates strictly before a finite horizon, in order. Dates that tie are one visit."""
    periodic = policy.period * np.arange(1, math.floor(horizon / policy.period) + 1)
    if policy.first_visit is not None:
        periodic = policy.first_visit + np.append(0.0, periodic)
    dates: Floats = np.sort(np.concatenate([periodic, policy.overhauls]))
    dates = dates[dates < horizon * (1 - TIE)]
    return dates[np.diff(dates, prepend=-math.inf) > TIE * dates]


def _spread(layout: Layout, values: Mapping[str, float], default: float) -> Floats:
    return np.array([values.get(name, default) for name in layout.names])[layout.named]
