"""The headline facts of a solved policy, whatever its form."""

import math
from collections.abc import Callable
from decimal import Decimal

import numpy as np

from .....kernels.common.arrays import Floats
from .....kernels.multistate.policy import Units
from ....core.schema import NEVER
from ..model.kernel_inputs import start_of
from ..model.options import Case
from .interventions import count_actions


def findings_of(case: Case, dates: Callable[[Units], Floats]) -> dict[str, float | str]:
    """`dates` gives the date of each unit's next intervention."""
    policy, (_, unit) = case.policy, start_of(case)
    date = float(dates(Units(np.zeros(1), unit.stage[None], unit.clock[None]))[0])
    shown = date if date < math.inf else NEVER
    if policy.stops:
        return {"recall_date": shown}
    count = count_actions(case.system)
    findings: dict[str, float | str] = {
        "workshop_actions": count if count < 2**53 else f"{Decimal(count):.3g}"
    }
    return findings | ({"first_visit": shown} if policy.when_stable else {})
