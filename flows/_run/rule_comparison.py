"""A solved policy against simple rules, which are simulated on the random numbers of its own check."""

from dataclasses import replace

from ...storage.runs.outcome import Outcome, RuleComparison
from ...studies.core.kind import AUTO, Solution
from ...studies.core.metrics import Z95
from ...studies.core.simple_rules import SimpleRule
from ..execution.final_simulation import FinalSimulation, simulate
from ..execution.policy_choice import NEGLIGIBLE
from ..execution.pool import Pool
from ..execution.progress import Progress


def with_simple_rules(
    outcome: Outcome, check: FinalSimulation, solution: Solution, pool: Pool, progress: Progress
) -> Outcome:
    """Add the best fixed rule, and the rule that puts the solved policy into words."""
    study, metric = check.study, check.study.objectives[0].metric

    def compared(rule: SimpleRule) -> RuleComparison:
        tally = simulate(study, rule.simulate, pool, progress, histories=check.histories)
        saving = replace(check, baseline=tally).saving
        assert saving is not None
        return RuleComparison(rule.policy, rule.instructions, tally.metrics()[metric], saving)

    rules = list(solution.simple_rules())
    summary = next((compared(rule) for rule in rules if rule.is_summary), None)
    fixed = [compared(rule) for rule in rules if not rule.is_summary]
    best, warnings = min(fixed, key=lambda one: one.saving.mean, default=None), outcome.warnings
    is_named = study.options.name != AUTO
    remedy = f'; with method.name = "{AUTO}", a run keeps whichever is better' if is_named else ""
    for rule, name in ((best, "the best fixed rule"), (summary, "the simple rule that puts it into words")):
        if rule and _beats_the_plan(rule):
            warnings = (*warnings, f"{name} is better than this plan on {metric}{remedy}")
            break
    return replace(outcome, best_fixed_rule=best, simple_rule=summary, warnings=warnings)


def _beats_the_plan(rule: RuleComparison) -> bool:
    return -rule.saving.mean > max(Z95 * (rule.saving.stderr or 0.0), NEGLIGIBLE * abs(rule.objective.mean))
