"""The reliability block diagram of a system: its parts in series, its groups and its structure."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ....plotting.style import BLUE, GREY, INK, ORANGE, SIZE, shortened
from ..model.parts import Group
from ..model.structure import Structure
from ..model.system import System
from .diagram_layout import Block, Node, Parallel, Series, Shape, laid_out

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ROW_LETTERS = 72  # how many letters of a label fit across the figure
_ROW_INCHES = 0.3
_MOST_LETTERS = 56
_MOST_COPIES = 4
_MOST_BLOCKS = 400
_MOST_MEMBERS = (120, 30, 10, 4, 2)  # of one series or one set of branches; the first that fits is used
_TEXT: dict[str, Any] = {"va": "center", "fontsize": 8.5, "zorder": 4, "in_layout": False}


def diagram_caption(system: System) -> str:
    """Say how to read the diagram, and explain those of its signs that this system has."""
    nodes = list(_nodes(diagram_of(system)))
    blocks = [node for node in nodes if isinstance(node, Block)]
    votes = [node.vote for node in nodes if isinstance(node, Parallel) and node.vote]
    sentences = ["The system works while a path of working blocks leads from the first dot to the last."]
    if votes:
        needed, _, count = votes[0].partition("/")
        sentences.append(f"A junction marked {votes[0]} needs {needed} of its {count} branches.")
    if several := [name for name, part in system.parts.items() if part.quantity > 1]:
        sentences.append(f"“{_label(system, several[0])}” is that many in series.")
    if any(block.recurs for block in blocks):
        sentences.append("An orange block is drawn more than once, and is the same equipment each time.")
    if any(block.waits for block in blocks):
        sentences.append("Dashed blocks start on standby.")
    return " ".join(sentences)


def draw_system(system: System, figure: Figure) -> None:
    drawing = laid_out(diagram_of(system), _ROW_LETTERS)
    axes = figure.add_subplot()
    axes.set_axis_off()
    for shape in drawing.shapes:
        _draw_shape(axes, shape)
    axes.plot([0, drawing.width], [drawing.entry, drawing.exit], "o", color=INK, markersize=4, clip_on=False)
    across = max(drawing.width, _ROW_LETTERS)
    axes.set(xlim=((drawing.width - across) / 2, (drawing.width + across) / 2), ylim=(drawing.height, 0))
    figure.set_size_inches(SIZE[0] * across / _ROW_LETTERS, 0.4 + _ROW_INCHES * drawing.height)


def diagram_of(system: System) -> Node:
    """The parts that stand in series, then the structure, and then the groups that it does not name."""
    uses = Counter(system.structure.names if system.structure else ())
    recurring = {name for name, count in uses.items() if count > 1}
    members: list[Node] = [Block(_label(system, name)) for name in system.parts if system.is_in_series(name)]
    members += [_structure(system, system.structure, recurring)] if system.structure else []
    members += [_group(system, name, recurs=False) for name in system.groups if name not in uses]
    for most in _MOST_MEMBERS:
        shown = _abridged(_in_series(members), most)
        if sum(isinstance(node, Block) for node in _nodes(shown)) <= _MOST_BLOCKS:
            break
    return shown


def _label(system: System, name: str) -> str:
    count = system.parts[name].quantity
    return (f"{count} × " if count > 1 else "") + shortened(name, _MOST_LETTERS)


def _in_series(members: list[Node]) -> Series:
    spliced = (one.members if isinstance(one, Series) else [one] for one in members)
    return Series(tuple(node for nodes in spliced for node in nodes))


def _structure(system: System, member: str | Structure, recurring: Collection[str]) -> Node:
    if isinstance(member, str):
        if member in system.groups:
            return _group(system, member, recurs=member in recurring)
        return Block(_label(system, member), member in recurring)
    members = [_structure(system, one, recurring) for one in member.members]
    if member.needed == len(members):
        return _in_series(members)
    named = (
        replace(one, name=f"branch {number} of {len(members)}") if isinstance(one, Series) else one
        for number, one in enumerate(members, start=1)
    )
    return Parallel(tuple(named), vote=_vote(member.needed, len(members)))


def _group(system: System, name: str, *, recurs: bool) -> Parallel:
    group = system.groups[name]
    parts_of: dict[str | None, list[str]] = {}
    for part_name, part in system.parts.items():
        if part.group == name:
            parts_of.setdefault(part.branch, []).append(part_name)
    branches = list(parts_of.items()) * (group.copies or 1)
    count, members = len(branches), []
    drawn = [*range(_MOST_COPIES - 1), count - 1] if (group.copies or 0) > _MOST_COPIES else range(count)
    for index in drawn:
        branch, parts = branches[index]
        waits = group.standby is not None and index >= group.needed
        blocks = tuple(Block(_label(system, part), recurs, waits) for part in parts)
        members.append(
            Series(blocks, shortened(branch, _MOST_LETTERS) if branch else f"branch {index + 1} of {count}")
        )
    note = f" ({len(drawn)} drawn)" if len(drawn) < count else ""
    rule = f"{group.needed} of {count} branches must work{note}{_standby(group)}"
    heading = f"{shortened(name, _MOST_LETTERS)}: {rule}"
    return Parallel(tuple(members), heading, _vote(group.needed, count))


def _standby(group: Group) -> str:
    if group.standby is None:
        return ""
    ageing, switch = group.standby.ageing, group.standby.switch
    kind = {0.0: "cold standby", 1.0: "hot standby"}.get(ageing, f"warm standby (ageing {100 * ageing:g}%)")
    return f"; {kind}" + (f"; {100 * switch:g}% of switches succeed" if switch < 1 else "")


def _vote(needed: int, count: int) -> str:
    return f"{needed}/{count}" if needed > 1 else ""


def _abridged(node: Node, most: int) -> Node:
    """Keep at most this many members of each arrangement. The last then says how many are left out."""
    if isinstance(node, Block):
        return node
    kept = node.members if len(node.members) <= most else node.members[: most - 1]
    rest = [Block(f"+{len(node.members) - len(kept):,} more")] if len(kept) < len(node.members) else []
    return replace(node, members=(*(_abridged(one, most) for one in kept), *rest))


def _nodes(node: Node) -> Iterator[Node]:
    yield node
    for member in () if isinstance(node, Block) else node.members:
        yield from _nodes(member)


def _draw_shape(axes: Axes, shape: Shape) -> None:
    from matplotlib.patches import Rectangle

    (left, top), (right, bottom) = shape.points[0], shape.points[-1]
    box = (left, top), right - left, bottom - top
    if isinstance(block := shape.kind, Block):
        fill, edge = ("#fdf0d5", ORANGE) if block.recurs else ("#e3f0f8", BLUE)
        fill, line = ("white", "--") if block.waits else (fill, "-")
        axes.add_artist(Rectangle(*box, fc=fill, ec=edge, ls=line, zorder=3))
        axes.text((left + right) / 2, (top + bottom) / 2, shape.text, ha="center", **_TEXT)
    elif shape.kind == "wire":
        axes.plot(*zip(*shape.points, strict=True), color=GREY, linewidth=1, solid_joinstyle="miter")
    elif shape.kind == "panel":
        axes.add_artist(Rectangle(*box, fc=INK, alpha=0.07, lw=0, zorder=1))
    elif shape.kind == "vote":
        frame = {"boxstyle": "round,pad=0.25,rounding_size=0.6", "fc": "white", "ec": INK}
        axes.text(left, top, shape.text, ha="center", bbox=frame, **_TEXT)
    else:
        axes.text(left, top, shape.text, **_TEXT)
