"""Finding, making and merging the two rows (twins) that store a cohort. `march.py` explains them."""

from ...common.jit import noalloc_step
from .structures import Ageing, Arrivals, Cohorts, RenewalSystem, Window
from .vectors import blend

_TWIN_GAP = 1e-6  # ε
MIN_COHORT_MASS = 2e-3  # the mass below which the oldest cohort joins the next


@noalloc_step
def row_of(cohorts: Cohorts, cohort: int) -> int:
    """The first row of a cohort. Cohort 0 has had no failure, and cohort k + 1 had its last in step k."""
    return 2 * (cohort % (len(cohorts.mass) // 2 - 1))


@noalloc_step
def mass_of(cohorts: Cohorts, row: int) -> float:
    return float(cohorts.mass[row] + cohorts.mass[row + 1])


@noalloc_step
def make_twins(
    system: RenewalSystem,
    ageing: Ageing,
    cohorts: Cohorts,
    found: Arrivals,
    row: int,
    slots: int,
    mass: float,
) -> None:
    """Copy row + 1 into `row`, and give each part there a small probability of having caused the visit."""
    cohorts.mass[row], cohorts.mass[row + 1] = mass / _TWIN_GAP + mass, -mass / _TWIN_GAP
    for part in range(len(system.parts)):
        oldest = ageing.oldest[part]
        new = _TWIN_GAP * found.parts[part]["trigger"] / mass
        new /= 1.0 + new
        found.parts[part]["trigger"] = 0.0
        blend(
            cohorts.running[row, part, oldest:slots], 0.0, cohorts.running[row + 1, part, oldest:], 1.0 - new
        )
        cohorts.running[row, part, slots - 1] += new
        cohorts.broken[row, part] = 0.0
        if system.parts[part]["stoppable"]:
            cohorts.stopped[row, part] = 0.0


@noalloc_step
def merge(
    system: RenewalSystem, ageing: Ageing, cohorts: Cohorts, pair: int, other: int, window: Window
) -> None:
    """Merge the cohort at row `other` into that at row `pair`, keeping each part's marginal distribution."""
    for twin in range(2):
        row, source = pair + twin, other + twin
        cohorts.mass[row] += cohorts.mass[source]
        share = cohorts.mass[source] / cohorts.mass[row] if cohorts.mass[row] else 1.0
        blend(cohorts.broken[row], 1.0 - share, cohorts.broken[source], share)
        for part in range(len(system.parts)):
            oldest = ageing.oldest[part]
            law = cohorts.running[row, part, oldest : window.slots]
            blend(law, 1.0 - share, cohorts.running[source, part, oldest:], share)
            if system.parts[part]["stoppable"]:
                stopped = cohorts.stopped[row, part, : window.bins]
                blend(stopped, 1.0 - share, cohorts.stopped[source, part], share)


@noalloc_step
def merge_small_cohorts(
    system: RenewalSystem, ageing: Ageing, cohorts: Cohorts, oldest: int, window: Window
) -> int:
    """Merge the oldest cohorts into the next while their mass is small. Return the oldest one left."""
    while oldest <= window.step and mass_of(cohorts, row_of(cohorts, oldest)) < MIN_COHORT_MASS:
        merge(system, ageing, cohorts, row_of(cohorts, oldest + 1), row_of(cohorts, oldest), window)
        oldest += 1
    return oldest
