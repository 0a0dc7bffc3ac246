"""The expected cost of a unit from a given time and given ages, as a study that starts then."""

from dataclasses import replace

from .....kernels.common.arrays import Floats
from .....kernels.components.common.ties import TIE
from ....core.kind import AnyKind
from ....core.metrics import Metric, block_edges
from ....core.seeds import derive_seed
from ..model.options import Case, Options
from ..model.system import System
from ..renewal.independent.method import dependence
from ..renewal.method import Renewal
from .planned_work import next_periodic_date

_FEWEST_HISTORIES, _BLOCKS = 2048, 64
_SHARE_OF_A_CHECK = 0.5


def cost_to_come(kind: AnyKind, case: Case, units: int) -> Metric:
    """The cost over the horizon, or its rate in the long run. It is one of `units` that share the effort.

    Independent parts are evaluated by `renewal`, and all else by simulation.
    """
    name, renewal = kind.default_objective(case), Renewal()
    if case.system.horizon <= 0:
        return Metric(0.0)
    if case.system.is_long_run:
        exact = not (renewal.unsupported_reason(case) or renewal.accuracy_warning(case))
    else:
        exact = not (dependence(case) or renewal.unsupported_reason(case))
    if exact and not (estimate := renewal.evaluate(case, coarse=False)).warnings:
        return estimate.metrics[name]
    affordable = int(_SHARE_OF_A_CHECK * kind.default_histories(case))
    histories = max(affordable // units, min(_FEWEST_HISTORIES, affordable), _BLOCKS)
    return kind.simulate(case, derive_seed(0, "advise"), block_edges(histories, _BLOCKS)).metrics()[name]


def starting_at(case: Case, time: float, ages: Floats) -> Case:
    """What is left of a case at `time`, when its physical parts have these `ages`."""
    system, policy = case.system, case.policy
    parts = {
        name: part.model_copy(update={"age": tuple(ages[system.layout.named == index].tolist())})
        for index, (name, part) in enumerate(system.parts.items())
    }
    keys = {key: getattr(system, key) for key in System.model_fields}
    keys.update(parts=parts, horizon=system.horizon - time)
    left = System.model_construct(**keys)  # a copy would keep the layout, which holds the old ages
    dates = {
        "first_visit": max(next_periodic_date(policy, time) - time, 0.0),
        "overhauls": tuple(max(date - time, 0.0) for date in policy.overhauls if date >= time * (1 - TIE)),
    }
    return replace(case, system=left, policy=policy.model_copy(update=dates), options=Options())
