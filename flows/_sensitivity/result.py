"""What a sensitivity analysis found."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Self

from ...storage.display import frames, notebook
from ...studies.core.schema import NEVER, Tree
from ...studies.search.sensitivity_ranges import Cause, End
from ...studies.spec.ranges import Value
from ...studies.spec.study import Study


@dataclass(frozen=True)
class PolicyRange:
    """The range of one policy number, with the others held. `high` is None where there is no upper end."""

    key: str
    unit: str
    value: Value
    low: Value
    high: Value | None
    low_cause: Cause
    high_cause: Cause

    @classmethod
    def between(cls, key: str, unit: str, value: Value, low: End, high: End) -> Self:
        return cls(
            key,
            unit,
            value,
            low.value,
            None if high.cause == "none" and high.value != NEVER else high.value,
            low.cause,
            high.cause,
        )


@dataclass(frozen=True)
class Swing:
    """The objective with one input lowered, and raised. None where the system would not be valid."""

    key: str
    unit: str
    value: float
    lowered: float | None
    raised: float | None
    restated: bool = False
    """Whether other inputs say the same more plainly, so that tables and plots show those instead."""

    def reach(self, reference: float) -> float:
        return max(
            (abs(one - reference) for one in (self.lowered, self.raised) if one is not None), default=0.0
        )


@dataclass(frozen=True, repr=False)
class Sensitivity:
    """What `sensitivity` found (docs/sweeps.md#sensitivity).

    Attributes
    ----------
    method : str
        The method behind the figures.
    histories : int or None
        The number of histories simulated for each figure. None for a deterministic method.
    reference : float
        The objective under the plan, by `method`.
    tolerance : float
        The share by which the objective may worsen within a range.
    change : float
        The share by which each input was lowered and raised.
    ranges : tuple
        One entry for each policy number, with its `key`, `unit` and `value`, the ends `low` and `high` (None
        if there is no upper end), and what sets each end: `low_cause` and `high_cause`.
    swings : tuple
        One entry for each input, the largest effect first, with its `key`, `unit` and `value`, and the
        objective with the input `lowered` and `raised` (None if the system would not be valid). A
        gamma process is given by its `mean_rate` and `spread`; its `shape` and `rate` are marked `restated`.
    warnings : tuple of str
        What to know before trusting the result.

    Methods
    -------
    to_json()
        Return what `--json` prints, as a dictionary.
    """

    study: Study
    method: str
    histories: int | None
    reference: float
    tolerance: float
    change: float
    ranges: tuple[PolicyRange, ...]
    swings: tuple[Swing, ...]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Sensitivity {self.study.name!r}: {len(self.ranges)} ranges, {len(self.swings)} inputs>"

    def _repr_html_(self) -> str:
        metric, tree = self.study.objectives[0].metric, self.to_json()
        blocks = [
            f"Ranges that keep the {metric} within {100 * self.tolerance:g}%:" if self.ranges else "",
            frames.frame(tree["ranges"]),
            f"The {metric} with each input {100 * self.change:g}% lower and higher:",
            frames.frame([one for one in tree["swings"] if not one.pop("restated")]),
        ]
        heading = f"{self.study.name}: {metric} {self.reference:,.6g}, by {self.method}"
        return notebook.as_html(heading, blocks, self.warnings)

    def to_json(self) -> Tree:
        return {
            "method": self.method,
            "histories": self.histories,
            "metric": self.study.objectives[0].metric,
            "reference": float(self.reference),
            "tolerance": self.tolerance,
            "change": self.change,
            "ranges": [asdict(one) for one in self.ranges],
            "swings": [asdict(one) for one in self.swings],
            "warnings": list(self.warnings),
        }


def shown_swings(found: Sensitivity) -> list[Swing]:
    return [one for one in found.swings if not one.restated]
