"""A robust search: its objectives and its constraints are means over the draws of the uncertain inputs."""

from dataclasses import replace
from functools import partial

from ...storage.runs.outcome import Outcome
from ...studies.core.errors import WearplanError
from ...studies.core.kind import MONTE_CARLO, Evaluator
from ...studies.core.metrics import Metric
from ...studies.core.schema import Tree
from ...studies.search.ranking import ratio_metrics
from ...studies.spec.method_choice import MethodChoice
from ...studies.spec.study import Study
from ..execution.doubts import scarcity_warnings
from ..execution.final_simulation import FinalSimulation, FinalSimulator
from ..execution.pool import Pool
from ..execution.progress import Progress
from ..execution.trial_evaluation import TrialEvaluator, TrialResult, TrialSettings
from .draws import DrawSettings, evaluate_draw, mean_tally, stacked
from .evaluation import evaluate_draws

# Trials, and the polish of the best ones, use these shares of the number of draws.
_COARSE_SHARE, _FINE_SHARE, _FEWEST_DRAWS = 1 / 16, 1 / 4, 16


def robust_method(study: Study, choice: MethodChoice) -> MethodChoice:
    """Replace a method that could not serve the draws, so that the run names what searched."""
    if not isinstance(choice.method, Evaluator) or choice.method.is_quick_and_exact(study.case()):
        return choice
    reason = f"{choice.name} would have to be checked anew for each draw of the uncertain inputs"
    return MethodChoice(None, (f"the robust search is simulated ({reason})",))


def robust_evaluator(study: Study, method: str, pool: Pool, *, coarse: bool) -> TrialEvaluator:
    """Every policy is evaluated on the same draws and the same random numbers."""
    draws = max(int(study.draws * (_COARSE_SHARE if coarse else _FINE_SHARE)), _FEWEST_DRAWS)
    histories = TrialSettings.of(study, MONTE_CARLO, coarse=coarse).histories
    job = DrawSettings.of(study, method, draws, histories, "coarse" if coarse else "fine")
    return TrialEvaluator(pool, partial(_mean_over_draws, replace(job, coarse=coarse), study.judged_metrics))


def _mean_over_draws(job: DrawSettings, names: tuple[str, ...], policy: Tree) -> TrialResult:
    figures = []
    for index in range(job.draws):
        (result,) = evaluate_draw(job, [policy], None, index)
        if isinstance(result, str):
            return f"in a draw of the uncertain inputs, {result}"
        figures.append(result)
    stack = stacked(figures)
    metrics = mean_tally(stack).metrics()
    return {name: metrics[name] if stack.is_simulated else Metric(metrics[name].mean) for name in names}


class RobustSimulator(FinalSimulator):
    """Checks a plan on its means over all the draws, with random numbers that the search did not see."""

    def __init__(self, study: Study, method: str, pool: Pool, progress: Progress) -> None:
        super().__init__(study, pool, progress)
        self._method = method

    def check(self, policy: Tree, attempt: int = 0, *, settle: bool = False) -> FinalSimulation:
        found = evaluate_draws(self._study, self._method, policy, self._pool, self._progress)
        if found.baseline is None and ratio_metrics(self._study):
            raise WearplanError(f"a ratio to the baseline cannot be checked: {found.warnings[0]}")
        baseline = mean_tally(found.baseline) if found.baseline else None
        return FinalSimulation(self._study, mean_tally(found.plan), baseline, found.histories)

    def outcome(self, policy: Tree, check: FinalSimulation) -> Outcome:
        """The figures are for the central values, as in any run. The verdicts are on the means."""
        outcome, central = check.outcome(policy, self._method, None), super().check(policy)
        metrics = central.plan.metrics()
        return replace(
            outcome,
            metrics=metrics,
            baseline=central.baseline.metrics() if central.baseline else None,
            saving=central.saving,
            histories=central.histories,
            warnings=tuple(dict.fromkeys((*outcome.warnings, *scarcity_warnings(self._study, metrics)))),
        )
