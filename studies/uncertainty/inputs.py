"""The uncertain inputs of a study, and the systems that are drawn from them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...kernels.common.arrays import Floats
from ..core.schema import Tree
from .input_laws import InputLaw
from .keys import UncertainKey

_DRAWS, _MOST_DEFAULT_DRAWS = 256, 1024
FAR = np.array([1e-3, 1 - 1e-3])
"""The chances of a law's far values. They lie just beyond those of the default draws."""


@dataclass(frozen=True)
class UncertainInput(ABC):
    """One entry of `[uncertainty]`. It is independent of every other."""

    name: str
    keys: tuple[UncertainKey, ...]

    @abstractmethod
    def values_at(self, chances: Floats) -> Floats:
        """Turn numbers spread evenly between 0 and 1 into values, indexed [draw, key]."""

    @abstractmethod
    def extremes(self) -> Floats:
        """For each key, the values in which it is at its lowest and then its highest: [2 × key, key]."""


@dataclass(frozen=True)
class OneNumber(UncertainInput):
    law: InputLaw

    def values_at(self, chances: Floats) -> Floats:
        return self.law.quantiles(chances)[:, np.newaxis]

    def extremes(self) -> Floats:
        return self.values_at(FAR)


@dataclass(frozen=True)
class JointNumbers(UncertainInput):
    """Keys that vary together, as a table of equally likely sets of values."""

    sets: Floats = field(compare=False)

    def values_at(self, chances: Floats) -> Floats:
        """The sets are put in order along their main direction, so that a few draws span them well."""
        ranks = np.array([np.unique(column, return_inverse=True)[1] for column in self.sets.T]).T
        signs = np.where((ranks - ranks.mean(axis=0)).T @ ranks[:, 0] < 0, -1, 1)
        order = np.lexsort((*self.sets.T, ranks @ signs))
        return np.asarray(self.sets[order[(chances * len(order)).astype(int)]])

    def extremes(self) -> Floats:
        rows = np.column_stack([self.sets.argmin(axis=0), self.sets.argmax(axis=0)])
        return self.sets.take(rows.ravel(), axis=0)


@dataclass(frozen=True)
class UncertainInputs:
    inputs: tuple[UncertainInput, ...]
    system_table: Tree
    """The system table with its units converted, into which the drawn values are put."""

    @property
    def keys(self) -> list[UncertainKey]:
        return [key for one in self.inputs for key in one.keys]

    @property
    def default_draws(self) -> int:
        """Ranking the inputs takes at least two draws for each key."""
        return min(max(_DRAWS, 1 << (2 * len(self.keys) + 1).bit_length()), _MOST_DEFAULT_DRAWS)

    def draw(self, count: int, seed: int) -> Floats:
        """Return [draw, key]. Each input takes each of `count` equally likely values once.

        A scrambled Sobol sequence decides which values of different inputs go together.
        """
        from scipy.stats import qmc

        points = qmc.Sobol(len(self.inputs), seed=seed).random_base2((count - 1).bit_length())[:count]
        chances = (points.argsort(axis=0).argsort(axis=0) + 0.5) / count
        return np.hstack([one.values_at(column) for one, column in zip(self.inputs, chances.T, strict=True)])

    def table_with(self, keys: Sequence[UncertainKey], values: Floats) -> Tree:
        """A copy of the system table with a value for each of these keys."""
        table = dict(self.system_table)
        copied: dict[tuple[str | int, ...], Any] = {}
        for key, value in zip(keys, values.tolist(), strict=True):
            node: Any = table
            for depth, name in enumerate(key.path[:-1], start=1):
                if key.path[:depth] not in copied:  # a table may be left out, or be written as `true`
                    child = node.get(name) if isinstance(node, dict) else node[name]
                    copied[key.path[:depth]] = node[name] = (
                        child.copy() if isinstance(child, dict | list) else {}
                    )
                node = node[name]
            node[key.path[-1]] = value
        return table
