"""The system table: the gamma process in each mode, the law of the change, and the costs."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal, Self, TypeVar

from pydantic import Field, model_validator

from .....kernels.common.arrays import Floats
from ....core import kind
from ....core.errors import Fault, InputError
from ....core.laws import AnyLaw
from ....core.schema import NonNegative, Number, Positive, Rate, Schema, Tree

_WIDEST = 1e10

Level = TypeVar("Level", float, Floats)


class Increments(Schema):
    """A gamma process, whose wear at the age t is Gamma(shape·t^power, rate). `scale` is 1 / rate.

    Or give the mean and the standard deviation of the wear at the age 1, as `mean_rate` and `spread`.
    """

    shape: Rate[Positive] | None = None
    rate: Positive | None = None
    scale: Positive | None = None
    mean_rate: Rate[Positive] | None = None
    spread: Positive | None = None
    power: Annotated[Number, Field(ge=0.1, le=10)] = 1.0

    @classmethod
    def reference_faults(cls, tree: Tree) -> Iterator[Fault]:
        given = {key for key, value in tree.items() if value is not None}
        if given & {"mean_rate", "spread"}:
            if mixed := sorted(given & {"shape", "rate", "scale"}):
                yield Fault("", f"has {mixed[0]} too; give either mean_rate and spread, or shape and rate")
            elif "spread" not in given:
                yield Fault(
                    "spread", "is missing; add the standard deviation of the wear in one unit of time"
                )
            elif "mean_rate" not in given:
                yield Fault("mean_rate", "is missing; add the mean wear in one unit of time")
        elif "shape" not in given:
            yield Fault("shape", "is missing; give shape and rate, or mean_rate and spread")
        elif {"rate", "scale"} <= given:
            yield Fault("", "has both rate and scale; keep one (scale is 1 / rate)")
        elif not given & {"rate", "scale"}:
            yield Fault(
                "", "needs rate or scale; the mean gain per unit of time is shape / rate, or shape × scale"
            )

    @classmethod
    def unit_faults(cls, tree: Tree) -> Iterator[Fault]:
        for key in ("shape", "mean_rate"):
            if tree.get("power", 1) != 1 and isinstance(tree.get(key), str):
                yield Fault(key, "with a power it is no rate; give a plain number, in the study's time_unit")

    @property
    def as_rate(self) -> float:
        if self.mean_rate and self.spread:
            return self.mean_rate / self.spread / self.spread
        return 1 / self.scale if self.scale else self.rate or 0.0

    @property
    def as_shape(self) -> float:
        return self.shape or self.as_rate * (self.mean_rate or 0.0)

    @property
    def speed(self) -> float:
        """The mean wear in the first unit of time."""
        return self.mean_rate or self.as_shape / self.as_rate

    @property
    def by_mean_rate(self) -> Tree:
        """The table of the same process, written with `mean_rate` and `spread`."""
        table = {"mean_rate": self.speed, "spread": self.spread or math.sqrt(self.as_shape) / self.as_rate}
        return table if self.power == 1 else table | {"power": self.power}


class Costs(Schema):
    inspection: NonNegative = 0.0
    preventive: NonNegative = 0.0
    corrective: NonNegative = 0.0
    downtime: Rate[NonNegative] = 0.0
    """The cost per unit of time spent above the failure level."""


class System(kind.System):
    kind: Literal["degradation"] = "degradation"
    level_unit: str = ""
    start_level: Number = 0.0
    failure_level: Number
    measurement_error: NonNegative = 0.0
    """The standard deviation of a reading about the true level."""
    nominal: Increments
    accelerated: Increments | None = None
    change_time: AnyLaw | None = None
    costs: Costs = Field(default_factory=Costs)

    @classmethod
    def reference_faults(cls, tree: Tree) -> Iterator[Fault]:
        if "accelerated" in tree and "change_time" not in tree:
            yield Fault(
                "change_time",
                "is missing, so the accelerated mode would never start; "
                'add a law, like { law = "exponential", mean = 300 }, or remove accelerated',
            )
        if "change_time" in tree and "accelerated" not in tree:
            yield Fault(
                "accelerated", "is missing, so change_time changes nothing; add it, or remove change_time"
            )

    @property
    def direction(self) -> float:
        """1 if the level rises with wear, and -1 if it falls."""
        return math.copysign(1.0, self.failure_level - self.start_level)

    @property
    def failure_wear(self) -> float:
        return self.wear_at(self.failure_level)

    def wear_at(self, level: Level) -> Level:
        return self.direction * (level - self.start_level) + 0.0

    def level_at(self, wear: Level) -> Level:
        return self.start_level + self.direction * wear

    @property
    def modes(self) -> dict[str, Increments]:
        return {"nominal": self.nominal} | ({"accelerated": self.accelerated} if self.accelerated else {})

    @model_validator(mode="after")
    def _rates_fit_the_level(self) -> Self:
        if self.failure_level == self.start_level:
            problem = f"{self.failure_level:g} is also start_level, the level when new; make them differ"
            raise InputError(Fault("failure_level", problem))
        if self.failure_level < 0 and "start_level" not in self.model_fields_set:
            problem = f"is below 0 (got {self.failure_level:g}); for a level that falls, add start_level"
            raise InputError(Fault("failure_level", problem))
        if self.measurement_error >= self.failure_wear:
            problem = f"{self.measurement_error:g} is as large as all the wear up to failure"
            raise InputError(Fault("measurement_error", f"{problem}; check that it is in the unit of level"))
        products = {key: mode.as_rate * self.failure_wear for key, mode in self.modes.items()}
        faults = [
            Fault(
                key,
                f"rate × the wear at failure is {product:.3g} and should be between {1 / _WIDEST:g} and "
                f"{_WIDEST:g}; check that both use the same unit of level",
            )
            for key, product in products.items()
            if not 1 / _WIDEST <= product <= _WIDEST
        ]
        if faults:
            raise InputError(*faults)
        return self
