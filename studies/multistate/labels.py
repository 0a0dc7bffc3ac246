"""Names and attributes in stored datasets."""

from collections.abc import Iterable, Sequence

import numpy as np

from ...kernels.multistate.equipment import STABLE
from .packing import STAGES
from .system import System


def labels(long_name: str, units: str = "") -> dict[str, str]:
    return {"long_name": long_name, "units": units}


def texts(strings: Iterable[str] | Iterable[Sequence[str]]) -> np.ndarray:
    return np.array(list(strings), dtype=object)


def mode_name(system: System, stages: Iterable[int]) -> str:
    """Such as "stable", or "C1 failed, C3 degraded"."""
    named = zip(system.parts, stages, strict=True)
    return ", ".join(f"{name} {STAGES[stage]}" for name, stage in named if stage != STABLE) or STAGES[STABLE]
