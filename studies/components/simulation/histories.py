"""The simulator's typed wrapper."""

import math

import numpy as np

from ....kernels.arrays import Floats, Ints
from ....kernels.components.simulation.histories import PART, Model, run_histories
from ..metrics import Counts
from ..options import Case
from ..policy import limits_of, visit_dates


def count_events(case: Case, seed: int, edges: Ints, cuts: Floats) -> tuple[Counts, Counts]:
    """Plain and discounted totals, indexed [block, window]. Window w ends just before cuts[w]."""
    system, layout, limits = case.system, case.system.layout, limits_of(case.system, case.policy)
    parts = np.zeros(len(layout.named), PART)
    columns = {
        "silent": layout.silent,
        "onset": layout.onset,
        "adjustment": layout.adjustment.efficiency,
        "repair": layout.repair.efficiency,
        "planned": limits.planned,
        "opportunistic": limits.opportunistic,
        "cutoff": limits.cutoff,
        "age_limit": limits.age,
        "branch": layout.branch + 1,
        "group": layout.group,
        "adjusts_all": layout.adjustment.whole_age,
        "repaired": layout.repaired,
        "repairs_all": layout.repair.whole_age,
    }
    for name, column in columns.items():
        parts[name] = column
    spare = np.diff(layout.group_start) - layout.needed
    dates = np.append(visit_dates(case.policy, cuts[-1]), math.inf)
    model = Model(
        parts,
        layout.laws,
        spare,
        spare.copy(),
        np.zeros(len(layout.branch_start)),
        dates,
        float(cuts[-1]),
        system.discount_rate,
        cuts,
    )
    totals = np.zeros((2, len(edges) - 1, len(cuts), 3 + 4 * len(parts)))
    run_histories(model, seed, np.ascontiguousarray(edges, dtype=np.int64), totals[0], totals[1])
    counts, paid = (Counts(t[..., :3], t[..., 3:].reshape(*t.shape[:2], 4, -1)) for t in totals)
    return counts, paid
