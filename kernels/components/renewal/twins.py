"""A cohort as a pair of rows: where it is kept, how it is made, and how two are joined."""

from ...common.jit import noalloc_step
from .structures import Ageing, Arrivals, Cohorts, RenewalSystem, Window
from .vectors import blend

_TWIN_GAP = 1e-6  # ε
FAINT = 2e-3  # the mass below which the oldest cohort joins the next


@noalloc_step
def row_of(cohorts: Cohorts, cohort: int) -> int:
    """Cohort 0 has had no failure, and cohort k + 1 had its last in step k."""
    return 2 * (cohort % (len(cohorts.mass) // 2 - 1))


@noalloc_step
def mass_of(cohorts: Cohorts, row: int) -> float:
    return float(cohorts.mass[row] + cohorts.mass[row + 1])


@noalloc_step
def make_twins(
    plant: RenewalSystem, ageing: Ageing, cohorts: Cohorts, found: Arrivals, row: int, slots: int, mass: float
) -> None:
    """Make a row the twin of the next one, in which each part has a small chance of being the cause."""
    cohorts.mass[row], cohorts.mass[row + 1] = mass / _TWIN_GAP + mass, -mass / _TWIN_GAP
    for part in range(len(plant.parts)):
        oldest = ageing.oldest[part]
        new = _TWIN_GAP * found.parts[part]["trigger"] / mass
        new /= 1.0 + new
        found.parts[part]["trigger"] = 0.0
        blend(
            cohorts.running[row, part, oldest:slots], 0.0, cohorts.running[row + 1, part, oldest:], 1.0 - new
        )
        cohorts.running[row, part, slots - 1] += new
        cohorts.broken[row, part] = 0.0
        if plant.parts[part]["stoppable"]:
            cohorts.stopped[row, part] = 0.0


@noalloc_step
def merge(
    plant: RenewalSystem, ageing: Ageing, cohorts: Cohorts, pair: int, other: int, window: Window
) -> None:
    """Fold the twins at `other` into those at `pair`. Each part's own law is kept exactly."""
    for twin in range(2):
        row, source = pair + twin, other + twin
        cohorts.mass[row] += cohorts.mass[source]
        share = cohorts.mass[source] / cohorts.mass[row] if cohorts.mass[row] else 1.0
        blend(cohorts.broken[row], 1.0 - share, cohorts.broken[source], share)
        for part in range(len(plant.parts)):
            oldest = ageing.oldest[part]
            law = cohorts.running[row, part, oldest : window.slots]
            blend(law, 1.0 - share, cohorts.running[source, part, oldest:], share)
            if plant.parts[part]["stoppable"]:
                stopped = cohorts.stopped[row, part, : window.bins]
                blend(stopped, 1.0 - share, cohorts.stopped[source, part], share)


@noalloc_step
def fold_faint(plant: RenewalSystem, ageing: Ageing, cohorts: Cohorts, oldest: int, window: Window) -> int:
    """Fold the oldest cohorts into the next while they weigh little. Returns the oldest one left."""
    while oldest <= window.step and mass_of(cohorts, row_of(cohorts, oldest)) < FAINT:
        merge(plant, ageing, cohorts, row_of(cohorts, oldest + 1), row_of(cohorts, oldest), window)
        oldest += 1
    return oldest
