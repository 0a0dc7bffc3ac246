"""What a run found, and its form in JSON. The same JSON is printed and kept in results.zarr."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from ...studies.core.metrics import Z95, Metric
from ...studies.core.schema import Tree


@dataclass(frozen=True)
class Verdict:
    """One bound, as the check found it. `margin` is the room left, in the metric's unit."""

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
        """Whether the margin, of either sign, is clear of its 95% sampling error."""
        return abs(self.margin) >= Z95 * self.stderr


@dataclass(frozen=True)
class Tradeoff:
    """A plan on the Pareto front, priced by the search's method."""

    policy: Tree
    metrics: Mapping[str, Metric]


@dataclass(frozen=True, kw_only=True)
class Outcome:
    trials: int = 0
    """Finished trials, the failed ones among them."""
    failed_trials: int = 0
    method: str
    policy: Tree | None = None
    metrics: Mapping[str, Metric] = field(default_factory=dict)
    """From the check: a simulation on random numbers that the search never saw."""
    baseline_policy: Tree | None = None
    baseline: Mapping[str, Metric] | None = None
    saving: Metric | None = None
    """The gain on the baseline in the first objective, paired history by history."""
    histories: int | None = None
    value: float | None = None
    """The solver's own figure, for a solved policy."""
    estimate: float | None = None
    """The first objective by the search's own method."""
    findings: Mapping[str, float | str] = field(default_factory=dict)
    feasible: bool = True
    constraints: tuple[Verdict, ...] = ()
    pareto: tuple[Tradeoff, ...] = ()
    warnings: tuple[str, ...] = ()

    def outcome_fields(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in Outcome.__dataclass_fields__}

    def to_json(self) -> Tree:
        return self.outcome_fields() | {
            "metrics": metrics_to_json(self.metrics),
            "baseline": self.baseline and metrics_to_json(self.baseline),
            "saving": self.saving and metric_to_json(self.saving),
            "findings": dict(self.findings),
            "constraints": [
                asdict(one) | {"holds": one.holds, "certain": one.certain} for one in self.constraints
            ],
            "pareto": [
                {"policy": one.policy, "metrics": metrics_to_json(one.metrics)} for one in self.pareto
            ],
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
            "warnings": tuple(tree["warnings"]),
        }
        return cls(**tree | parsed)


def metric_to_json(metric: Metric) -> Tree:
    error = {} if metric.error is None else {"error": float(metric.error)}
    return {"mean": float(metric.mean), "stderr": metric.stderr, **error}


def metrics_to_json(metrics: Mapping[str, Metric]) -> Tree:
    return {name: metric_to_json(metric) for name, metric in metrics.items()}


def _metrics(tree: Tree) -> dict[str, Metric]:
    return {name: Metric(**metric) for name, metric in tree.items()}
