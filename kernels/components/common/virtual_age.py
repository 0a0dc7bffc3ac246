"""The virtual age of a part, at which its hazard is taken.

A part fails when the cumulative hazard H, taken at its virtual age, has grown by an exponential number drawn
at its renewal or repair. Each simulator's record of a part has the fields that these steps read and write.
"""

import math
from typing import Any

from ...common.jit import noalloc_step
from ...common.laws import Law, age_at, cumulative_hazard, log_hazard

_FAR_TAIL = 1e8
"""Beyond this cumulative hazard, a remaining life is too short for the hazard to change during it, and taking
it as a difference of two ages would lose its digits."""


@noalloc_step
def reduce_age(part: Any, age: float, efficiency: float, whole_age: bool) -> float:
    """Apply ara-inf if `whole_age`, else ara1, at this real age. Return the new virtual age."""
    virtual_age: float = age - part.rejuvenation
    if efficiency > 0.0 and virtual_age > part.onset:
        gain = efficiency * (virtual_age - (part.onset if whole_age else part.reduced_to))
        part.rejuvenation += gain
        virtual_age -= gain
        part.reduced_to = virtual_age
    return virtual_age


@noalloc_step
def remaining_life(part: Any, law: Law, virtual_age: float, hazard_left: float) -> float:
    """Make the part fail once H has grown by `hazard_left`, and return the running time that this takes."""
    spent = cumulative_hazard(law, virtual_age)
    part.cumulative_hazard_at_failure = spent + hazard_left
    if spent > _FAR_TAIL:
        return hazard_left * math.exp(-log_hazard(law, virtual_age))
    return max(age_at(law, spent + hazard_left) - virtual_age, 0.0)
