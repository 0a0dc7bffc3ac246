"""Lifetime distributions, as a study file gives them. Any of them can be used wherever a law is needed."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PlainValidator, model_validator

from ...kernels.common import laws as kernels
from ...kernels.common.arrays import Floats
from .errors import Fault, InputError, unknown
from .schema import Duration, NonNegative, Number, Positive, Schema, Share
from .units import Measure


class Law(Schema):
    """The law of a positive duration. Its functions take ages of any shape."""

    law: str

    @property
    @abstractmethod
    def packed(self) -> kernels.Law:
        """The form that kernels take."""

    @property
    @abstractmethod
    def mean_life(self) -> float: ...

    @property
    def of_failing_units(self) -> Self:
        """The law of the units that can fail. It differs from this law only if some never do."""
        return self

    @property
    def memoryless(self) -> bool:
        """Whether the hazard is the same at every age."""
        packed = self.packed
        has_shape = packed.family not in (kernels.LOGNORMAL, kernels.UNIFORM)
        return has_shape and packed.shape == 1 and packed.onset == 0 and packed.defective == 1

    @property
    def is_scattered(self) -> bool:
        """Whether lifetimes span so many orders of magnitude that the mean is far from a typical life."""
        packed = self.packed
        if packed.defective < 1:
            return True
        return packed.shape > 1.5 if packed.family == kernels.LOGNORMAL else packed.shape < 0.5

    def cumulative_hazard(self, ages: ArrayLike) -> Floats:
        return self._apply(kernels.cumulative_hazards, ages)

    def log_hazard(self, ages: ArrayLike) -> Floats:
        return self._apply(kernels.log_hazards, ages)

    def survival(self, ages: ArrayLike) -> Floats:
        return np.exp(-self.cumulative_hazard(ages))

    def age_at(self, cumulative_hazards: ArrayLike) -> Floats:
        """Invert the cumulative hazard: return the ages at which it reaches the given values."""
        return self._apply(kernels.ages_at, cumulative_hazards)

    def _apply(self, function: Callable[[kernels.Law, Floats], Floats], values: ArrayLike) -> Floats:
        array = np.asarray(values, dtype=np.float64)
        return function(self.packed, array.flatten()).reshape(array.shape)


class Weibull(Law):
    """No unit fails before the age `location`, and only the share `defective` of the units ever fails."""

    law: Literal["weibull"] = "weibull"
    shape: Positive
    scale: Duration[Positive]
    location: Duration[NonNegative] = Field(default=0.0, exclude_if=lambda age: age == 0)
    defective: Share = Field(default=1.0, gt=0, exclude_if=lambda share: share == 1)

    @property
    def packed(self) -> kernels.Law:
        return kernels.Law(kernels.WEIBULL, self.shape, self.scale, self.location, 0.0, self.defective)

    @property
    def of_failing_units(self) -> Self:
        return self.model_copy(update={"defective": 1.0})

    @property
    def mean_life(self) -> float:
        if self.defective < 1:
            return math.inf
        return self.location + self.scale * _exp(math.lgamma(1 + 1 / self.shape))


class Exponential(Law):
    law: Literal["exponential"] = "exponential"
    mean: Duration[Positive]

    @property
    def packed(self) -> kernels.Law:
        return kernels.Law(kernels.EXPONENTIAL, 1.0, self.mean)

    @property
    def mean_life(self) -> float:
        return self.mean


class Gamma(Law):
    law: Literal["gamma"] = "gamma"
    shape: Positive
    scale: Duration[Positive]

    @property
    def packed(self) -> kernels.Law:
        return kernels.Law(kernels.GAMMA, self.shape, self.scale)

    @property
    def mean_life(self) -> float:
        return self.shape * self.scale


class Lognormal(Law):
    law: Literal["lognormal"] = "lognormal"
    mu: Annotated[Number, Field(ge=-700, le=700), Measure.LOG_DURATION]
    sigma: Positive

    @property
    def packed(self) -> kernels.Law:
        return kernels.Law(kernels.LOGNORMAL, self.sigma, math.exp(self.mu))

    @property
    def mean_life(self) -> float:
        return _exp(self.mu + self.sigma * self.sigma / 2)


class Uniform(Law):
    law: Literal["uniform"] = "uniform"
    low: Duration[NonNegative]
    high: Duration[Positive]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low >= self.high:
            raise ValueError(f"low ({self.low:g}) should be below high ({self.high:g})")
        return self

    @property
    def packed(self) -> kernels.Law:
        return kernels.Law(kernels.UNIFORM, 1.0, self.high - self.low, self.low)

    @property
    def mean_life(self) -> float:
        return (self.low + self.high) / 2


class Bertholon(Law):
    """A constant hazard 1/`random_mean`, plus a Weibull hazard that starts at the age `onset`."""

    law: Literal["bertholon"] = "bertholon"
    random_mean: Duration[Positive]
    onset: Duration[NonNegative]
    shape: Positive
    scale: Duration[Positive]

    @property
    def packed(self) -> kernels.Law:
        return kernels.Law(kernels.BERTHOLON, self.shape, self.scale, self.onset, 1 / self.random_mean)

    @property
    def mean_life(self) -> float:
        # Closed form up to the onset; then the trapezoid rule in log age, where survival is smooth.
        cumulative_hazard = self.onset / self.random_mean
        spacing = 0.1 / max(self.shape, 1.0)
        x = np.exp(
            np.arange(
                math.log(min(self.scale, self.random_mean)) - 36, math.log(self.random_mean) + 4, spacing
            )
        )
        with np.errstate(over="ignore"):
            worn = spacing * float(x @ np.exp(-x / self.random_mean - (x / self.scale) ** self.shape))
        return -self.random_mean * math.expm1(-cumulative_hazard) + math.exp(-cumulative_hazard) * worn


LAWS: dict[str, type[Law]] = {
    law.model_fields["law"].default: law
    for law in (Weibull, Exponential, Gamma, Lognormal, Uniform, Bertholon)
}


def parse_law(tree: Any) -> Law:
    if isinstance(tree, Law):
        return tree
    if not isinstance(tree, dict) or "law" not in tree:
        example = '{ law = "weibull", shape = 2, scale = 30 }'
        raise InputError(Fault("", f"should be a table that names a law, like {example} (got {tree!r:.80})"))
    if str(tree["law"]) not in LAWS:
        raise InputError(Fault("law", unknown("law", tree["law"], LAWS)))
    return LAWS[tree["law"]].parse(tree)


AnyLaw = Annotated[Law, PlainValidator(parse_law)]
"""The type of a key that holds a law."""


def _exp(exponent: float) -> float:
    return math.exp(exponent) if exponent < 709 else math.inf
