"""Reading and validating the `[uncertainty]` table."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ..core.errors import Fault, InputError
from ..core.kind import System
from ..core.schema import Schema, Tree
from ..core.units import Measure
from .input_laws import InputLaw, parse_input_law, read_value
from .inputs import JointNumbers, OneNumber, UncertainInput, UncertainInputs
from .keys import UncertainKey, find_key

_MOST_SETS = 10_000
_FAR_FACTOR = 2.0
_LARGEST, _LARGEST_LOGARITHM = 1e300, 700.0


class _JointTable(Schema):
    keys: Annotated[tuple[str, ...], Field(min_length=1)]
    sets: Annotated[list[list[Any]], Field(min_length=2, max_length=_MOST_SETS)]


def entries_of(table: Tree, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each entry by its name. A dotted key written without quotes arrives as nested tables."""
    for name, node in table.items():
        is_nested = isinstance(node, dict) and node and all(isinstance(one, dict) for one in node.values())
        yield from entries_of(node, f"{prefix}{name}.") if is_nested else [(prefix + name, node)]


def read_uncertainty(table: Tree, system: System, system_table: Tree) -> UncertainInputs:
    """Validate the table against `system`, which was parsed from `system_table`. Every fault is listed."""
    inputs, faults = [], list[Fault]()
    for name, entry in entries_of(table):
        try:
            inputs.append(_read_entry(name, entry, system))
        except InputError as error:
            faults += [fault.under(name) for fault in error.faults]
    uncertain = UncertainInputs(tuple(inputs), system_table)
    for key, count in Counter(key.name for key in uncertain.keys).items():
        if count > 1:
            faults.append(Fault(key, "is made uncertain twice; keep one of the entries that name it"))
    if faults := faults or _faults_at_extremes(uncertain, system):
        raise InputError(*faults)
    return uncertain


def off_centre_warnings(uncertain: UncertainInputs, system: System) -> Iterator[str]:
    """Warn of an entry that all but rules out the system's own value, which is often a slip of unit."""
    unit = f" (a plain number is in the study's time_unit, {system.time_unit})" if system.time_unit else ""
    for one in uncertain.inputs:
        if isinstance(one, JointNumbers) and (far := _far_durations(one)):
            yield (
                f"uncertainty.{one.name}: every set is far from the {far[0].central:.4g} that the system "
                f"gives for {far[0].name}; check the sets' numbers{unit}"
            )
        elif isinstance(one, OneNumber):
            (key,), (low, high) = one.keys, one.extremes().ravel()
            if not (low <= key.central <= high or key.central in one.law.support):
                yield (
                    f"uncertainty.{one.name}: nearly all of the law lies between {low:.4g} and {high:.4g}, "
                    f"but the system gives {key.central:.4g}; check the law's numbers"
                    f"{unit if key.measure not in (None, Measure.SHARE) else ''}"
                )


def _far_durations(entry: JointNumbers) -> list[UncertainKey]:
    """The entry's durations, if all are far from its sets. One alone may be an estimate on a boundary."""
    far = {
        index: not column.min() / _FAR_FACTOR <= key.central <= column.max() * _FAR_FACTOR
        for index, (key, column) in enumerate(zip(entry.keys, entry.sets.T, strict=True))
        if key.measure is Measure.DURATION and key.central
    }
    return [entry.keys[index] for index in far] if all(far.values()) else []


def _read_entry(name: str, entry: Any, system: System) -> UncertainInput:
    if isinstance(entry, dict) and ("keys" in entry or "sets" in entry):
        return _read_joint(name, _JointTable.parse(entry), system)
    key = find_key(system, name)
    if not isinstance(entry, dict) or "law" not in entry:
        example = '{ law = "lognormal", median = 1000, sigma = 0.3 }'
        raise InputError(Fault("", f"should be a table that names a law, like {example} (got {entry!r:.80})"))
    _refuse_units(key, (value for field, value in entry.items() if field != "law"))
    law = parse_input_law(entry, key.measure, system.timescale)
    _refuse_values_outside(key, law)
    return OneNumber(key.name, (key,), law)


