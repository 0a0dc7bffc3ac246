"""The `renewal` method, which has two forms for a finite horizon, one for the long run and one for plant."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from ....core.kind import Evaluator
from ....core.metrics import Estimate
from ..deterministic.conditions import first_caller
from ..features import needs_event_simulator
from ..model.options import Case, Options
from ..model.policy import Policy
from ..model.system import System
from .availability.method import AvailabilityRenewal
from .horizon.method import HorizonRenewal
from .independent.method import IndependentRenewal, dependence
from .long_run.method import LongRunRenewal

if TYPE_CHECKING:
    import xarray as xr

_HORIZON, _INDEPENDENT, _LONG_RUN = HorizonRenewal(), IndependentRenewal(), LongRunRenewal()
_AVAILABILITY = AvailabilityRenewal()


class Renewal(Evaluator[System, Policy, Options]):
    name = "renewal"
    settings = ("steps",)
    forms = (_HORIZON, _INDEPENDENT, _LONG_RUN, _AVAILABILITY)
    """Each declares its own features."""

    def unsupported_reason(self, case: Case) -> str | None:
        return _form(case).unsupported_reason(case)

    def accuracy_warning(self, case: Case) -> str | None:
        return _form(case).accuracy_warning(case)

    def evaluate(self, case: Case, *, coarse: bool) -> Estimate:
        return _form(case).evaluate(case, coarse=coarse)

    def metric_warning(self, case: Case, names: Collection[str]) -> str | None:
        return _form(case).metric_warning(case, names)

    def is_quick_and_exact(self, case: Case) -> bool:
        return _form(case).is_quick_and_exact(case)

    def with_all_errors(self, case: Case, estimate: Estimate) -> Estimate:
        return _form(case).with_all_errors(case, estimate)

    def describe(self, case: Case) -> xr.Dataset:
        return _form(case).describe(case)


def _form(case: Case) -> Evaluator[System, Policy, Options]:
    if needs_event_simulator(case):
        return _AVAILABILITY
    if case.system.is_long_run:
        return _LONG_RUN
    if first_caller(case) is not None:
        return _INDEPENDENT
    # The general form needs many steps for an old part that is about to fail, and this one does not.
    return _INDEPENDENT if case.system.layout.age.any() and not dependence(case) else _HORIZON
