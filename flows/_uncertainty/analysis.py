"""From the figures of each draw to ranges, chances, and the ranking of the inputs."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...kernels.common.arrays import Floats
from ...storage.runs.uncertainty import ConstraintChance, Draws, InputShare, Spread, Uncertainty
from ...studies.core.schema import Tree
from ...studies.spec.study import Study
from ...studies.uncertainty.regression import Regression
from ..execution.doubts import prominent_metrics, scarcity_warnings
from ..execution.pool import Pool, thread_pool
from ..execution.progress import Progress
from .draws import DrawFigures, drawn_values, mean_tally
from .evaluation import EvaluatedDraws, TooFewDrawsError, evaluate_draws

if TYPE_CHECKING:
    import xarray as xr

_ROUNDING = 1e-9  # figures that differ by less than this share are equal
_NEGLIGIBLE = 0.005  # a share of the objective
_NEGLIGIBLE_ELSEWHERE = 0.1  # a share of another figure, which the inputs may not affect at all
_REACH = 3.0  # standard deviations of a scatter that noise may hide
_NOISY = 0.15  # noise in the mean of this share of the scatter can move a chance by 6 points


@dataclass(frozen=True)
class Analysis:
    """What the uncertain inputs do to a plan. It is empty for a study that has none."""

    summary: Uncertainty | None = None
    draws: Draws | None = None
    warnings: tuple[str, ...] = ()


def analyse(
    study: Study, method: str, policy: Tree, pool: Pool, progress: Progress, solved: xr.Dataset | None = None
) -> Analysis:
    """A solved policy's tables, `solved`, can be too large to send out, so they stay on local threads."""
    if study.uncertainty is None:
        return Analysis()
    try:
        with thread_pool() as threads:
            evaluated = evaluate_draws(
                study, method, policy, pool if solved is None else threads, progress, solved
            )
    except TooFewDrawsError as error:
        return Analysis(warnings=(f"the figures have no range over the uncertain inputs: {error}",))
    return _Analyst(study, evaluated).analysis()


class _Series(NamedTuple):
    """A figure in every draw."""

    blocks: Floats
    trend: Floats

    def minus(self, other: _Series, factor: float = 1.0) -> _Series:
        return _Series(self.blocks - factor * other.blocks, self.trend - factor * other.trend)

    @property
    def variances(self) -> Floats:
        """The variance of each draw's simulation noise."""
        return np.asarray((self.blocks - self.blocks[:, :1]).var(axis=1, ddof=1) / self.blocks.shape[1])


