"""The whole system as stages in series, each a tree of k-out-of-n gates over blocks.

A block is a group, or a named part outside the groups with its whole quantity. A block may feed several
gates, but only within one stage, so that stages share nothing.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from .parts import Group, Part
from .structure import Structure


@dataclass(frozen=True)
class Gate:
    """It works while `needed` of its inputs do. An input is the index of a block, or another gate."""

    needed: int
    inputs: tuple["int | Gate", ...]

    @property
    def blocks(self) -> Iterator[int]:
        for one in self.inputs:
            yield from [one] if isinstance(one, int) else one.blocks

    def works(self, down: Collection[int]) -> bool:
        """Whether it works when exactly these blocks are down."""
        working = (one not in down if isinstance(one, int) else one.works(down) for one in self.inputs)
        return sum(working) >= self.needed


@dataclass(frozen=True)
class BlockDiagram:
    names: tuple[str, ...]
    """The name of each block: the groups in their order, and then the parts outside them."""
    block_of_part: tuple[int, ...]
    """The block of each named part."""
    stages: tuple[Gate, ...]


def block_diagram(
    parts: Mapping[str, Part], groups: Mapping[str, Group], structure: Structure | None
) -> BlockDiagram:
    of_group = {name: block for block, name in enumerate(groups)}
    alone = [name for name, part in parts.items() if part.group is None]
    of_part = {name: block for block, name in enumerate(alone, start=len(groups))}
    pieces = list(_in_series(_gate(structure, of_part | of_group))) if structure else []
    drawn = {block for piece in pieces for block in piece.blocks}
    pieces += [Gate(1, (block,)) for block in range(len(groups) + len(alone)) if block not in drawn]
    return BlockDiagram(
        names=(*groups, *alone),
        block_of_part=tuple(
            of_group[part.group] if part.group else of_part[name] for name, part in parts.items()
        ),
        stages=_stages(pieces),
    )


def _gate(structure: Structure, blocks: Mapping[str, int]) -> Gate:
    inputs = (blocks[one] if isinstance(one, str) else _gate(one, blocks) for one in structure.members)
    return Gate(structure.needed, tuple(inputs))


def _in_series(gate: Gate) -> Iterator[Gate]:
    """Split a gate into the smallest pieces that must all work."""
    if gate.needed < len(gate.inputs):
        yield gate
        return
    for one in gate.inputs:
        yield from [Gate(1, (one,))] if isinstance(one, int) else _in_series(one)


def _stages(pieces: list[Gate]) -> tuple[Gate, ...]:
    """Join the pieces that share a block."""
    joined: dict[int, list[Gate]] = {}
    stage_of: dict[int, int] = {}
    for number, piece in enumerate(pieces):
        earlier = sorted({stage_of[block] for block in piece.blocks if block in stage_of})
        joined[number] = [*(one for stage in earlier for one in joined.pop(stage)), piece]
        stage_of |= {block: number for one in joined[number] for block in one.blocks}
    return tuple(own[0] if len(own) == 1 else Gate(len(own), tuple(own)) for own in joined.values())
