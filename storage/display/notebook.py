"""HTML views of results for notebooks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from html import escape
from typing import TYPE_CHECKING

from ...studies.spec.study import Study
from ..runs.outcome import Outcome
from . import frames

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 40
# Notebooks set the text between two dollar signs as mathematics, but not under these classes.
_NO_MATHEMATICS = "tex2jax_ignore mathjax_ignore"


def as_html(heading: str, blocks: Iterable[pd.DataFrame | str], warnings: Iterable[str]) -> str:
    """A heading, the warnings, and then sentences and tables. All text is escaped."""
    pieces = [
        f"<p><strong>{escape(heading)}</strong></p>",
        *(f"<p><strong>Warning:</strong> {escape(warning)}</p>" for warning in warnings),
        *(f"<p>{escape(block)}</p>" if isinstance(block, str) else _table(block) for block in blocks),
    ]
    # JupyterLab pairs dollars within one run of text whatever the class, so each gets a run of its own.
    return f'<div class="{_NO_MATHEMATICS}">{"".join(pieces).replace("$", "<span>$</span>")}</div>'


def outcome_blocks(study: Study, outcome: Outcome) -> Iterator[pd.DataFrame | str]:
    if not outcome.feasible:
        yield "No plan found meets the constraints; this one comes nearest."
    if (doubt := outcome.uncertainty) and doubt.saving:
        yield (
            f"With the uncertain inputs, the saving lies between {doubt.saving.low:,.5g} and "
            f"{doubt.saving.high:,.5g} (90% range), and is above 0 in {doubt.chance_of_saving:.0%} of the "
            "draws. The next figure is for the central values."
        )
    if outcome.saving and (interval := outcome.saving.interval):
        unit = study.units[study.objectives[0].metric]
        low, high = (f"{end:,.5g}" for end in interval)
        yield f"Better than the baseline by {outcome.saving.mean:,.5g} {unit} (95% interval: {low} to {high})"
    if outcome.policy is not None:
        yield frames.plan_frame(study, outcome.policy)
    if outcome.metrics:
        figures = {"plan": outcome.metrics} | ({"baseline": outcome.baseline} if outcome.baseline else {})
        yield headlines(frames.metrics_frame(study, figures, outcome.uncertainty))
    elif outcome.policy is not None:
        yield "This is the best plan so far. It has not been checked."
    if outcome.constraints:
        yield frames.frame([asdict(one) | {"holds": one.holds} for one in outcome.constraints])
    found = ({} if outcome.value is None else {"calculated objective": outcome.value}) | dict(
        outcome.findings
    )
    yield frames.frame({"finding": [name.replace("_", " ") for name in found], "value": list(found.values())})


def headlines(metrics: pd.DataFrame) -> pd.DataFrame:
    """Return the headline metrics, leaving out those that are split by part or cause."""
    return metrics[["." not in name for name in metrics["metric"]]]


def _table(table: pd.DataFrame) -> str:
    if table.empty:
        return ""
    shown = table.loc[:, (table != "").any()]
    return str(
        shown.to_html(index=False, border=0, na_rep="", max_rows=_MOST_ROWS, float_format="{:,.6g}".format)
    )
