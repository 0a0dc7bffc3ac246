"""The curves and distributions that describe one fixed policy, beyond its metrics."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...studies.core.schema import Tree
from ...studies.core.seeds import derive_seed
from ...studies.spec.study import Study
from .dispatch import evaluator_named

if TYPE_CHECKING:
    import xarray as xr


def describe(study: Study, method: str, policy: Tree) -> xr.Dataset:
    """Simulate a policy's curves and distributions. A deterministic method's own curves take precedence."""
    case, evaluator = study.case(policy), evaluator_named(study, method)
    seed = derive_seed(study.search.seed, "describe")
    # The method may not support the baseline.
    if evaluator is None or evaluator.unsupported_reason(case):
        return study.kind.describe(case, seed)
    exact = evaluator.describe(case)
    known = [str(name) for name in exact.data_vars]
    simulated = study.kind.describe(case, seed, known)
    return exact.merge(simulated.drop_vars(known, errors="ignore"), join="exact", compat="equals")
