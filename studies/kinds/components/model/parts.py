"""The tables of a part and of a redundant group."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ....core.ages import Ages, unreachable_age
from ....core.errors import Fault, InputError
from ....core.laws import AnyLaw
from ....core.schema import Count, NonNegative, Schema, Share, Tree
from .system_validation import part_faults

Name = Annotated[str, Field(strict=True, min_length=1)]


class Group(Schema):
    """A k-out-of-n group, which works while `needed` of its branches work.

    It has `copies` identical branches, or else the distinct branches that its parts name.
    """

    copies: Count | None = None
    needed: Count = 1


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

    @classmethod
    def reference_faults(cls, tree: Tree) -> Iterator[Fault]:
        return part_faults(tree)

    @property
    def ages(self) -> tuple[float, ...]:
        return self.age if isinstance(self.age, tuple) else (self.age,)

    @model_validator(mode="after")
    def _ages_can_be_reached(self) -> Self:
        if problem := unreachable_age(self.life, max(self.ages, default=0.0)):
            raise InputError(Fault("age", problem))
        return self
