"""The block diagram as a binary decision diagram over the units.

Each node asks whether one unit is up, and no path asks twice, so names may recur in the structure. The chance
of being down is a sum of products of chances, which keeps its relative accuracy however small it is.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ......kernels.common.arrays import Floats
from ...model.block_diagram import BlockDiagram, Gate
from ...model.layout import Layout
from ...model.system import System
from .units import shares_a_cause

_UP, _DOWN = 0, 1  # the two ends of the diagram
_MOST_STEPS = 200_000


@dataclass(frozen=True)
class DecisionDiagram:
    units: tuple[int, ...]
    """The first physical part of each unit that is asked about."""
    nodes: dict[int, tuple[int, int, int]]
    """Each node's place in `units`, and the next node if it is up and if it is down. The root is last."""

    @property
    def is_parallel(self) -> bool:
        """Whether the system is down only when every unit is."""
        return len(self.nodes) == len(self.units) and all(up == _UP for _, up, _ in self.nodes.values())

    def evaluate(self, down: Floats) -> tuple[Floats, Floats]:
        """From each unit's chance of being down, [unit, time], return the system's and the importances.

        Birnbaum's importance is the chance that the system is up with the unit and down without it.
        """
        up, importance = 1 - down, np.zeros_like(down)
        is_down = {_UP: np.zeros(down.shape[1]), _DOWN: np.ones(down.shape[1])}
        for node, (unit, if_up, if_down) in self.nodes.items():
            is_down[node] = up[unit] * is_down[if_up] + down[unit] * is_down[if_down]
        root = max(self.nodes)
        reached = {root: is_down[_DOWN]}
        for node, (unit, if_up, if_down) in reversed(self.nodes.items()):
            chance = reached.pop(node)
            importance[unit] += chance * (is_down[if_down] - is_down[if_up])
            for following, share in ((if_up, up[unit]), (if_down, down[unit])):
                if following > _DOWN:
                    reached[following] = reached.get(following, 0.0) + chance * share
        return is_down[root], importance


def decision_diagram(system: System) -> DecisionDiagram | None:
    """Return the system's diagram, or None if it is too large."""
    shared = frozenset(name for name in system.parts if shares_a_cause(system, name))
    return _diagram_of(system.layout, system.diagram, shared)


def _over_units(layout: Layout, diagram: BlockDiagram, shared: frozenset[str]) -> Gate:
    """The whole system as one gate, whose innermost inputs are units."""
    block_of, blocks = np.array(diagram.block_of_part)[layout.named], []
    for block in range(len(diagram.names)):
        places = np.flatnonzero(block_of == block)
        if layout.names[layout.named[places[0]]] in shared:
            blocks.append(Gate(1, (int(places[0]),)))
            continue
        branches = np.split(places, np.flatnonzero(np.diff(layout.branch[places])) + 1)
        needed = int(layout.needed[block]) if block < len(layout.needed) else 1
        blocks.append(Gate(needed, tuple(Gate(len(one), tuple(one.tolist())) for one in branches)))

    def spelled_out(gate: Gate) -> Gate:
        inputs = (blocks[one] if isinstance(one, int) else spelled_out(one) for one in gate.inputs)
        return Gate(gate.needed, tuple(inputs))

    return spelled_out(Gate(len(diagram.stages), diagram.stages))


@lru_cache(maxsize=16)
def _diagram_of(layout: Layout, diagram: BlockDiagram, shared: frozenset[str]) -> DecisionDiagram | None:
    top = _over_units(layout, diagram, shared)
    units = tuple(dict.fromkeys(top.blocks))
    builder = _Builder(units)
    try:
        wanted = {builder.gate(top)}
    except (RecursionError, _TooLargeError):
        return None
    for node in range(max(wanted), _DOWN, -1):
        if node in wanted:
            wanted.update(builder.nodes[node][1:])
    return DecisionDiagram(units, {node: builder.nodes[node] for node in sorted(wanted - {_UP, _DOWN})})


class _TooLargeError(Exception):
    pass


class _Builder:
    """Makes each distinct node once. A node's number is above those of the nodes that follow it."""

    def __init__(self, units: tuple[int, ...]) -> None:
        self.nodes = [(len(units), _UP, _UP), (len(units), _DOWN, _DOWN)]
        self._places = {unit: place for place, unit in enumerate(units)}
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._choices: dict[tuple[int, int, int], int] = {}

    def gate(self, gate: Gate | int) -> int:
        if isinstance(gate, int):
            return self._node(self._places[gate], _UP, _DOWN)
        by_needed = {0: _UP}  # the node for "at least so many of the remaining inputs work"
        for remaining, one in enumerate(reversed(gate.inputs), start=1):
            asked, fewest = self.gate(one), max(gate.needed - len(gate.inputs) + remaining, 1)
            by_needed = {0: _UP} | {
                needed: self._choice(asked, by_needed[needed - 1], by_needed.get(needed, _DOWN))
                for needed in range(fewest, min(gate.needed, remaining) + 1)
            }
        return by_needed[gate.needed]

    def _choice(self, asked: int, if_up: int, if_down: int) -> int:
        """The node that acts as `if_up` where `asked` is up, and as `if_down` elsewhere."""
        if asked <= _DOWN or if_up == if_down:
            return if_up if asked == _UP else if_down
        key = (asked, if_up, if_down)
        if key not in self._choices:
            if len(self._choices) > _MOST_STEPS:
                raise _TooLargeError
            first = min(self.nodes[one][0] for one in key)
            sides = (self.nodes[one][1:] if self.nodes[one][0] == first else (one, one) for one in key)
            up, down = zip(*sides, strict=True)
            self._choices[key] = self._node(first, self._choice(*up), self._choice(*down))
        return self._choices[key]

    def _node(self, unit: int, if_up: int, if_down: int) -> int:
        if if_up == if_down:
            return if_up
        number = self._numbers.setdefault((unit, if_up, if_down), len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append((unit, if_up, if_down))
        return number
