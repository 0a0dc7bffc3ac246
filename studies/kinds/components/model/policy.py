"""The policy table: when visits and tests are planned, the parts' limits, and the crews and spares."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field, InstanceOf, field_validator

from .....kernels.common.arrays import Floats
from .....kernels.components.common.ties import TIE
from .....kernels.components.fast.dynamic_policy import GainTables
from ....core.schema import Date, Duration, Flag, Limit, NonNegative, PositiveLimit, Schema
from .layout import Layout
from .system import System

_MOST_OF_A_KIND = 100_000

WholeNumber = Annotated[
    int,
    Field(strict=True, ge=0, le=_MOST_OF_A_KIND),
    BeforeValidator(lambda value: int(value) if isinstance(value, float) and value.is_integer() else value),
]
"""A search gives its whole numbers as floats."""


class Policy(Schema):
    """A maintenance policy. A part that is not named under a key has no such limit or cutoff."""

    kind: Literal["fixed", "optimal"] = "fixed"
    overhauls: tuple[Date[Limit], ...] = ()
    period: Duration[PositiveLimit] = math.inf
    first_visit: Date[Limit] | None = None
    planned_limit: dict[str, Duration[Limit]] = Field(default_factory=dict)
    opportunistic_limit: dict[str, Duration[Limit]] = Field(default_factory=dict)
    opportunistic_cutoff: dict[str, Duration[NonNegative]] = Field(default_factory=dict)
    age_limit: dict[str, Duration[PositiveLimit]] = Field(default_factory=dict)
    crews: Annotated[WholeNumber, Field(ge=1)] | None = None
    stock: dict[str, WholeNumber] = Field(default_factory=dict)
    test_period: dict[str, Duration[PositiveLimit]] = Field(default_factory=dict)
    staggered: dict[str, Flag] = Field(default_factory=dict)

    @field_validator("test_period", "staggered")
    @classmethod
    def _without_defaults(cls, by_part: dict[str, float]) -> dict[str, float]:
        """Leave out the parts that are never tested or not staggered, so that they use no feature."""
        return {name: value for name, value in by_part.items() if 0 < value < math.inf}

    @property
    def is_solved(self) -> bool:
        return self.kind == "optimal"

    @property
    def first_periodic_visit(self) -> float:
        return self.period if self.first_visit is None else self.first_visit


class ResumedPolicy(Policy):
    """A policy for what is left of a study, whose tests keep the dates that they had."""

    elapsed: float


class DynamicPolicy(Policy):
    """A policy that was solved for. Its tables make every decision."""

    tables: InstanceOf[GainTables]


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


def tests_of(system: System, policy: Policy) -> tuple[Floats, Floats]:
    """The date of each physical part's first test, and its test period. Infinity stands for "never".

    Staggered copies take their turns in order, and the last one's comes after a whole period.
    """
    period = _spread(system.layout, policy.test_period, math.inf)
    first = period.copy()
    for row, name in enumerate(system.parts):
        if name in policy.staggered:
            copies = system.copies_of(name)
            first[system.layout.named == row] *= np.arange(1, copies + 1) / copies
    if isinstance(policy, ResumedPolicy):
        tested = np.isfinite(period)
        done = np.ceil((policy.elapsed * (1 - TIE) - first[tested]) / period[tested]).clip(0)
        first[tested] = (first[tested] + done * period[tested] - policy.elapsed).clip(0)
    return first, period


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
