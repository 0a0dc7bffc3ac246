"""The system table: the gamma process in each mode, the law of the change, and the costs."""

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import Field, model_validator

from ....core import kind
from ....core.errors import Fault, InputError
from ....core.laws import AnyLaw
from ....core.schema import NonNegative, Positive, Rate, Schema, Tree

_WIDEST = 1e10


class Increments(Schema):
    """A gamma process, whose increment over a time t is Gamma(shape·t, rate). `scale` is 1 / rate."""

    shape: Rate[Positive]
    rate: Positive | None = None
    scale: Positive | None = None

    @classmethod
    def reference_faults(cls, tree: Tree) -> Iterator[Fault]:
        if "rate" in tree and "scale" in tree:
            yield Fault("", "has both rate and scale; keep one (scale is 1 / rate)")
        elif "rate" not in tree and "scale" not in tree:
            yield Fault(
                "", "needs rate or scale; the mean gain per unit of time is shape / rate, or shape × scale"
            )

    @property
    def as_rate(self) -> float:
        return 1 / self.scale if self.scale else self.rate or 0.0

    @property
    def speed(self) -> float:
        """The mean increment per unit of time."""
        return self.shape / self.as_rate


class Costs(Schema):
    inspection: NonNegative = 0.0
    preventive: NonNegative = 0.0
    corrective: NonNegative = 0.0
    downtime: Rate[NonNegative] = 0.0
    """The cost per unit of time spent above the failure level."""


class System(kind.System):
    kind: Literal["degradation"] = "degradation"
    level_unit: str = ""
    failure_level: Positive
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

    @model_validator(mode="after")
    def _rates_fit_the_level(self) -> Self:
        modes = {"nominal": self.nominal, "accelerated": self.accelerated}
        products = {key: mode.as_rate * self.failure_level for key, mode in modes.items() if mode}
        faults = [
            Fault(
                key,
                f"rate × failure_level is {product:.3g} and should be between {1 / _WIDEST:g} and "
                f"{_WIDEST:g}; check that both use the same unit of level",
            )
            for key, product in products.items()
            if not 1 / _WIDEST <= product <= _WIDEST
        ]
        if faults:
            raise InputError(*faults)
        return self
