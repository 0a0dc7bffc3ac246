"""The tables of a part and of a redundant group."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ....core.ages import Ages, unreachable_age
from ....core.errors import Fault, InputError
from ....core.laws import AnyLaw, Law
from ....core.schema import Count, NonNegative, Number, Rate, Schema, Share, Tree
from .durations import TimeOrLaw
from .system_validation import part_faults

Name = Annotated[str, Field(strict=True, min_length=1)]
Chance = Annotated[Share, BeforeValidator(lambda value: float(value) if isinstance(value, bool) else value)]
"""A probability, for which true stands for 1 and false for 0."""


class Standby(Schema):
    ageing: Share = 0.0
    """How fast a branch ages while it waits, beside one that runs: 0 is cold standby, and 1 is hot."""
    switch: Chance = 1.0
    """The probability that a waiting branch takes over when it is called on."""


def _standby_table(value: Any) -> Any:
    return ({} if value else None) if isinstance(value, bool) else value


class Group(Schema):
    """A k-out-of-n group, which works while `needed` of its branches work.

    It has `copies` identical branches, or else the distinct branches that its parts name.
    """

    copies: Count | None = None
    needed: Count = 1
    standby: Annotated[Standby | None, BeforeValidator(_standby_table)] = None


class AgeReduction(Schema):
    """The effect of an adjustment or a repair on the virtual age."""

    model: Literal["ara1", "ara-inf"]
    efficiency: Share

    @property
    def bounds_age(self) -> bool:
        """Whether the virtual age stays bounded when this is done regularly."""
        return self.efficiency == 1 or (self.efficiency > 0 and self.model == "ara-inf")


class Part(Schema):
    life: AnyLaw
    cost: NonNegative = 0.0
    failure_cost: NonNegative = 0.0
    """Paid at each failure of the part, silent or not, on top of every other cost."""
    quantity: Count = 1
    """The number of alike parts in series where the part stands."""
    age: Ages = 0.0
    """The age at time 0: one for all its copies, or a list that runs branch by branch."""
    group: Name | None = None
    branch: Name | None = None
    silent: Share = 1.0
    adjustment: AgeReduction | None = None
    repair: AgeReduction | None = None
    repair_cost: NonNegative = 0.0
    corrective_time: TimeOrLaw = 0.0
    preventive_time: TimeOrLaw = 0.0
    monitored: Chance | None = None
    """The probability that a failure which would stay hidden raises an alarm. By default, the system's."""
    priority: Number = 0.0
    lead_time: TimeOrLaw = 0.0
    holding_cost: Rate[NonNegative] = 0.0
    common_cause: Share = 0.0
    """The share of its hazard that is one shock to all its copies: the beta factor."""
    test_cost: NonNegative = 0.0

    @classmethod
    def reference_faults(cls, tree: Tree) -> Iterator[Fault]:
        return part_faults(tree)

    @property
    def ages(self) -> tuple[float, ...]:
        return self.age if isinstance(self.age, tuple) else (self.age,)

    @property
    def times(self) -> tuple[float | Law, ...]:
        """Everything that can keep the part down for a while."""
        return self.corrective_time, self.preventive_time, self.lead_time

    @model_validator(mode="after")
    def _common_cause_has_a_constant_hazard(self) -> Self:
        if self.common_cause and not self.life.memoryless:
            problem = (
                f"needs an exponential life, and under this {self.life.law} law the hazard changes with age"
            )
            remedy = "add a second part with an exponential life for the failures that are shared"
            raise InputError(Fault("common_cause", f"{problem}; {remedy} (got {self.common_cause:g})"))
        return self

    @model_validator(mode="after")
    def _ages_can_be_reached(self) -> Self:
        if problem := unreachable_age(self.life, max(self.ages, default=0.0)):
            raise InputError(Fault("age", problem))
        return self
