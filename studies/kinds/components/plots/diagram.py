"""The reliability block diagram: series wrapped into rows, and each group's branches in parallel."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple
from unicodedata import east_asian_width

from ....plotting.style import BLUE, GREY, INK, SIZE, shortened
from ..model.system import System

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ROW_LETTERS = 66  # how many letters of a label fit across the figure
_PADDING_LETTERS, _FEWEST_LETTERS, _MOST_LETTERS = 3, 4, 22
_GAP = 0.012
_ROW_INCHES = 0.3
_MOST_COPIES = 4
_MOST_IN_A_LINE = 120


class _Stage(NamedTuple):
    """One stage of the diagram: rows of blocks in parallel. The series parts form a stage with one row."""

    heading: str
    lines: Sequence[Sequence[str]]


def draw_system(system: System, figure: Figure) -> None:
    stages = list(_stages(system))
    axes = figure.add_subplot()
    axes.set_axis_off()
    row = 0.0
    for index, stage in enumerate(stages):
        row = _draw_stage(axes, stage, row)
        if index < len(stages) - 1:
            _wire(axes, [1.03, 1.05, 1.05, -0.05, -0.05], [row, row, row + 0.7, row + 0.7, row + 2])
            row += 2
    axes.set(xlim=(-0.06, 1.06), ylim=(row + 0.6, -1.1))
    figure.set_size_inches(SIZE[0], 0.5 + _ROW_INCHES * (row + 1.7))


def _stages(system: System) -> Iterator[_Stage]:
    if series := [name for name, part in system.parts.items() if part.group is None]:
        yield _Stage("In series: all must work" if len(series) > 1 else "", [_labels(system, series)])
    for name, group in system.groups.items():
        branches: dict[str | None, list[str]] = {}
        for part_name, part in system.parts.items():
            if part.group == name:
                branches.setdefault(part.branch, []).append(part_name)
        lines = [_labels(system, branch) for branch in branches.values()] * (group.copies or 1)
        drawn = lines[: _MOST_COPIES if group.copies else _MOST_IN_A_LINE]
        note = f" ({len(drawn)} drawn)" if len(drawn) < len(lines) else ""
        yield _Stage(f"{shortened(name, 24)}: {group.needed} of {len(lines)} branches must work{note}", drawn)


def _labels(system: System, names: Sequence[str]) -> list[str]:
    counts = (f"{count} × " if (count := system.parts[name].quantity) > 1 else "" for name in names)
    labels = [count + shortened(name, _MOST_LETTERS) for count, name in zip(counts, names, strict=True)]
    if len(labels) > _MOST_IN_A_LINE:
        return [*labels[: _MOST_IN_A_LINE - 1], f"+{len(labels) - _MOST_IN_A_LINE + 1}"]
    return labels


def _draw_stage(axes: Axes, stage: _Stage, top: float) -> float:
    """Draw a stage and return the last row used. Rows count downward, and x runs from 0 to 1."""
    axes.text(0, top - 0.55, stage.heading, fontsize=8.5, color=INK)
    starts, ends = [], [top - 1]
    for line in stage.lines:
        starts.append(ends[-1] + 1)
        ends.append(_draw_line(axes, line, starts[-1]))
    _wire(axes, [-0.05, -0.025, -0.025], [top, top, starts[-1]])
    _wire(axes, [1.025, 1.025, 1.05], [ends[1], ends[-1], ends[-1]])
    return ends[-1]


def _draw_line(axes: Axes, names: Sequence[str], top: float) -> float:
    rows: list[list[str]] = [[]]
    for name in names:
        if sum(map(_width, [*rows[-1], name])) > 1:
            rows.append([])
        rows[-1].append(name)
    xs, ys = [-0.025], [top]
    for wrap in range(len(rows) - 1):
        xs += [1, 1, 0, 0]
        ys += [top + wrap, top + wrap + 0.5, top + wrap + 0.5, top + wrap + 1]
    _wire(axes, [*xs, 1.025], [*ys, ys[-1]])
    for number, row in enumerate(rows):
        left = (1 - sum(map(_width, row))) / 2
        for name in row:
            _draw_block(axes, name, left, top + number)
            left += _width(name)
    return ys[-1]


def _width(name: str) -> float:
    letters = sum(
        1.7 if east_asian_width(letter) in "WF" else 1.2 if letter.isupper() else 1 for letter in name
    )
    return (max(letters, _FEWEST_LETTERS) + _PADDING_LETTERS) / _ROW_LETTERS


def _draw_block(axes: Axes, name: str, left: float, y: float) -> None:
    from matplotlib.patches import Rectangle

    width = _width(name)
    axes.add_artist(
        Rectangle((left + _GAP, y - 0.32), width - 2 * _GAP, 0.64, fc="#e3f0f8", ec=BLUE, zorder=3)
    )
    axes.text(left + width / 2, y, name, ha="center", va="center", fontsize=8.5, zorder=4, in_layout=False)


def _wire(axes: Axes, xs: Sequence[float], ys: Sequence[float]) -> None:
    axes.plot(xs, ys, color=GREY, linewidth=1, solid_joinstyle="miter")
