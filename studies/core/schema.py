"""The base class that validates each table of a study file, and the numeric types of its keys."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, WrapValidator, model_validator

from .errors import Fault, InputError, comma_remedy, unknown
from .units import Measure

Tree = dict[str, Any]
"""A TOML table or JSON object, as nested dictionaries."""

NEVER = "never"

_NUMBER_ERRORS = ("float_type", "int_type", "value_error")


def _limit(value: Any, as_number: Callable[[Any], float]) -> float:
    if value == NEVER:
        return math.inf
    if isinstance(value, str) or value == math.inf:
        raise ValueError(f'should be a number or "never" (got {value!r})')
    return as_number(value)


Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Share = Annotated[Number, Field(ge=0, le=1), Measure.SHARE]
Count = Annotated[int, Field(strict=True, ge=1)]
Flag = Annotated[bool, Field(strict=True)]
Limit = Annotated[NonNegative, WrapValidator(_limit)]
"""A number from 0 up, or "never", which becomes infinity."""
PositiveLimit = Annotated[Positive, WrapValidator(_limit)]

T = TypeVar("T")
Duration = Annotated[T, Measure.DURATION]
"""A length of time, as in `Duration[Positive]`. A study may write it with a unit: see spec/conversion.py."""
Date = Annotated[T, Measure.DATE]
"""A time counted from time 0. A study may write it with a unit, or as a calendar date."""
Rate = Annotated[T, Measure.RATE]
"""An amount for each unit of time."""
DiscountRate = Annotated[NonNegative, Measure.INTEREST]


class Schema(BaseModel):
    """An immutable, validated TOML table. A validator may raise ValueError, or InputError to name keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        """pydantic's own walks over `__dict__`, to which another thread may be adding a cached property."""
        return ((name, getattr(self, name)) for name, field in type(self).model_fields.items() if field.repr)

    @classmethod
    def parse(cls, tree: Any) -> Self:
        """Validate `tree`, or raise an InputError that lists every fault."""
        try:
            return cls.model_validate(tree)
        except ValidationError as error:
            raise InputError(*_faults(error, cls)) from None

    @classmethod
    def reference_faults(cls, tree: Tree) -> Iterator[Fault]:
        """Yield errors that involve several keys.

        `tree` is still raw, so these are listed with all the others.
        """
        return iter(())

    @classmethod
    def unit_faults(cls, tree: Tree) -> Iterator[Fault]:
        """Yield the keys that cannot be written with a unit, given the other keys of the raw `tree`."""
        return iter(())

    @model_validator(mode="wrap")
    @classmethod
    def _collect_faults(cls, tree: Any, validate: Callable[[Any], Self]) -> Self:
        faults = list(cls.reference_faults(tree)) if isinstance(tree, dict) else []
        try:
            table = validate(tree)
        except ValidationError as error:
            raise InputError(*_faults(error, cls), *faults) from None
        if faults:
            raise InputError(*faults)
        return table


def _faults(error: ValidationError, table: type[Schema]) -> Iterator[Fault]:
    for detail in error.errors():
        key = ".".join(map(str, detail["loc"]))
        cause = detail.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            yield from (fault.under(key) for fault in cause.faults)
        elif detail["type"] in _NUMBER_ERRORS and (remedy := comma_remedy(detail["input"])):
            yield Fault(key, f"should be a number (got {detail['input']!r}); {remedy}, without quotes")
        elif cause is not None:
            yield Fault(key, str(cause))
        else:
            yield Fault(key, _problem(detail, table))


def _problem(detail: Mapping[str, Any], table: type[Schema]) -> str:
    value = detail["input"]
    match detail["type"]:
        case "extra_forbidden":
            return unknown("key", detail["loc"][-1], table.model_fields)
        case "missing":
            return "is missing; add it"
        case "literal_error":
            options = detail["ctx"]["expected"].replace(" or ", ", ").split(", ")
            return unknown("value", value, (option.strip("'") for option in options))
        case "model_type" | "dict_type":
            rule = "should be a table"
        case "tuple_type" | "list_type":
            rule = "should be a list in square brackets"
        case "float_type":
            rule = "should be a number, without quotes" if isinstance(value, str) else "should be a number"
        case "int_type":
            rule = "should be a whole number"
        case _:
            rule = detail["msg"].removeprefix("Input ")
    return f"{rule} (got {value!r:.80})"
