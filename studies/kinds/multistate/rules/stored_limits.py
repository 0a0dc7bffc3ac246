"""A rule of limits as the solved policy of a run: what is stored of it, and how that is read back."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .....kernels.multistate.limit_plans import plan_by_limits
from .....kernels.multistate.limits import Limits
from ....core.advice import ArrayReader
from ....core.errors import WearplanError
from ....core.kind import Solution
from ....core.labels import labels, texts
from ..model.kernel_inputs import STAGES, equipment_of, limited_rule
from ..model.options import Case
from ..simulation.curves import curves_dataset
from ..simulation.metrics import simulate
from ..solvers.findings import findings_of

if TYPE_CHECKING:
    import xarray as xr

_VARIABLES = ("rule_visit_at", "rule_renew_at", "rule_period", "rule_last_date")


def limits_solution(case: Case, limits: Limits, seed: int) -> Solution:
    rule = limited_rule(limits)
    data = limits_dataset(case, limits).merge(curves_dataset(case, rule, seed), join="exact", compat="equals")
    findings = findings_of(case, lambda units: plan_by_limits(equipment_of(case), limits, units)[0])
    return Solution(math.nan, data, partial(simulate, case, rule), findings)


def limits_dataset(case: Case, limits: Limits) -> xr.Dataset:
    import xarray as xr

    dimensions = (("part", "stage"), "part", (), "part_state")
    titles = (
        "Time in the stage at which the part calls a visit",
        "Age from which a stable part is renewed at any visit",
        "Time between planned visits",
        "Last date on which a part in this state is worked on for its own sake",
    )
    variables = {
        name: (axes, values, labels(f"{title}; infinite if never reached", case.system.time_unit))
        for name, axes, values, title in zip(_VARIABLES, dimensions, limits, titles, strict=True)
    }
    coordinates = {
        "part": ("part", texts(case.system.parts), labels("Part")),
        "stage": ("stage", texts(STAGES[:2]), labels("Stage of the part")),
        "part_state": ("part_state", texts(STAGES), labels("State of the part")),
    }
    return xr.Dataset(variables, coordinates)


def read_limits(case: Case, read: ArrayReader) -> Limits:
    """Read the limits, and check their shapes, since the kernels index them without bounds checks."""
    visit_at, renew_at, period, last_date = (np.array(read(name), dtype=float) for name in _VARIABLES)
    parts = len(case.system.parts)
    shapes = (visit_at.shape, renew_at.shape, period.shape, last_date.shape)
    if shapes != ((parts, 2), (parts,), (), (len(STAGES),)) or not period > 0:
        raise WearplanError("the stored rule does not fit the stored study; run the study again")
    return Limits(visit_at, renew_at, float(period), last_date)
