"""The value function and the decisions, laid out by mode, time and age for an engineer to slice.

Every node holds what `advise` says there. The nodes are those of the policy's own tables, thinned to fit.
"""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .....kernels.common.arrays import Floats
from .....kernels.multistate.equipment import DEGRADED, FAILED, KEEP, STABLE
from .....kernels.multistate.policy import Decisions, Units
from ....core.labels import labels, texts
from ..model.kernel_inputs import STAGES
from ..model.modes import mode_name
from ..model.options import Case
from ..simulation.workload import visits_weighed
from .interventions import WORK, Action, action_name, actions, count_actions
from .resources import threads
from .state_space import Space

if TYPE_CHECKING:
    import xarray as xr

Mode = tuple[int, ...]
"""The stage of each part."""

NO_ACTION = -1
_MOST_MODES, _MOST_ACTIONS = 100, 10_000
_MOST_ENTRIES, _MOST_WORK = 16e6, 6e7
_PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")


@dataclass(frozen=True, eq=False)
class _Axis:
    part: int
    stage: int
    nodes: Floats


def value_function(case: Case, space: Space, plans: Callable[[Units], Decisions]) -> xr.Dataset:
    import xarray as xr

    modes, system = _modes(case), case.system
    shown = space.thinned(partial(_fits, case, modes))
    axes, known = _axes(shown), _known_actions(case)
    shape = (len(modes), len(shown.times), *(len(axis.nodes) for axis in axes))
    (value, delay), decision = np.empty((2, *shape), dtype=np.float32), np.empty(shape, dtype=np.int32)
    with threads() as executor:
        for index, planned in enumerate(executor.map(partial(_tabulate, shown, plans), modes)):
            value[index], delay[index] = planned.value, planned.date
            decision[index] = _decisions(planned, known)
    coordinates = {"time": ("time", shown.times, labels("Time", system.time_unit)), **_clocks(case, axes)}
    dimensions, goal = ("mode", *coordinates), "reward" if case.policy.stops else "cost"
    variables = {
        "value": (dimensions, value, labels(f"Expected {goal} to come", system.currency)),
        "decision": (
            dimensions,
            decision,
            labels("Position along `action` of what to do now; -1 is nothing") | {"position_along": "action"},
        ),
        "delay": (
            dimensions,
            delay,
            labels("Time to the planned intervention; infinite if none", system.time_unit),
        ),
    }
    return xr.Dataset(variables, coordinates | _names(case, modes, list(known)))


def _modes(case: Case) -> list[Mode]:
    """List the reachable modes. If they are too many, keep those with the fewest degraded or failed parts."""
    modes: list[Mode] = []
    for troubled in range(len(case.system.parts) + 1):
        more = list(itertools.islice(_modes_with(case, troubled), None if troubled < 2 else _MOST_MODES))
        if not more or (troubled >= 2 and len(modes) + len(more) > _MOST_MODES):
            break
        modes += more
    return modes


def _modes_with(case: Case, troubled: int) -> Iterator[Mode]:
    parts = range(len(case.system.parts))
    degrading = [number for number, part in enumerate(case.system.parts.values()) if part.degraded_life]
    for failed in (None, *(parts if troubled else ())):
        others = [part for part in degrading if part != failed]
        for degraded in itertools.combinations(others, troubled - (failed is not None)):
            yield tuple(
                FAILED if part == failed else DEGRADED if part in degraded else STABLE for part in parts
            )


def _axes(space: Space) -> list[_Axis]:
    return [
        _Axis(part, stage, nodes)
        for part, clocks in enumerate(space.clocks)
        for stage, nodes in enumerate(clocks)
        if len(nodes) > 1
    ]


