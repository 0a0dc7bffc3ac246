"""The ages of parts that are already in service: their type in a study file, and what a law says of them."""

import math
from typing import Annotated, Any

from pydantic import PlainValidator, field_validator

from .errors import Fault, InputError
from .laws import Law
from .schema import Duration, Number, Schema
from .units import Measure


class _OneAge(Schema):
    age: Number

    @field_validator("age")
    @classmethod
    def _not_negative(cls, age: float) -> float:
        if age < 0:
            raise ValueError(f"an age cannot be negative (got {age:g}); a new part has the age 0")
        return age


def _age(value: Any, key: str = "") -> float:
    try:
        return _OneAge.parse({"age": value}).age
    except InputError as error:
        raise InputError(*(Fault(key, fault.problem) for fault in error.faults)) from None


def _ages(value: Any) -> float | tuple[float, ...]:
    if isinstance(value, list | tuple):
        return tuple(_age(age, str(place)) for place, age in enumerate(value))
    return _age(value)


Age = Annotated[Duration[float], PlainValidator(lambda value: _age(value))]
Ages = Annotated[float | tuple[float, ...], PlainValidator(_ages), Measure.DURATION]
"""One age, or a list of ages."""


def unreachable_age(law: Law, age: float) -> str | None:
    """Say why a part with this law cannot still be working at `age`, or return None if it can."""
    if age == 0 or float(law.cumulative_hazard(age)) < math.inf:
        return None
    return (
        f"under its {law.law} law, the part has no chance of reaching the age {age:g}; "
        "check that the age and the law are in the same unit, or correct the law"
    )
