"""Turn the values of a study that are written with units, as percentages or as dates into plain numbers.

The type of a key says how it may be written: `Duration`, `Date`, `Rate` and `Share` of `core/schema.py` carry
a `Measure`. It applies to all that stands in the key's place: lists, tables by part, ranges and choices.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple, get_args, get_origin

from ..core.errors import Fault
from ..core.kind import AnyKind
from ..core.laws import LAWS, Law
from ..core.schema import Schema, Tree
from ..core.units import Measure, Timescale, has_unit, moment_of
from .ranges import is_range


class _Key(NamedTuple):
    """What the type of a key allows."""

    measure: Measure | None = None
    table: type[Schema] | None = None
    by_name: bool = False
    """Whether the key holds a table of names, each with a value of this type."""


def timescale_in(system: Tree) -> Timescale:
    """The timescale of a system table that is not yet validated."""
    start = None
    with suppress(ValueError):
        start = moment_of(system.get("start"))
    return Timescale(str(system.get("time_unit", "")), start, str(system.get("currency", "")))


def convert_study(tree: Tree, kind: AnyKind) -> list[Fault]:
    """Convert the system, the policies and the method's settings in place. Return what cannot be read."""
    timescale = timescale_in(tree["system"])
    tables = {"system": kind.system_schema, "method": kind.options_schema}
    tables |= dict.fromkeys(("policy", "baseline"), kind.policy_schema)
    return [
        fault.under(name)
        for name, table in tables.items()
        if name in tree
        for fault in _convert(tree, name, _Key(table=table), timescale)
    ]


def convert_constraints(constraints: Tree, units: Mapping[str, str], timescale: Timescale) -> list[Fault]:
    """Convert the bounds in place, each by the unit of its metric. Return what cannot be read."""
    faults = []
    for metric, bounds in constraints.items():
        for bound, value in bounds.items() if isinstance(bounds, dict) and metric in units else ():
            unit = "" if bound.endswith("_ratio") else units[metric]
            measure = timescale.measure_of(unit)
            found = list(_convert(bounds, bound, _Key(measure), timescale))
            if unit and measure is Measure.SHARE and isinstance(value, str):
                found = [Fault("", f"should be a number in {unit}; for a share of the baseline, use a ratio")]
            faults += [fault.under(f"constraints.{metric}.{bound}") for fault in found]
    return faults


def measure_of(table: type[Schema], *keys: str) -> Measure | None:
    """The measure of a key under `table`, such as "parts" and "life.scale". Names of parts are left out."""
    key = _Key(table=table)
    for name in ".".join(keys).split("."):
        owners = LAWS.values() if key.table is Law else filter(None, [key.table])
        key = next((_keys_of(owner)[name] for owner in owners if name in _keys_of(owner)), _Key())
    return key.measure


def calendar_date(kind: AnyKind, timescale: Timescale, key: str, value: Any) -> str | None:
    """The calendar date of a value under a policy key, if that holds a date and the study has a start."""
    is_date = isinstance(value, int | float) and measure_of(kind.policy_schema, key) is Measure.DATE
    return timescale.date_of(value) if is_date else None


def _convert(parent: Any, slot: str | int, key: _Key, timescale: Timescale) -> Iterator[Fault]:
    node = parent[slot]
    if isinstance(node, str) and key.measure and has_unit(node):
        try:
            parent[slot] = timescale.read(node, key.measure)
        except ValueError as error:
            yield Fault("", str(error))
    elif isinstance(node, dict | list) and (key.measure or key.table):
        if key.table and isinstance(node, dict) and not key.by_name:
            yield from key.table.unit_faults(node)
        is_stepped = isinstance(node, dict) and is_range(node) and isinstance(node.get("step"), str)
        for name, inner in _children(node, key):
            yield from (fault.under(str(name)) for fault in _convert(node, name, inner, timescale))
        if is_stepped and isinstance(node, dict):  # Optuna needs ends and steps that are short decimals
            node.update({name: float(f"{one:.12g}") for name, one in node.items() if isinstance(one, float)})


def _children(node: Tree | list[Any], key: _Key) -> list[tuple[str | int, _Key]]:
    if isinstance(node, list):
        return [(place, key) for place in range(len(node))]
    table = LAWS.get(str(node.get("law"))) if key.table is Law else key.table
    if table and not key.by_name:
        keys = _keys_of(table)
        return [(name, keys[name]) for name in node if name in keys]
    inner = key._replace(by_name=False)
    step = _Key(Measure.DURATION) if key.measure is Measure.DATE and is_range(node) else inner
    return [(name, step if name == "step" else inner) for name in node]


@cache
def _keys_of(table: type[Schema]) -> dict[str, _Key]:
    keys = {}
    for name, field in table.model_fields.items():
        found = [*field.metadata, *_pieces(field.annotation)]
        measures = [one for one in found if isinstance(one, Measure)]
        tables = [one for one in found if type(one) is type(Schema)]
        by_name = any(get_origin(one) is dict for one in found)
        keys[name] = _Key(measures[-1] if measures else None, tables[0] if tables else None, by_name)
    return keys


def _pieces(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _pieces(argument)
