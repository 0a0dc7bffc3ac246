"""What uncertain inputs do to a plan's figures: the summary that is printed and stored, and the draws."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from ...kernels.common.arrays import Floats, Ints
from ...studies.core.labels import labels, texts
from ...studies.core.schema import Tree
from ...studies.spec.inputs import key_units
from ...studies.spec.study import Study

if TYPE_CHECKING:
    import xarray as xr

RANGE = (0.05, 0.95)


@dataclass(frozen=True)
class Spread:
    """An expected value over the uncertain inputs: its mean, and its 90% range."""

    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, figures: Floats) -> Self:
        low, high = np.quantile(figures, RANGE, method="hazen")  # each draw is the middle of its share
        return cls(float(figures.mean()), float(low), float(high))


@dataclass(frozen=True)
class ConstraintChance:
    metric: str
    rule: str
    chance: float
    """The chance that the bound holds for the true inputs."""


@dataclass(frozen=True)
class InputShare:
    """The share of the variance that an input causes alone, in the first objective and in the saving."""

    name: str
    share: float
    share_of_saving: float | None


@dataclass(frozen=True, kw_only=True)
class Uncertainty:
    metrics: Mapping[str, Spread]
    baseline: Mapping[str, Spread] | None
    saving: Spread | None
    chance_of_saving: float | None
    constraints: tuple[ConstraintChance, ...]
    inputs: tuple[InputShare, ...]
    """The input that causes the most doubt comes first."""
    draws: int
    simulated_draws: int
    """The number of draws in which the plan was simulated. A deterministic method evaluated the others."""

    def to_json(self) -> Tree:
        """Each metric stands under its own name, beside `saving`."""
        tree = asdict(self)
        lists = {name: list(tree[name]) for name in ("constraints", "inputs")}
        return {**tree.pop("metrics"), **tree, **lists}

    @classmethod
    def from_json(cls, tree: Tree) -> Self:
        def spreads(table: Tree) -> dict[str, Spread]:
            return {
                name: Spread(**one) for name, one in table.items() if name not in cls.__dataclass_fields__
            }

        return cls(
            metrics=spreads(tree),
            baseline=tree["baseline"] and spreads(tree["baseline"]),
            saving=tree["saving"] and Spread(**tree["saving"]),
            chance_of_saving=tree["chance_of_saving"],
            constraints=tuple(ConstraintChance(**one) for one in tree["constraints"]),
            inputs=tuple(InputShare(**one) for one in tree["inputs"]),
            draws=tree["draws"],
            simulated_draws=tree["simulated_draws"],
        )


@dataclass(frozen=True)
class Draws:
    """The inputs of each draw, and its expected figures without simulation noise."""

    numbers: Ints
    values: Floats
    """Indexed [draw, uncertain key]."""
    plan: Mapping[str, Floats]
    baseline: Mapping[str, Floats] | None
    saving: Floats | None

    def to_dataset(self, study: Study, metrics: list[str]) -> xr.Dataset:
        """The variables of results.zarr. `metrics` is its coordinate `metric`."""
        import xarray as xr

        assert study.uncertainty is not None
        keys, units = [key.name for key in study.uncertainty.keys], key_units(study)
        dataset = xr.Dataset(
            {"draw_input": (("draw", "input"), self.values, labels("Value of the input in the draw"))},
            {
                "draw": self.numbers,
                "input": texts(keys),
                "input_units": ("input", texts(units.get(key, "") for key in keys)),
                "metric": texts(metrics),
            },
        )
        missing = np.full(len(self.numbers), np.nan)
        for name, figures in (("draw_metric", self.plan), ("baseline_draw_metric", self.baseline)):
            if figures is not None:
                table = np.column_stack([figures.get(metric, missing) for metric in metrics])
                dataset[name] = ("draw", "metric"), table, labels("Expected value in the draw")
        if self.saving is not None:
            unit = study.units[study.objectives[0].metric]
            dataset["draw_saving"] = "draw", self.saving, labels("Expected saving in the draw", unit)
        return dataset
