"""Starting points for a search of many limits, from the parts' dynamic programmes."""

from collections.abc import Mapping

from ....core.starter import Path, Starter, Variant
from ..features import PROGRAMME_STARTS
from ..model.options import Case
from ..simulation.workload import affordable_histories, workload_of
from .fixed_limits import LIMIT_KEYS, best_limits
from .programmes import Factors

_FACTOR_RANGES = ((0.8, 1.2), (0.7, 1.4), (1.0, 1.8))
"""Of the price of a failure, that of a silent one, and the rate of visits."""
_TRADE_OFF_RANGES = ((0.6, 8.0), (0.6, 8.0), (0.9, 2.0))
_SHARE_OF_A_CHECK, _FEWEST_HISTORIES = 1 / 1000, 20


class ProgrammeStarter(Starter):
    keys = LIMIT_KEYS
    objective = "cost"

    def unsupported_reason(self, case: Case) -> str | None:
        if case.system.is_long_run:
            return "it does not model the long run (system.horizon)"
        return PROGRAMME_STARTS.unsupported_reason(case.features_in_use)

    def propose(
        self, case: Case, ranges: Mapping[Path, tuple[float, float]], variant: Variant
    ) -> dict[Path, float]:
        ends = _TRADE_OFF_RANGES if variant.is_trade_off else _FACTOR_RANGES
        factors = [low * (high / low) ** at for (low, high), at in zip(ends, variant.choices, strict=True)]
        check = affordable_histories(case, workload_of(case, case.system.horizon))
        histories = max(int(_SHARE_OF_A_CHECK * check), _FEWEST_HISTORIES)
        limits = {(str(key), str(name)): ends for (key, name), ends in ranges.items()}
        return dict(best_limits(case, limits, Factors(*factors), variant.seed, histories).items())