class _Analyst:
    def __init__(self, study: Study, evaluated: EvaluatedDraws) -> None:
        assert study.uncertainty is not None
        self._study, self._evaluated, self._inputs = study, evaluated, study.uncertainty.inputs
        self._values = drawn_values(study, study.draws)[evaluated.numbers]
        self._regression = Regression(self._values, [len(one.keys) for one in self._inputs])
        self._warnings = list(evaluated.warnings)
        self._plan = self._series(evaluated.plan, list(evaluated.plan.names))
        baseline = evaluated.baseline
        self._baseline = self._series(baseline, prominent_metrics(study, baseline.names)) if baseline else {}

    def analysis(self) -> Analysis:
        study, evaluated, objective = self._study, self._evaluated, self._study.objectives[0]
        plan, baseline = (
            {name: self._metric(name, one) for name, one in series.items()}
            for series in (self._plan, self._baseline)
        )
        self._note_blurred_ranges(plan)
        saving = chance = None
        if objective.metric in baseline:
            own, other = self._plan[objective.metric], self._baseline[objective.metric]
            gain = own.minus(other) if objective.maximise else other.minus(own)
            saving = self._without_noise(gain)
            tie = _ROUNDING * np.abs(plan[objective.metric] - objective.ceiling)
            chance = float(np.mean(saving > tie))
            self._note_noise("the plan beats the baseline", gain, saving)
        summary = Uncertainty(
            metrics={name: Spread.of(figures) for name, figures in plan.items()},
            baseline={name: Spread.of(figures) for name, figures in baseline.items()} or None,
            saving=None if saving is None else Spread.of(saving),
            chance_of_saving=chance,
            constraints=tuple(self._constraint_chances(plan)),
            inputs=self._ranking(plan[objective.metric], saving),
            draws=len(evaluated.numbers),
            simulated_draws=evaluated.simulated_draws,
        )
        scarce = scarcity_warnings(study, mean_tally(evaluated.plan).metrics(), "over the uncertain inputs, ")
        draws = Draws(evaluated.numbers, self._values, plan, baseline or None, saving)
        return Analysis(summary, draws, (*self._warnings, *scarce))

    def _series(self, stack: DrawFigures, names: list[str]) -> dict[str, _Series]:
        found = {}
        for name in filter(self._study.units.__contains__, names):
            blocks, ceiling = stack.blocks[:, stack.names.index(name)], self._study.ceiling_of(name)
            found[name] = _Series(blocks, ceiling + self._regression.trend(blocks.mean(axis=1) - ceiling))
        return found

    def _without_noise(self, series: _Series, origin: float = 0.0) -> Floats:
        figures, variances = series.blocks.mean(axis=1), series.variances
        if not variances.any():
            return np.asarray(figures)
        return origin + self._regression.without_noise(figures - origin, variances, series.trend - origin)

    def _metric(self, name: str, series: _Series) -> Floats:
        """A metric without noise. It stays on the side of 0, and of its ceiling, on which it was seen."""
        ceiling = self._study.ceiling_of(name)
        lowest = 0.0 if series.blocks.mean(axis=1).min() >= 0 else -math.inf
        return np.clip(self._without_noise(series, ceiling), lowest, ceiling or math.inf)

    def _constraint_chances(self, plan: dict[str, Floats]) -> Iterator[ConstraintChance]:
        for name, constraint in self._study.constraints.items():
            for rule, given in constraint.bounds.items():
                series = self._plan[name]
                if not rule.endswith("_ratio"):
                    excess = plan[name] - given
                elif name in self._baseline:
                    series = series.minus(self._baseline[name], given)
                    excess = self._without_noise(series)
                else:
                    continue
                self._note_noise(f"the constraint on {name} holds", series, excess)
                tie = _ROUNDING * np.abs(plan[name] - self._study.ceiling_of(name))
                holds = (excess if rule.startswith("max") else -excess) <= tie
                yield ConstraintChance(name, rule, float(holds.mean()))

    def _note_blurred_ranges(self, plan: dict[str, Floats]) -> None:
        """Warn of each figure that leads the output, if noise may hide much of its range."""
        study = self._study
        outages = () if "availability" in study.judged_metrics else ("unavailability",)
        for name in filter(plan.__contains__, dict.fromkeys((*study.judged_metrics, *outages))):
            share = _NEGLIGIBLE if name == study.objectives[0].metric else _NEGLIGIBLE_ELSEWHERE
            size = abs(plan[name].mean() - study.ceiling_of(name))
            least = self._regression.least_visible(self._plan[name].variances)
            if least > max(plan[name].std() / 2, share * size):
                self._warnings.append(
                    f"simulation noise hides much of what the uncertain inputs do to {name}, so its "
                    "range may be too narrow; raise method.histories"
                )

    def _note_noise(self, what: str, series: _Series, margins: Floats) -> None:
        """Warn if noise could change the chance that the margins are above 0.

        It can shift them all, and it can hide a scatter that would have taken some of them past 0.
        """
        noise, nearest = math.sqrt(series.variances.mean() / len(margins)), np.abs(margins).min()
        hidden = self._regression.least_visible(series.variances)
        may_shift = noise > _NOISY * margins.std() and nearest < 2 * noise
        if may_shift or (hidden > margins.std() and nearest < _REACH * hidden):
            self._warnings.append(f"simulation noise blurs the chance that {what}; raise method.histories")

    def _ranking(self, objective: Floats, saving: Floats | None) -> tuple[InputShare, ...]:
        if not self._regression.is_possible:
            self._warnings.append(
                f"{len(objective):,} draws are too few to rank {self._values.shape[1]:,} uncertain numbers; "
                "raise method.draws to more than twice as many"
            )
            return ()
        shares = self._regression.shares(objective)
        others = [None] * len(shares) if saving is None else self._regression.shares(saving)
        found = map(InputShare, (one.name for one in self._inputs), shares, others)
        return tuple(sorted(found, key=lambda one: -one.share))