def _fits(case: Case, modes: list[Mode], space: Space) -> bool:
    """Return whether tabulating `space` is within the limits of size and work.

    The work at a node grows with the actions that it compares and the later dates that it considers.
    """
    axes, times, work = _axes(space), len(space.times), 0
    for mode in modes:
        own = [axis for axis in axes if mode[axis.part] == axis.stage]
        idle = max(mode) == STABLE and not (case.policy.stops or case.policy.when_stable)
        visits = visits_weighed(sum(axis.stage == STABLE for axis in own))
        effort = 1 if idle else visits + times * (max(mode) < FAILED) // 2
        work += times * math.prod(len(axis.nodes) for axis in own) * effort * (1 + len(mode) // 8)
    return (
        work <= _MOST_WORK
        and len(modes) * times * math.prod(len(axis.nodes) for axis in axes) <= _MOST_ENTRIES
    )


def _tabulate(space: Space, plans: Callable[[Units], Decisions], mode: Mode) -> Decisions:
    """Evaluate the policy in one mode, giving delays in place of dates. An unused axis has one node."""
    axes = _axes(space)
    nodes = (axis.nodes if mode[axis.part] == axis.stage else np.zeros(1) for axis in axes)
    times, *clocks = np.meshgrid(space.times, *nodes, indexing="ij")
    clock = np.zeros((times.size, len(mode)))
    for axis, values in zip(axes, clocks, strict=True):
        clock[:, axis.part] += values.ravel()
    date, work, value = plans(
        Units(times.flatten(), np.tile(np.array(mode, dtype=np.int64), (times.size, 1)), clock)
    )
    return Decisions(date.reshape(times.shape) - times, work, value.reshape(times.shape))


def _known_actions(case: Case) -> dict[Action, int]:
    """Number the actions.

    If there are too many, none is listed here, and each is numbered when first taken.
    """
    if case.policy.stops:
        return {(KEEP,) * len(case.system.parts): 0}
    listed = count_actions(case.system) <= _MOST_ACTIONS
    return {action: number for number, action in enumerate(actions(case.system) if listed else ())}


def _decisions(planned: Decisions, known: dict[Action, int]) -> np.ndarray:
    now, decisions = planned.date == 0, np.full(planned.date.shape, NO_ACTION)
    work = planned.work[now.ravel()]
    codes = work.astype(np.uint64) @ np.uint64(len(WORK)) ** np.arange(work.shape[1], dtype=np.uint64)
    _, rows, kinds = np.unique(codes, return_index=True, return_inverse=True)
    numbers = [known.setdefault(tuple(action), len(known)) for action in work[rows].tolist()]
    decisions[now] = np.array(numbers, dtype=int)[kinds]
    return decisions


def _clocks(case: Case, axes: list[_Axis]) -> dict[str, Any]:
    """Build the coordinates of the clocks.

    A part's number replaces its name if that is not a safe file name.
    """
    names, coordinates = list(case.system.parts), {}
    folded = [name.lower() for name in names]
    for axis in axes:
        name = names[axis.part]
        plain = _PLAIN_NAME.fullmatch(name) and folded.count(name.lower()) == 1
        prefix, title = ("age", "Age of") if axis.stage == STABLE else ("degraded_for", "Time degraded of")
        dimension = f"{prefix}_{name if plain else axis.part + 1}"
        attributes = labels(f"{title} {name}", case.system.time_unit) | {
            "part": name,
            "stage": STAGES[axis.stage],
        }
        coordinates[dimension] = (dimension, axis.nodes, attributes)
    return coordinates


def _names(case: Case, modes: list[Mode], known: list[Action]) -> dict[str, Any]:
    system = case.system
    names = ["stop"] if case.policy.stops else [action_name(system, action) for action in known]
    work = texts([WORK[one] for one in action] for action in known).reshape(len(known), len(system.parts))
    return {
        "mode": ("mode", texts(mode_name(system, mode) for mode in modes), labels("Mode")),
        "mode_state": ("mode", texts(STAGES[max(mode)] for mode in modes), labels("State of the equipment")),
        "mode_stage": (
            ("mode", "part"),
            texts([STAGES[one] for one in mode] for mode in modes),
            labels("State of the part"),
        ),
        "action": ("action", texts(names), labels("Action")),
        "action_work": (("action", "part"), work, labels("Work on the part")),
        "part": ("part", texts(system.parts), labels("Part")),
    }
