"""The expected cost of a unit from a given time and given ages, as a study that starts then."""

from ....core.kind import AnyKind
from ....core.metrics import Metric, block_edges
from ....core.seeds import derive_seed
from ..model.options import Case
from ..renewal.independent.method import dependence
from ..renewal.method import Renewal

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
