"""Lay out nested series and parallel arrangements of blocks in a given width.

Lengths across are counted in letters of a label, and lengths downward in rows of blocks. A series that is too
long continues on the next row. If that series is a branch, it gets a panel, so that its rows read as one.
"""

import textwrap
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

from ....plotting.style import letters

_PADDING, _GAP, _FEWEST_LETTERS = 1.6, 0.8, 3
_BLOCK_HEIGHT, _LINE_HEIGHT = 0.64, 0.55
_MARGIN = 1.2  # beside the rows of a wrapped series, and between branches and the wires that join them
_NARROWEST = 30  # deep nesting widens the drawing rather than leave less room than this


@dataclass(frozen=True)
class Block:
    label: str
    recurs: bool = False
    """Whether the same part is drawn elsewhere too."""
    waits: bool = False
    """Whether it starts on standby."""


@dataclass(frozen=True)
class Series:
    members: tuple["Node", ...]
    name: str = ""
    """What its panel is called, if it is a branch that needs one."""


@dataclass(frozen=True)
class Parallel:
    members: tuple["Node", ...]
    heading: str = ""
    vote: str = ""
    """Such as 2/3. It is shown where the branches join."""


Node: TypeAlias = Block | Series | Parallel


@dataclass(frozen=True)
class Shape:
    """A wire through its points, a block or a panel between two corners, or a text at one point."""

    kind: Literal["wire", "panel", "heading", "vote"] | Block
    points: list[tuple[float, float]]
    text: str = ""


@dataclass
class Drawing:
    """Shapes below and to the right of (0, 0). A wire enters on the left edge, and leaves on the right."""

    width: float = 0.0
    height: float = 0.0
    entry: float = 0.0
    exit: float = 0.0
    wraps: bool = False
    shapes: list[Shape] = field(default_factory=list)

    def place(self, other: "Drawing", left: float, top: float) -> None:
        for shape in other.shapes:
            self.shapes.append(replace(shape, points=[(x + left, y + top) for x, y in shape.points]))
        self.height = max(self.height, top + other.height)

    def wire(self, *points: tuple[float, float]) -> None:
        self.shapes.append(Shape("wire", list(points)))

    def write(self, text: str, left: float, room: float) -> None:
        """Add lines of text below all that is drawn so far."""
        for line in textwrap.wrap(text, max(int(room * len(text) / max(letters(text), 1)), 1)):
            self.height += _LINE_HEIGHT
            self.shapes.append(Shape("heading", [(left, self.height - _LINE_HEIGHT / 3)], line))


def laid_out(node: Node, room: float) -> Drawing:
    if isinstance(node, Block):
        width = max(letters(node.label), _FEWEST_LETTERS) + _PADDING + 2 * _GAP
        corners = [(_GAP, (1 - _BLOCK_HEIGHT) / 2), (width - _GAP, (1 + _BLOCK_HEIGHT) / 2)]
        drawing = Drawing(width, 1.0, 0.5, 0.5, shapes=[Shape(node, corners, node.label)])
        drawing.wire((0, 0.5), (width, 0.5))
        return drawing
    room = max(room, _NARROWEST)
    return _series(node, room) if isinstance(node, Series) else _parallel(node, room)


def _series(node: Series, room: float) -> Drawing:
    room -= 2 * _MARGIN
    rows: list[list[Drawing]] = [[]]
    for member in (laid_out(member, room) for member in node.members):
        if rows[-1] and sum(one.width for one in rows[-1]) + member.width > room:
            rows.append([])
        rows[-1].append(member)
    lines = [_side_by_side(row) for row in rows]
    if len(lines) == 1:
        return lines[0]
    drawing = Drawing(max(line.width for line in lines) + 2 * _MARGIN, entry=lines[0].entry, wraps=True)
    lead_in = [(0.0, drawing.entry)]
    for line in lines:
        top, end = drawing.height, _MARGIN + line.width
        drawing.place(line, _MARGIN, top)
        drawing.wire(*lead_in, (lead_in[-1][0], top + line.entry), (_MARGIN, top + line.entry))
        drawing.exit = top + line.exit
        lead_in = [(end, drawing.exit), (end, drawing.height), (_MARGIN, drawing.height)]
    drawing.wire(lead_in[0], (drawing.width, drawing.exit))
    return drawing


def _side_by_side(members: list[Drawing]) -> Drawing:
    """Put the members in a row, each with its entry at the level of the exit before it."""
    tops, level = [], 0.0
    for member in members:
        tops.append(level - member.entry)
        level = tops[-1] + member.exit
    row = Drawing(entry=-min(tops), exit=level - min(tops))
    for member, top in zip(members, tops, strict=True):
        row.place(member, row.width, top + row.entry)
        row.width += member.width
    return row


def _parallel(node: Parallel, room: float) -> Drawing:
    after = _MARGIN + (letters(node.vote) + 2 * _PADDING if node.vote else 0)
    room -= _MARGIN + after + 2 * _GAP
    branches = [_branch(member, room) for member in node.members]
    inside = max(*(branch.width for branch in branches), min(letters(node.heading), room)) + 2 * _GAP
    left, right = _MARGIN, _MARGIN + inside
    drawing = Drawing(right + after, height=0.15)
    drawing.write(node.heading, left, inside)
    entries, exits = [], []
    for branch in branches:
        start, top = left + (inside - branch.width) / 2, drawing.height
        drawing.place(branch, start, top)
        entries.append(top + branch.entry)
        exits.append(top + branch.exit)
        drawing.wire((left, entries[-1]), (start, entries[-1]))
        drawing.wire((start + branch.width, exits[-1]), (right, exits[-1]))
    drawing.entry, drawing.exit = (entries[0] + entries[-1]) / 2, (exits[0] + exits[-1]) / 2
    drawing.wire((left, entries[0]), (left, entries[-1]))
    drawing.wire((right, exits[0]), (right, exits[-1]))
    drawing.wire((0, drawing.entry), (left, drawing.entry))
    drawing.wire((right, drawing.exit), (drawing.width, drawing.exit))
    if node.vote:
        drawing.shapes.append(Shape("vote", [(right + after / 2, drawing.exit)], node.vote))
    drawing.height += 0.15
    return drawing


def _branch(node: Node, room: float) -> Drawing:
    content = laid_out(node, room)
    if not content.wraps or not isinstance(node, Series):
        return content
    panel = Drawing(content.width, height=0.15)
    panel.write(node.name, _MARGIN + _GAP, content.width - 2 * _MARGIN)
    top = panel.height
    panel.place(content, 0, top)
    panel.shapes.append(Shape("panel", [(0, 0.12), (panel.width, panel.height + 0.03)]))
    return replace(panel, height=panel.height + 0.15, entry=top + content.entry, exit=top + content.exit)
