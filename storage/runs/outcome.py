"""The outcome of a run, and its JSON form, which is both printed and stored in results.zarr."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from ...studies.core.metrics import Z95, Metric
from ...studies.core.schema import Tree
from .methods_tried import MethodTried
from .uncertainty import Uncertainty


@dataclass(frozen=True)
class Verdict:
    """One bound of a constraint, as measured in the final simulation.

    `margin` is the distance to the limit in the metric's unit, and is negative if the bound is violated.
    """

    metric: str
    rule: str
    limit: float
    value: float
    margin: float
    stderr: float

    @property
    def holds(self) -> bool:
        return self.margin >= 0

    @property
    def certain(self) -> bool:
        """Whether the margin, of either sign, exceeds its 95% sampling error."""
        return abs(self.margin) >= Z95 * self.stderr


@dataclass(frozen=True)
class Tradeoff:
    """A plan on the Pareto front, with its metrics as evaluated by the search's method."""

    policy: Tree
    metrics: Mapping[str, Metric]


@dataclass(frozen=True)
class RuleComparison:
    """A simple rule, simulated on the same random numbers as a solved policy."""

    policy: Tree
    instructions: tuple[str, ...]
    objective: Metric
    """The first objective under the rule."""
    saving: Metric
    """What the solved policy gains over the rule, which is what the rule loses."""

    def to_json(self) -> Tree:
        figures = metrics_to_json({"objective": self.objective, "saving": self.saving})
        return {"policy": self.policy, "instructions": list(self.instructions), **figures}

    @classmethod
    def from_json(cls, tree: Tree) -> Self:
        figures = Metric(**tree["objective"]), Metric(**tree["saving"])
        return cls(tree["policy"], tuple(tree["instructions"]), *figures)


@dataclass(frozen=True, kw_only=True)
class Outcome:
    trials: int = 0
    """The number of finished trials, including failed ones."""
    failed_trials: int = 0
    method: str
    policy: Tree | None = None
    metrics: Mapping[str, Metric] = field(default_factory=dict)
    """The metrics from the final simulation, whose random numbers are independent of the search's."""
    baseline_policy: Tree | None = None
    baseline: Mapping[str, Metric] | None = None
    saving: Metric | None = None
    """The gain over the baseline in the first objective, estimated with common random numbers."""
    best_fixed_rule: RuleComparison | None = None
    simple_rule: RuleComparison | None = None
    """A solved policy in a few sentences."""
    methods_tried: tuple[MethodTried, ...] = ()
    """What `auto` compared, if it solved for the policy."""
    histories: int | None = None
    value: float | None = None
    """The solver's value of a new unit, if the policy was solved for."""
    estimate: float | None = None
    """The first objective as evaluated by the search's method."""
    findings: Mapping[str, float | str] = field(default_factory=dict)
    feasible: bool = True
    constraints: tuple[Verdict, ...] = ()
    pareto: tuple[Tradeoff, ...] = ()
    uncertainty: Uncertainty | None = None
    warnings: tuple[str, ...] = ()

    def outcome_fields(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in Outcome.__dataclass_fields__}

    def to_json(self) -> Tree:
        fields = self.outcome_fields()
        del fields["uncertainty"]
        return fields | {
            "metrics": metrics_to_json(self.metrics),
            "baseline": self.baseline and metrics_to_json(self.baseline),
            "saving": self.saving and metric_to_json(self.saving),
            "best_fixed_rule": self.best_fixed_rule and self.best_fixed_rule.to_json(),
            "simple_rule": self.simple_rule and self.simple_rule.to_json(),
            "methods_tried": [one.to_json() for one in self.methods_tried],
            "findings": dict(self.findings),
            "constraints": [
                asdict(one) | {"holds": one.holds, "certain": one.certain} for one in self.constraints
            ],
            "pareto": [
                {"policy": one.policy, "metrics": metrics_to_json(one.metrics)} for one in self.pareto
            ],
            **({"uncertainty": self.uncertainty.to_json()} if self.uncertainty else {}),
            "warnings": list(self.warnings),
        }

    @classmethod
    def from_json(cls, tree: Tree) -> Self:
        verdicts = ({name: one[name] for name in Verdict.__dataclass_fields__} for one in tree["constraints"])
        parsed: Tree = {
            "metrics": _metrics(tree["metrics"]),
            "baseline": tree["baseline"] and _metrics(tree["baseline"]),
            "saving": tree["saving"] and Metric(**tree["saving"]),
            "constraints": tuple(Verdict(**one) for one in verdicts),
            "pareto": tuple(Tradeoff(one["policy"], _metrics(one["metrics"])) for one in tree["pareto"]),
            "uncertainty": tree.get("uncertainty") and Uncertainty.from_json(tree["uncertainty"]),
            "methods_tried": tuple(map(MethodTried.from_json, tree.get("methods_tried", ()))),
            "warnings": tuple(tree["warnings"]),
        }
        for name in ("best_fixed_rule", "simple_rule"):
            parsed[name] = tree.get(name) and RuleComparison.from_json(tree[name])
        return cls(**tree | parsed)


def metric_to_json(metric: Metric) -> Tree:
    error = {} if metric.error is None else {"error": float(metric.error)}
    return {"mean": float(metric.mean), "stderr": metric.stderr, **error}


def metrics_to_json(metrics: Mapping[str, Metric]) -> Tree:
    return {name: metric_to_json(metric) for name, metric in metrics.items()}


def _metrics(tree: Tree) -> dict[str, Metric]:
    return {name: Metric(**metric) for name, metric in tree.items()}
