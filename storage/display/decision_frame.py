"""The decisions of a solved policy as a pandas table, in which a unit can be looked up."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...studies.core.advice import Advice, Condition
from ...studies.core.kind import System
from .frames import frame, titled

if TYPE_CHECKING:
    import pandas as pd


def decisions_frame(
    system: System, conditions: Sequence[Condition], advice: Sequence[Advice]
) -> pd.DataFrame:
    """One row for each state of a unit: what is known of it, and then what the policy does."""
    unit, aged = system.time_unit, dict.fromkeys(part for one in conditions for part in one.ages)
    rows = []
    for condition, one in zip(conditions, advice, strict=True):
        states = [f"{part} degraded" for part in condition.degraded]
        states += [f"{part} failed" for part in condition.failed]
        rows.append(
            {
                "state": ", ".join(states) or "stable",
                titled("time", unit): condition.time,
                titled("degraded for", unit): next(iter(condition.degraded.values()), None),
                **{titled(f"age of {part}", unit): condition.ages.get(part) for part in aged},
                "decision": one.decision,
                titled("wait", unit): None if one.date is None else float(f"{one.date - one.time:.4g}"),
                "work": one.action or "",
                "also replace after a failure": None
                if one.if_it_fails is None
                else ", ".join(one.if_it_fails),
                titled(f"expected {one.objective}", system.currency): float(f"{one.value:.6g}"),
                titled("standard error", system.currency): one.stderr and float(f"{one.stderr:.2g}"),
            }
        )
    return frame(rows).dropna(axis="columns", how="all")
