"""The `[search]` and `[constraints]` tables."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..core.schema import Count, Flag, NonNegative, Number, Schema

MAX_TRIALS = 1_000_000
MAX_PARAMETERS = 2_000

SamplerName = Literal["annealing", "tpe", "cmaes", "random"]


class SearchSettings(Schema):
    sampler: SamplerName = "annealing"
    trials: Annotated[Count, Field(le=MAX_TRIALS)] | None = None
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**63)] = 0
    chains: Annotated[Count, Field(ge=4, le=10_000)] = 64
    start: Literal["random", "per-part"] | None = None
    """A new run settles this and stores "per-part", so a stored run without it started at random."""
    objectives: Annotated[tuple[str, ...], Field(min_length=1, max_length=2)] | None = None
    robust: Flag = False
    """Whether objectives and constraints are taken as means over the uncertain inputs."""

    @model_validator(mode="after")
    def _objectives_fit(self) -> Self:
        if self.objectives and len(self.objectives) == 2:
            if self.objectives[0] == self.objectives[1]:
                raise ValueError(f"objectives names {self.objectives[0]!r} twice; name two metrics")
            if self.sampler == "cmaes":
                raise ValueError("the cmaes sampler takes one objective; use annealing or tpe for two")
        return self


class Constraint(Schema):
    """Bounds on a metric: on the figure itself, or as a ratio to the baseline's."""

    max: Number | None = None
    min: Number | None = None
    max_ratio: NonNegative | None = None
    min_ratio: NonNegative | None = None

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if not self.bounds:
            raise ValueError("needs one of max, min, max_ratio and min_ratio")
        for lower, upper in (("min", "max"), ("min_ratio", "max_ratio")):
            if self.bounds.get(lower, -math.inf) > self.bounds.get(upper, math.inf):
                raise ValueError(
                    f"{lower} ({self.bounds[lower]:g}) is above {upper} ({self.bounds[upper]:g}); swap them"
                )
        return self

    @property
    def bounds(self) -> dict[str, float]:
        return self.model_dump(exclude_none=True)
