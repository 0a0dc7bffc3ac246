"""The names of modes in stored datasets."""

from collections.abc import Iterable

from .....kernels.multistate.equipment import STABLE
from .kernel_inputs import STAGES
from .system import System


def mode_name(system: System, stages: Iterable[int]) -> str:
    """Such as "stable", or "C1 failed, C3 degraded"."""
    named = zip(system.parts, stages, strict=True)
    return ", ".join(f"{name} {STAGES[stage]}" for name, stage in named if stage != STABLE) or STAGES[STABLE]
