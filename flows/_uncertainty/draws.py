"""Evaluating policies under one draw of the uncertain inputs. This runs on the workers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Self

import numpy as np

from ...kernels.common.arrays import Floats
from ...studies.core.errors import InputError, WearplanError
from ...studies.core.kind import AnyCase
from ...studies.core.metrics import Tally, block_edges
from ...studies.core.schema import Tree
from ...studies.core.seeds import derive_seed
from ...studies.spec.study import Study
from ..execution.dispatch import evaluator_named
from ..execution.trial_evaluation import parsed

if TYPE_CHECKING:
    import xarray as xr

_BLOCKS = 16
_MOST_WORK = 5  # a draw with far more events than the central values gets at most this multiple of their work
# A rate is a ratio of sums, which has a bias of about 1 / histories where histories differ in length.
_UNBIASED_HISTORIES = 200


@dataclass(frozen=True)
class DrawSettings:
    """All that a worker needs. The study goes as text, which a worker parses once."""

    study: str
    method: str
    values: Floats
    """Indexed [draw, uncertain key]."""
    seed: int
    histories: int
    """The number of histories for each draw that is simulated."""
    coarse: bool = False

    @classmethod
    def of(cls, study: Study, method: str, draws: int, histories: int, purpose: str) -> Self:
        """Share `histories` out among the draws."""
        fewest = min(study.kind.default_histories(study.case()) // (2 * study.draws), _UNBIASED_HISTORIES)
        seed = derive_seed(study.search.seed, "draws", purpose)
        return cls(
            study.to_toml(), method, drawn_values(study, draws), seed, max(histories // draws, fewest, 2)
        )

    @property
    def draws(self) -> int:
        return len(self.values)

    @property
    def blocks(self) -> int:
        return min(self.histories, _BLOCKS)


@dataclass(frozen=True)
class DrawFigures:
    """The metrics of one policy under one draw."""

    names: tuple[str, ...]
    blocks: Floats
    """Indexed [metric, block]. The mean of a row is the figure, and its scatter shows the noise."""
    event_sizes: Floats
    """The most that one event adds to each figure."""
    is_simulated: bool


def drawn_values(study: Study, draws: int) -> Floats:
    assert study.uncertainty is not None
    return study.uncertainty.draw(draws, derive_seed(study.search.seed, "draws"))


@lru_cache(maxsize=128)  # a robust search comes back to the same draws for every policy
def study_in_draw(text: str, values: tuple[float, ...]) -> Study:
    """The study of this text, with these values for its uncertain keys."""
    return parsed(text).with_inputs(np.array(values))


def evaluate_draw(
    job: DrawSettings, policies: Sequence[Tree], solved: xr.Dataset | None, index: int
) -> list[DrawFigures | str]:
    """Return the figures of each policy, or why there are none. `solved` holds a solved policy's tables.

    The policies share their random numbers, and no other draw has the same.
    """
    central, study = parsed(job.study), study_in_draw(job.study, tuple(job.values[index]))
    cases = [study.case(policy) for policy in policies]
    results = [_without_simulation(study, job, case) for case in cases]
    if simulated := [case for case, result in zip(cases, results, strict=True) if result is None]:
        usual = min(central.kind.default_histories(central.case(policy)) for policy in policies)
        share = _MOST_WORK * min(map(study.kind.default_histories, simulated)) / usual
        job = replace(job, histories=min(job.histories, max(int(share * job.histories), job.blocks)))
    seed = derive_seed(job.seed, index)
    return [
        result or _simulated(study, case, solved, seed, job)
        for case, result in zip(cases, results, strict=True)
    ]


def _without_simulation(study: Study, job: DrawSettings, case: AnyCase) -> DrawFigures | str | None:
    """The figures by a deterministic method, or why the case is not valid. None asks for a simulation."""
    if fault := next(study.kind.faults(case), None):
        return fault.problem
    method = evaluator_named(study, job.method)
    try:
        if method is None or method.unsupported_reason(case) or not method.is_quick_and_exact(case):
            return None
        if not job.coarse and (
            method.accuracy_warning(case) or method.metric_warning(case, study.judged_metrics)
        ):
            return None
        estimate = method.evaluate(case, coarse=job.coarse)
    except WearplanError:
        return None
    figures = np.array([metric.mean for metric in estimate.metrics.values()])
    if estimate.warnings or not np.isfinite(figures).all():
        return None
    return DrawFigures(
        tuple(estimate.metrics), np.tile(figures[:, np.newaxis], job.blocks), 0 * figures, False
    )


def _simulated(
    study: Study, case: AnyCase, solved: xr.Dataset | None, seed: int, job: DrawSettings
) -> DrawFigures | str:
    kind, edges = study.kind, block_edges(job.histories, job.blocks)
    try:
        kind.simulator_for(case)
        if solved is not None and kind.is_solved(case.policy):
            tally = kind.simulate_solved(case, solved, seed, edges)
        else:
            tally = kind.simulate(case, seed, edges)
    except InputError as error:
        return error.faults[0].problem
    except WearplanError as error:
        return str(error)
    totals, weight = np.array(list(tally.totals.values())), tally.weights.sum()
    means = totals.sum(axis=1, keepdims=True) / weight
    blocks = means + job.blocks * (totals - means * tally.weights) / weight
    if not np.isfinite(np.square(blocks)).all():
        return "the simulated figures overflow"
    sizes = np.array([tally.event_sizes.get(name, 0.0) for name in tally.totals]) / weight
    return DrawFigures(tuple(tally.totals), blocks, sizes, True)


def stacked(draws: Sequence[DrawFigures]) -> DrawFigures:
    """The metrics that every draw has, with the draw as a new first axis."""
    shared = set.intersection(*(set(names) for names in {one.names for one in draws}))
    names = tuple(name for name in draws[0].names if name in shared)
    rows = {own: [own.index(name) for name in names] for own in {one.names for one in draws}}
    blocks = np.array([one.blocks[rows[one.names]] for one in draws])
    sizes = np.array([one.event_sizes[rows[one.names]] for one in draws])
    return DrawFigures(names, blocks, sizes, any(one.is_simulated for one in draws))


def mean_tally(stack: DrawFigures) -> Tally:
    """The mean over the draws. Its standard errors show the simulation noise alone."""
    draws, _, blocks = stack.blocks.shape
    sizes = zip(stack.names, stack.event_sizes.mean(axis=0) * blocks / draws, strict=True)
    totals = dict(zip(stack.names, stack.blocks.mean(axis=0), strict=True))
    return Tally(totals, np.ones(blocks), {name: float(size) for name, size in sizes if size})
