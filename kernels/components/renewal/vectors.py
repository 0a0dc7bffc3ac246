"""The inner loops of the renewal kernel. All except `deposit` compile to vector instructions."""

from ...common.arrays import Floats
from ...common.jit import noalloc_step


@noalloc_step
def total(values: Floats) -> float:
    result = 0.0
    for index in range(len(values)):
        result += values[index]
    return result


@noalloc_step
def dot(left: Floats, right: Floats) -> float:
    result = 0.0
    for index in range(len(left)):
        result += left[index] * right[index]
    return result


@noalloc_step
def blend(target: Floats, kept: float, source: Floats, added: float) -> None:
    for index in range(len(target)):
        target[index] = kept * target[index] + added * source[index]


@noalloc_step
def add_and_rescale(source: Floats, kept: float, target: Floats, added: float) -> None:
    """Add a multiple of `source` to `target`, and then rescale `source`."""
    for index in range(len(source)):
        target[index] += added * source[index]
        source[index] *= kept


@noalloc_step
def survive(law: Floats, risk: Floats, kept: float, target: Floats, added: float, place: float) -> None:
    """Add the survivors at `place` in the window to `target`, and keep those at its end."""
    for index in range(len(law)):
        failing = law[index] * risk[index]
        target[index] += added * (law[index] - place * failing)
        law[index] = kept * (law[index] - failing)


@noalloc_step
def deposit(law: Floats, risk: Floats, place: float, bins: Floats, target: Floats, added: float) -> None:
    """Share each slot's survivors at `place` between the two age bins around its age."""
    for index in range(len(law)):
        amount = added * law[index] * (1.0 - place * risk[index])
        lower = max(int(bins[index]), 0)
        upper_share = bins[index] - lower
        target[lower] += amount - amount * upper_share
        target[lower + 1] += amount * upper_share