def _refuse_units(key: UncertainKey, values: Iterable[Any]) -> None:
    text = next((value for value in values if isinstance(value, str)), None)
    if text is not None and (faults := [Fault("", fault.problem) for fault in key.unit_faults(text)]):
        raise InputError(*faults)


def _refuse_values_outside(key: UncertainKey, law: InputLaw) -> None:
    largest = _LARGEST_LOGARITHM if key.measure is Measure.LOG_DURATION else _LARGEST
    for end, other, side in zip(law.support, law.support[::-1], ("low", "high"), strict=True):
        if rule := key.broken_rule(min(max(math.nextafter(end, other), -largest), largest)):
            reach = f"values as {side} as {end:g}" if math.isfinite(end) else f"any value, however {side}"
            positive = key.broken_rule(_LARGEST) is None and key.broken_rule(1 / _LARGEST) is None
            share = "beta, or " if key.measure is Measure.SHARE else "lognormal, or " if positive else ""
            raise InputError(
                Fault(
                    "",
                    f"this {law.law} law can give {reach}, and the key cannot hold that ({rule}); use a law "
                    f"that stays in the key's range: {share}uniform or triangular with both ends inside it",
                )
            )


def _read_joint(name: str, table: _JointTable, system: System) -> JointNumbers:
    keys, faults = [], list[Fault]()
    for key in table.keys:
        try:
            keys.append(find_key(system, key))
        except InputError as error:
            faults += [Fault("keys", f"{key}: {fault.problem}") for fault in error.faults]
    if faults:
        raise InputError(*faults)
    for index, row in enumerate(table.sets):
        if len(row) != len(keys):
            problem = f"should hold one number for each of the {len(keys)} keys (got {len(row)})"
            raise InputError(Fault(f"sets.{index}", problem))
    columns = zip(keys, zip(*table.sets, strict=True), strict=True)
    sets = np.array([_read_column(key, column, system) for key, column in columns]).T
    return JointNumbers(name, tuple(keys), sets)


def _read_column(key: UncertainKey, column: tuple[Any, ...], system: System) -> list[float]:
    _refuse_units(key, column)
    numbers = []
    for index, value in enumerate(column):
        try:
            number = read_value(value, key.measure, system.timescale) if isinstance(value, str) else value
            if type(number) not in (int, float) or not math.isfinite(number):
                raise ValueError(f"should be a finite number (got {value!r:.80})")
        except ValueError as error:
            raise InputError(Fault(f"sets.{index}", f"{key.name}: {error}")) from None
        numbers.append(float(number))
    for number in (min(numbers), max(numbers)):
        if rule := key.broken_rule(number):
            raise InputError(Fault(f"sets.{numbers.index(number)}", f"{key.name}: {rule} (got {number:g})"))
    return numbers


def _faults_at_extremes(uncertain: UncertainInputs, system: System) -> list[Fault]:
    """Find the rules between keys that far values break, such as a `low` that passes its `high`.

    A few systems are tried. Between them, every two inputs meet at each pair of their ends.
    """
    extremes = [one.extremes() for one in uncertain.inputs]
    places = np.arange(len(extremes))
    rows = [np.full(len(places), row) for row in range(max(map(len, extremes), default=0))]
    rows += [
        (places >> bit & 1) ^ flip
        for bit in range(int(places.max(initial=0)).bit_length())
        for flip in (0, 1)
    ]
    for chosen in rows:
        values = np.hstack([one[row % len(one)] for one, row in zip(extremes, chosen, strict=True)])
        try:
            type(system).parse(uncertain.table_with(uncertain.keys, values))
        except InputError as error:
            problem = "can give values that the system cannot hold together, so narrow it; with them, "
            return [Fault("", problem + str(fault.under("system"))) for fault in error.faults]
    return []
