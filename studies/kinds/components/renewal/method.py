"""The `renewal` method, which has one form for a finite horizon and another for the long run."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ....core.kind import Evaluator
from ....core.metrics import Estimate
from ..model.options import Case, Options
from ..model.policy import Policy
from ..model.system import System
from .horizon.method import HorizonRenewal
from .long_run.method import LongRunRenewal

if TYPE_CHECKING:
    import xarray as xr

_HORIZON, _LONG_RUN = HorizonRenewal(), LongRunRenewal()


class Renewal(Evaluator[System, Policy, Options]):
    name = "renewal"
    settings = ("steps",)
    forms = (_HORIZON, _LONG_RUN)
    """Each declares its own features."""

    def unsupported_reason(self, case: Case) -> str | None:
        return _form(case).unsupported_reason(case)

    def accuracy_warning(self, case: Case) -> str | None:
        return _form(case).accuracy_warning(case)

    def evaluate(self, case: Case, *, coarse: bool) -> Estimate:
        return _form(case).evaluate(case, coarse=coarse)

    def describe(self, case: Case) -> xr.Dataset:
        return _form(case).describe(case)


def _form(case: Case) -> Evaluator[System, Policy, Options]:
    return _LONG_RUN if case.system.is_long_run else _HORIZON
