"""The block diagram as the event simulator's arrays of branches, blocks and gates."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ......kernels.common.arrays import Ints, Records
from ......kernels.components.events.structures import BLOCK, BRANCH, GATE, NONE, ROOT
from ...model.block_diagram import Gate
from ...model.system import System

_MOST_TABULATED = 8  # blocks in a stage; each one more doubles its truth table


class DiagramArrays(NamedTuple):
    branches: Records
    blocks: Records
    gates: Records
    links: Ints
    truth_tables: Ints
    block: Ints
    """The block of each physical part."""
    stage: Ints
    """The top gate of each physical part's stage."""


def diagram_arrays(system: System) -> DiagramArrays:
    diagram = system.diagram
    gates = [(0, NONE, 0)]
    fed: list[list[int]] = [[] for _ in diagram.names]
    stage = np.zeros(len(diagram.names), dtype=np.int64)

    def add(gate: Gate, parent: int) -> None:
        number = len(gates)
        gates.append((len(gate.inputs) - gate.needed, parent, 0))
        for one in gate.inputs:
            if isinstance(one, Gate):
                add(one, number)
            else:
                fed[one].append(number)

    branches, blocks = _groups(system)
    tables: list[int] = []
    for top in diagram.stages:
        own = list(dict.fromkeys(top.blocks))
        stage[own] = len(gates)
        if len(own) <= _MOST_TABULATED:
            blocks["bit"][own] = 1 << np.arange(len(own))
            gates.append((0, ROOT, len(tables)))
            tables += _truth_table(_renumbered(top, own))
        else:
            add(top, ROOT)
    bounds = np.cumsum([0, *map(len, fed)])
    blocks["links_start"], blocks["links_end"] = bounds[:-1], bounds[1:]
    links = np.array([number for numbers in fed for number in numbers], dtype=np.int64)
    block = np.array(diagram.block_of_part)[system.layout.named]
    truth_tables = np.array(tables, dtype=np.int64)
    return DiagramArrays(branches, blocks, np.array(gates, GATE), links, truth_tables, block, stage[block])


def _renumbered(gate: Gate, blocks: list[int]) -> Gate:
    """The same gate, with each block numbered by its place in `blocks`."""
    inputs = (_renumbered(one, blocks) if isinstance(one, Gate) else blocks.index(one) for one in gate.inputs)
    return Gate(gate.needed, tuple(inputs))


@lru_cache(maxsize=1024)
def _truth_table(gate: Gate) -> tuple[int, ...]:
    """0 where the gate works and -1 where it does not. The bits of a row's number are the blocks down."""
    blocks = set(gate.blocks)
    states = ({block for block in blocks if row >> block & 1} for row in range(1 << len(blocks)))
    return tuple(0 if gate.works(down) else -1 for down in states)


def _groups(system: System) -> tuple[Records, Records]:
    """The branches and the blocks. In a standby group the first branches run, and the rest wait in order."""
    layout = system.layout
    branches = np.zeros(len(layout.branch_start) - 1, BRANCH)
    branches["start"], branches["end"] = layout.branch_start[:-1], layout.branch_start[1:]
    branches["speed"], branches["waiting_turn"] = 1.0, NONE
    blocks = np.zeros(len(system.diagram.names), BLOCK)
    for number, group in enumerate(system.groups.values()):
        block, (start, end) = blocks[number], layout.group_start[number : number + 2]
        block["branches_start"], block["branches_end"] = start, end
        block["speed_when_down"] = system.ages_while_down * (group.standby.ageing if group.standby else 1.0)
        if group.standby:
            block["has_standby"] = True
            block["standby_speed"], block["switch"] = group.standby.ageing, group.standby.switch
            waiting = np.arange(start + group.needed, end)
            branches["speed"][waiting], branches["waiting_turn"][waiting] = group.standby.ageing, waiting
        else:
            block["slack"] = end - start - group.needed
    return branches, blocks
