"""The system table: parts that degrade and fail, and what the workshop charges."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ....core import kind
from ....core.ages import Age, unreachable_age
from ....core.errors import Fault, InputError, unknown
from ....core.laws import AnyLaw, Law
from ....core.schema import Date, DiscountRate, Duration, NonNegative, Number, Positive, Rate, Schema, Tree

MAX_PARTS = 1000


class Costs(Schema):
    workshop_visit: NonNegative = 0.0
    downtime: Rate[NonNegative] = 0.0
    """The cost per unit of time spent failed, outside the workshop."""
    failure: NonNegative = 0.0
    """Paid at each failure, on top of the downtime and the visit that follow."""
    workshop_downtime: Rate[NonNegative] = 0.0
    """The cost per unit of time spent in the workshop."""


class Reading(Schema):
    """The normal law of an indicator's readings in one state."""

    mean: Number
    sd: Positive


class Indicator(Schema):
    """A measurement that tends to change when the part degrades, such as a cool-down time."""

    stable: Reading
    degraded: Reading

    @model_validator(mode="after")
    def _states_differ(self) -> Self:
        if self.stable == self.degraded:
            problem = "is the same as stable, so readings cannot tell the states apart; correct one of them"
            raise InputError(Fault("degraded", problem))
        return self


class Part(Schema):
    life: AnyLaw
    """The running time that the part spends stable."""
    degraded_life: AnyLaw | None = None
    age: Age = 0.0
    """Its running time since it was new, at time 0. The part starts stable."""
    cost: NonNegative = 0.0
    repair_cost: NonNegative | None = None
    """The cost of a repair. If it is None, the part can only be replaced."""
    failure_cost: NonNegative = 0.0
    """Paid at each failure of this part, on top of `costs.failure`."""
    indicator: Indicator | None = None

    @model_validator(mode="after")
    def _indicator_has_a_stage(self) -> Self:
        if self.indicator and self.degraded_life is None:
            raise InputError(
                Fault("indicator", "tells whether the part is degraded; give it a degraded_life")
            )
        return self

    @model_validator(mode="after")
    def _age_can_be_reached(self) -> Self:
        if problem := unreachable_age(self.life, self.age):
            raise InputError(Fault("age", problem))
        return self

    @property
    def first_clocks(self) -> tuple[float, ...]:
        """The time already spent in each working stage at time 0, where that matters."""
        return (0.0 if self.life.memoryless else self.age, 0.0)[: len(self.laws)]

    @property
    def laws(self) -> tuple[Law, ...]:
        """The law of the time spent in each working stage: stable, and degraded if there is one."""
        return (self.life,) if self.degraded_life is None else (self.life, self.degraded_life)


class System(kind.System):
    kind: Literal["multistate"] = "multistate"
    horizon: Date[Positive]
    discount_rate: DiscountRate = 0.0
    workshop_time: Duration[NonNegative] = 0.0
    replaced_together: tuple[tuple[Annotated[str, Field(strict=True)], ...], ...] = ()
    costs: Costs = Field(default_factory=Costs)
    parts: dict[str, Part]

    @classmethod
    def reference_faults(cls, tree: Tree) -> Iterator[Fault]:
        parts, sets = tree.get("parts"), tree.get("replaced_together")
        if not isinstance(parts, dict):
            return
        if not parts:
            yield Fault("parts", "is empty; add at least one part")
        if len(parts) > MAX_PARTS:
            yield Fault("parts", f"{len(parts):,} parts, and the limit is {MAX_PARTS:,}; split the system")
        for names in sets if isinstance(sets, list) else ():
            for name in names if isinstance(names, list) else ():
                if isinstance(name, str) and name not in parts:
                    yield Fault("replaced_together", unknown("part", name, parts))

    @cached_property
    def blocks(self) -> tuple[tuple[int, ...], ...]:
        """The indices of the parts in each set that is replaced together. Overlapping sets are merged."""
        numbers = {name: number for number, name in enumerate(self.parts)}
        block_of = {number: {number} for number in numbers.values()}
        for names in self.replaced_together:
            merged = set[int]().union(*(block_of[numbers[name]] for name in names))
            block_of |= dict.fromkeys(merged, merged)
        return tuple(sorted({tuple(sorted(block)) for block in block_of.values()}))

    @cached_property
    def event_rate(self) -> float:
        """The approximate rate at which parts leave the stable state, if each is renewed when it does."""
        means = (part.life.of_failing_units.mean_life for part in self.parts.values())
        return sum(1 / mean if mean else math.inf for mean in means)
