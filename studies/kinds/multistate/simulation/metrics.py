"""The metrics of this kind, from the simulator's totals."""

import numpy as np

from .....kernels.common.arrays import Ints
from .....kernels.multistate import simulation as kernel
from .....kernels.multistate.equipment import REPAIR, REPLACE
from ....core.metrics import Tally
from ..model.kernel_inputs import as_new, equipment_of
from ..model.options import Case

_Recipes = dict[str, tuple[str, list[int]]]
"""For each metric, its unit and the columns that add up to it."""


def metric_units(case: Case) -> dict[str, str]:
    return {name: unit for name, (unit, _) in _recipes(case).items()}


def simulate(case: Case, rule: kernel.Rule, seed: int, edges: Ints) -> Tally:
    totals, recipes = kernel.simulate(equipment_of(case), rule, as_new(case), seed, edges), _recipes(case)
    columns = [totals[:, summed].sum(axis=1) for _, summed in recipes.values()]
    return Tally(tuple(recipes), np.column_stack(columns), np.diff(edges).astype(float))


def _recipes(case: Case) -> _Recipes:
    system = case.system
    money, time = system.currency, system.time_unit
    column = {name: kernel.PER_PART + 3 * number for number, name in enumerate(system.parts)}
    if case.policy.stops:
        return {
            "reward": (money, [kernel.REWARD]),
            "service_time": (time, [kernel.STOP_TIME]),
            "failures": ("", list(column.values())),
            "share.recalled_stable": ("", [kernel.STOPPED_STABLE]),
            "share.recalled_degraded": ("", [kernel.STOPPED_DEGRADED]),
            "share.reached_horizon": ("", [kernel.REACHED_HORIZON]),
            **{f"share.failed.{name}": ("", [first]) for name, first in column.items()},
        }
    repaired = [name for name, part in system.parts.items() if part.repair_cost is not None]
    return {
        "cost": (money, [kernel.VISIT_COST, kernel.WORK_COST, kernel.DOWNTIME_COST]),
        "downtime": (time, [kernel.DOWNTIME]),
        "visits": ("", [kernel.VISITS]),
        "failures": ("", list(column.values())),
        "cost.visits": (money, [kernel.VISIT_COST]),
        "cost.work": (money, [kernel.WORK_COST]),
        "cost.downtime": (money, [kernel.DOWNTIME_COST]),
        **{f"failures.{name}": ("", [first]) for name, first in column.items()},
        **{f"replacements.{name}": ("", [first + REPLACE]) for name, first in column.items()},
        **{f"repairs.{name}": ("", [column[name] + REPAIR]) for name in repaired},
    }
