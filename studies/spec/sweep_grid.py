"""The grid of a sweep: the swept keys of a study, and the values that each takes."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product
from numbers import Real
from typing import Any, Self

import numpy as np

from ..core.arguments import argument_key
from ..core.errors import Fault, InputError
from ..core.units import has_unit
from .ranges import Value
from .revise import full_key, number_for
from .study import Study

MAX_POINTS = 100_000
_MAX_KEYS = 6
_FORMS = "KEY=LOW:HIGH:N, KEY=LOW:HIGH:N:log or KEY=A,B,C"


@dataclass(frozen=True)
class SweepGrid:
    """A full factorial grid. Points are numbered in C order, so the last key changes fastest."""

    axes: Mapping[str, tuple[Value, ...]]

    @classmethod
    def of(cls, study: Study, over: Mapping[str, Iterable[Value] | str]) -> Self:
        """Build the grid. Each key's values are a list, or a string such as `LOW:HIGH:N`."""
        if not isinstance(over, Mapping) or not 1 <= len(over) <= _MAX_KEYS:
            raise InputError(
                Fault(argument_key("over"), f"name from 1 to {_MAX_KEYS} keys to sweep, each as {_FORMS}")
            )
        axes: dict[str, tuple[Value, ...]] = {}
        faults: list[Fault] = []
        for key, given in over.items():
            try:
                _refuse_key(study, key, axes)
                axes[key] = _values(given, partial(_read, study, key))
            except InputError as error:
                faults += [Fault(argument_key("over", key), fault.problem) for fault in error.faults]
        grid = cls(axes)
        if grid.size > MAX_POINTS:
            problem = f"makes {grid.size:,} points and the limit is {MAX_POINTS:,}; use fewer values"
            faults.append(Fault(argument_key("over"), problem))
        if faults:
            raise InputError(*faults)
        return grid

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def point(self, number: int) -> dict[str, Value]:
        indices = np.unravel_index(number, self.shape)
        return {key: values[index] for (key, values), index in zip(self.axes.items(), indices, strict=True)}

    def points_with(self, key: str, value: Value) -> Iterator[dict[str, Value]]:
        """A few points that hold this value: the other keys are at their middles and their ends."""
        samples = {
            name: [value] if name == key else dict.fromkeys((one[len(one) // 2], one[0], one[-1]))
            for name, one in self.axes.items()
        }
        return (dict(zip(samples, values, strict=True)) for values in product(*samples.values()))


def _refuse_key(study: Study, key: str, others: Iterable[str]) -> None:
    whole = full_key(study, key)
    if whole.partition(".")[0] not in ("policy", "system", "method"):
        raise _fault("a sweep takes the keys of the policy, the system and the method")
    if whole in (full_key(study, other) for other in others):
        raise _fault("is swept twice; give it once")


def _read(study: Study, key: str, value: Any) -> Any:
    """Convert a value that is written with a unit or as a date. Any other is unchanged."""
    return number_for(study, key, value) if isinstance(value, str) and has_unit(value) else value


def _values(given: Iterable[Value] | str, read: Callable[[Any], Any]) -> tuple[Value, ...]:
    if isinstance(given, str):
        given = _spaced(given, read) if ":" in given else map(_word, given.split(","))
    elif not isinstance(given, Iterable):
        raise _fault(f"should be a list of values (got {given!r:.80})")
    values = tuple(_value(read(value)) for value in given)
    if not values:
        raise _fault("has no value; give at least one")
    if len(set(values)) < len(values):
        raise _fault("holds the same value twice; give each once")
    return values


def _spaced(text: str, read: Callable[[Any], Any]) -> list[float]:
    try:
        first, last, number = text.removesuffix(":log").split(":")
        low, high, count = float(read(first)), float(read(last)), int(number)
    except InputError:
        raise
    except ValueError:
        raise _fault(f"should be {_FORMS}, with a whole N (got {text!r})") from None
    if not -math.inf < low < high < math.inf:
        raise _fault(f"LOW should be below HIGH, and both finite (got {text!r})")
    if not 2 <= count <= MAX_POINTS:
        raise _fault(f"N counts the values, ends included: from 2 to {MAX_POINTS:,} (got {count})")
    if text.endswith(":log") and low <= 0:
        raise _fault(f"a log range needs LOW above 0 (got {low:g})")
    spaced = (np.geomspace if text.endswith(":log") else np.linspace)(low, high, count)
    return [float(f"{value:.12g}") for value in spaced]  # 0.3, which `.sel` finds, for 0.30000000000000004


def _word(text: str) -> Value:
    try:
        return float(text)
    except ValueError:
        return text.strip()


def _value(value: Any) -> Value:
    """Whole numbers become integers, so that counts can be swept."""
    if isinstance(value, str) and value:
        return str(value)
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise _fault(f'each value should be a finite number, or a word such as "never" (got {value!r:.80})')
    number = float(value)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def _fault(problem: str) -> InputError:
    return InputError(Fault("", problem))
