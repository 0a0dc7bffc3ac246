"""A dotted key of the system that is uncertain: where it stands, how it is written, and what it may hold."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any

from pydantic import TypeAdapter, ValidationError

from ..core.errors import Fault, InputError, unknown
from ..core.kind import System
from ..core.schema import Schema
from ..core.units import Measure
from ..spec.conversion import measure_of

Path = tuple[str | int, ...]


@dataclass(frozen=True)
class UncertainKey:
    path: Path
    central: float
    """The value that the system table gives it."""
    table: Schema
    """The table that holds it, under the name `field`."""
    field: str

    @property
    def name(self) -> str:
        return ".".join(map(str, self.path))

    @property
    def measure(self) -> Measure | None:
        return measure_of(type(self.table), self.field)

    def broken_rule(self, value: float) -> str | None:
        """The rule of this key alone that `value` breaks, such as "should be greater than 0", or None."""
        try:
            _validator(type(self.table), self.field).validate_python(value)
        except ValidationError as error:
            detail = error.errors()[0]
            problem = str(detail.get("ctx", {}).get("error") or detail["msg"].removeprefix("Input "))
            return problem.partition(" (got")[0]
        return None

    def unit_faults(self, text: str) -> Iterator[Fault]:
        """Yield why the other keys of its table keep it from being written with a unit."""
        return self.table.unit_faults(dict(self.table) | {self.field: text})


def find_key(system: System, key: str) -> UncertainKey:
    """Follow a dotted key through the validated system. Raise InputError unless it leads to a real number."""
    node: Any = system
    table: Schema = system
    path: list[str | int] = []
    field, rest = "", key.removeprefix("system.")
    while rest:
        children = _children(node)
        if not children:
            where = ".".join(map(str, path))
            state = "is not given in the system" if node is None else "is a value, not a table"
            raise InputError(Fault("", f"the system has no such key, because {where} {state}"))
        # A part's name may hold dots, so the longest name that is there wins.
        names = [name for name in children if rest == str(name) or rest.startswith(f"{name}.")]
        if not names:
            problem = unknown("name", rest.partition(".")[0], map(str, children))
            raise InputError(Fault("", f"the system has no such key: {problem}"))
        name = max(names, key=lambda one: len(str(one)))
        if isinstance(node, Schema):
            table, field = node, str(name)
        path.append(name)
        node, rest = children[name], rest[len(str(name)) + 1 :]
    if type(node) is not float or abs(node) == float("inf"):
        raise InputError(Fault("", _why_no_number(node, ".".join(map(str, path)))))
    return UncertainKey(tuple(path), node, table, field)


def _children(node: Any) -> dict[str | int, Any]:
    if isinstance(node, tuple):
        return dict(enumerate(node))
    return dict(node) if isinstance(node, Schema | dict) else {}


def _why_no_number(node: Any, key: str) -> str:
    if node is None:
        return "has no value in the system; give its central value there"
    if type(node) is int:
        return "is a whole number, and only real numbers can be uncertain; sweep it instead"
    if numbers := [name for name, child in _children(node).items() if type(child) is float]:
        return f'is not a number; name one of the numbers in it, such as "{key}.{numbers[0]}"'
    return "is not a number, so it cannot be uncertain; name a number of the system, or sweep this key"


@cache
def _validator(table: type[Schema], field: str) -> TypeAdapter[Any]:
    rules = table.model_fields[field]
    annotation: Any = Annotated[(rules.annotation, *rules.metadata)] if rules.metadata else rules.annotation
    return TypeAdapter(annotation)
