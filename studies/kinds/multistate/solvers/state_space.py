"""The discretised state space of a solver: the time grid, and a grid of ages for each part and stage."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .....kernels.common.arrays import Floats, Ints
from .....kernels.multistate.equipment import DEGRADED, STABLE
from .....kernels.multistate.grid import StateGrid
from ....core.laws import Law
from ..model.options import Case
from ..model.system import Part

_TIME_DETAIL = 2.5  # thinning leaves time this many more nodes than a clock


def has_clock(case: Case, law: Law, stage: int) -> bool:
    """Return whether the time spent in a stage needs its own axis, called a clock.

    In optimal stopping, a stable part needs none, since its age equals the time.
    """
    return not law.memoryless and not (stage == STABLE and case.policy.stops)


def clocked_laws(case: Case) -> list[Law]:
    parts = case.system.parts.values()
    return [law for part in parts for stage, law in enumerate(part.laws) if has_clock(case, law, stage)]


def count_states(case: Case, nodes: Callable[[Law, float], int]) -> int:
    """The size of a `Space`, without building it. `nodes` takes a clock's law and its value at time 0."""
    return math.prod(
        sum(
            nodes(law, part.first_clocks[stage]) if has_clock(case, law, stage) else 1
            for stage, law in enumerate(part.laws)
        )
        for part in case.system.parts.values()
    )


@dataclass(frozen=True, eq=False)
class Space:
    times: Floats
    clocks: tuple[tuple[Floats, Floats], ...]
    """For each part, the nodes when stable and when degraded: one if the clock does not matter."""

    @classmethod
    def of(cls, case: Case, steps: int, nodes: Callable[[Law, float], Floats]) -> "Space":
        def stages(part: Part) -> tuple[Floats, Floats]:
            axes = [
                nodes(law, part.first_clocks[stage]) if has_clock(case, law, stage) else np.zeros(1)
                for stage, law in enumerate(part.laws)
            ]
            return axes[STABLE], axes[DEGRADED] if axes[DEGRADED:] else np.zeros(0)

        times = np.linspace(0.0, case.system.horizon, steps + 1)
        return cls(times, tuple(stages(part) for part in case.system.parts.values()))

    @cached_property
    def sizes(self) -> list[int]:
        """The number of slots of each part. A slot is one node of one of its clocks."""
        return [len(stable) + len(degraded) for stable, degraded in self.clocks]

    @property
    def states(self) -> int:
        return math.prod(self.sizes)

    @cached_property
    def grid(self) -> StateGrid:
        axes = [axis for part in self.clocks for axis in part]
        bounds = np.cumsum([0, *map(len, axes)], dtype=np.int64)
        first = np.column_stack([bounds[:-1:2], bounds[1::2], bounds[2::2]])
        stride = self.states // np.cumprod(self.sizes, dtype=np.int64)
        return StateGrid(self.times, np.concatenate(axes), first, stride)

    @cached_property
    def slot_part(self) -> Ints:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @cached_property
    def slot_stage(self) -> Ints:
        slots = np.arange(len(self.slot_part))
        return np.where(slots >= self.grid.first[self.slot_part, DEGRADED], DEGRADED, STABLE)

    @cached_property
    def slots(self) -> NDArray[np.int32]:
        """The slot that each part occupies in each state, [state, part]."""
        states, slots = np.arange(self.states), np.empty((self.states, len(self.sizes)), dtype=np.int32)
        for part, size in enumerate(self.sizes):
            slots[:, part] = states // self.grid.stride[part] % size + self.grid.first[part, STABLE]
        return slots

    @cached_property
    def degraded_parts(self) -> Ints:
        """The number of degraded parts in each state."""
        return np.asarray(sum(self.slot_stage[slots] for slots in self.slots.T))

    def at_start(self, case: Case, values: Floats) -> float:
        """Interpolate values, which are by state, to the unit at time 0."""
        for part, (stable, degraded) in zip(case.system.parts.values(), self.clocks, strict=True):
            place = float(np.interp(part.age, stable, np.arange(len(stable))))
            by_slot = values.reshape(len(stable) + len(degraded), -1)
            below, above = by_slot[math.floor(place)], by_slot[math.ceil(place)]
            values = below + place % 1 * (above - below)
        return float(values[0])

    def thinned(self, fits: Callable[["Space"], bool]) -> "Space":
        """Keep every second node of the longest axis, or every fourth, and so on, until the space `fits`."""
        full = [self.times, *(axis for part in self.clocks for axis in part)]
        axes, strides = list(full), [_round_strides() for _ in full]
        while True:
            space = Space(axes[0], tuple(zip(axes[1::2], axes[2::2], strict=True)))
            lengths = [len(axis) * (len(axis) > 2) for axis in axes]
            longest = int(np.argmax([lengths[0] / _TIME_DETAIL, *lengths[1:]]))
            if fits(space) or not lengths[longest]:
                return space
            axes[longest] = np.union1d(full[longest][:: next(strides[longest])], full[longest][-1:])

    def states_of(self, thinned: "Space") -> Ints:
        """The numbers that the states of a thinned space have in this one."""
        states = np.zeros(1, dtype=np.int64)
        for stride, (stable, degraded), kept in zip(
            self.grid.stride, self.clocks, thinned.clocks, strict=True
        ):
            slots = np.append(
                stable.searchsorted(kept[STABLE]), len(stable) + degraded.searchsorted(kept[DEGRADED])
            )
            states = np.add.outer(states, slots * stride).ravel()
        return states


def _round_strides() -> Iterator[int]:
    return (factor * 10**power for power in itertools.count() for factor in (2, 4, 5, 10))
