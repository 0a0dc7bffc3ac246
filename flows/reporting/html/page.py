"""The blocks of a report, and their rendering as one self-contained HTML file."""

import base64
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.resources import files

import jinja2

from ....studies.plotting.canvas import as_image
from ....studies.plotting.plot import Plot
from ..run_summary import TextTable
from .controls import Controls


@dataclass(frozen=True)
class Picture:
    name: str
    title: str
    caption: str
    source: str
    in_explorer: bool

    @classmethod
    def of(cls, plot: Plot) -> "Picture":
        """Embed a plot as an SVG image, so that text in it cannot act on the page."""
        drawing = base64.b64encode(as_image(plot.figure(titled=False), "svg")).decode()
        return cls(
            plot.name, plot.title, plot.caption, f"data:image/svg+xml;base64,{drawing}", plot.in_explorer
        )


@dataclass(frozen=True)
class PageTable:
    title: str
    text: TextTable
    note: str = ""


@dataclass(frozen=True)
class Listing:
    """Text that is shown as it is, folded away until it is asked for or printed."""

    title: str
    text: str


Block = str | PageTable | Picture | Listing | Controls


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Opening:
    """The summary at the top of a report."""

    title: str
    decision: Sequence[str]
    result: str
    details: Sequence[str] = ()
    alarms: Sequence[str] = ()
    """Why the decision is not to be acted on."""
    warnings: Sequence[str] = ()
    lead: Sequence[str] = ()
    """What comes before the decision. Its first sentence stands out."""


@dataclass(frozen=True)
class Page:
    title: str
    status: str
    opening: Opening
    sections: Sequence[Section] = field(default_factory=list)

    def to_html(self) -> str:
        style, script = _asset("page.css"), _asset("page.js")
        environment = jinja2.Environment(
            autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
        )
        environment.filters["kind"] = lambda block: type(block).__name__
        return environment.from_string(_asset("page.html")).render(
            page=self,
            sections=[section for section in self.sections if section.blocks],
            style=style,
            script=script,
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")
