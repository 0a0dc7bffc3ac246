"""Evaluating a plan and its baseline under every draw, on the workers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...kernels.common.arrays import Ints
from ...studies.core.errors import WearplanError
from ...studies.core.kind import MONTE_CARLO
from ...studies.core.schema import Tree
from ...studies.spec.study import Study
from ..execution.batches import Batcher
from ..execution.final_simulation import check_histories
from ..execution.pool import Pool
from ..execution.progress import Progress
from .draws import DrawFigures, DrawSettings, evaluate_draw, stacked

if TYPE_CHECKING:
    import xarray as xr

# The draws share this part of a check's histories. Constraints get more, since their events may be rare.
_SHARE_OF_CHECK, _SHARE_WITH_CONSTRAINTS = 1 / 4, 1 / 2
_MOST_LEFT_OUT = 0.02  # with more, the 5% and 95% points would mean little


class TooFewDrawsError(WearplanError):
    """The plan could not be evaluated under enough of the draws."""


@dataclass(frozen=True)
class EvaluatedDraws:
    numbers: Ints
    """The draws that could be evaluated."""
    plan: DrawFigures
    baseline: DrawFigures | None
    simulated_draws: int
    histories: int
    """The number of histories for all the draws together."""
    warnings: tuple[str, ...]


def evaluate_draws(
    study: Study, method: str, policy: Tree, pool: Pool, progress: Progress, solved: xr.Dataset | None = None
) -> EvaluatedDraws:
    """The result does not depend on the workers. `solved` holds the tables of a solved policy."""
    policies = [policy] if study.baseline in (None, policy) else [policy, study.baseline or {}]
    share = _SHARE_WITH_CONSTRAINTS if study.constraints else _SHARE_OF_CHECK
    histories = int(share * check_histories(study, *map(study.case, policies)))
    job = DrawSettings.of(study, method if solved is None else MONTE_CARLO, study.draws, histories, "check")
    outcomes: dict[int, list[DrawFigures | str] | str] = {}
    batcher = Batcher(pool, partial(evaluate_draw, job, policies, solved))
    progress.update("varying the uncertain inputs", 0, job.draws)
    for some in batcher.stream({index: index for index in range(job.draws)}):
        outcomes |= some
        progress.update("varying the uncertain inputs", len(outcomes), job.draws)
    rows = [[one] * len(policies) if isinstance(one, str) else one for _, one in sorted(outcomes.items())]
    columns, warnings = list(zip(*rows, strict=True)), []
    if too_many := _too_many_failures(columns[0]):
        raise TooFewDrawsError(f"the plan {too_many}; narrow the laws of [uncertainty], or gather more data")
    if too_many := _too_many_failures(columns[-1]):
        warnings.append(f"the saving has no range, because the baseline {too_many}")
        columns.pop()
    failures = [
        next((one for one in row if isinstance(one, str)), None) for row in zip(*columns, strict=True)
    ]
    numbers = np.flatnonzero([failure is None for failure in failures])
    if len(numbers) < job.draws:
        warnings.append(
            f"the plan or its baseline {_failure_summary(failures)}; the ranges and the means leave those "
            "draws out, and the means may be too favourable"
        )
    figures = [[one for index in numbers if not isinstance(one := column[index], str)] for column in columns]
    has_baseline = study.baseline is not None and len(columns) == len(policies)
    return EvaluatedDraws(
        numbers,
        stacked(figures[0]),
        stacked(figures[-1]) if has_baseline else None,
        sum(one.is_simulated for one in figures[0]),
        job.histories * len(numbers),
        tuple(warnings),
    )


def _too_many_failures(results: Sequence[DrawFigures | str]) -> str | None:
    failed = sum(isinstance(one, str) for one in results)
    return _failure_summary(results) if failed > _MOST_LEFT_OUT * len(results) else None


def _failure_summary(results: Sequence[object]) -> str:
    reasons = Counter(one for one in results if isinstance(one, str))
    return (
        f"could not be evaluated in {reasons.total():,} of {len(results):,} draws of the uncertain inputs "
        f"(in one of them, {reasons.most_common(1)[0][0]})"
    )
