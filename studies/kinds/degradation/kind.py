"""The `degradation` kind, as flows and storage see it."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import TYPE_CHECKING

from ....kernels.common.arrays import Ints
from ....kernels.degradation.model import is_plain
from ....kernels.degradation.simulation import simulate_cycles
from ...core.advice import Adviser, ArrayReader
from ...core.errors import Fault
from ...core.forecasting import Forecaster
from ...core.kind import Kind, Options
from ...core.metrics import MetricDefinition, Tally
from ...core.schema import Tree
from ...plotting.plot import Plot, Subject
from .features import SIMULATORS
from .forecaster import DegradationForecaster
from .model import metrics, validation
from .model.policy import Case, Policy, model_of
from .model.system import System
from .plots.catalogue import degradation_plots
from .plots.instructions import instructions
from .quadrature import Quadrature

if TYPE_CHECKING:
    import xarray as xr

_INSPECTIONS_IN_A_CHECK = 1e7


class Degradation(Kind[System, Policy, Options]):
    system_schema = System
    policy_schema = Policy
    options_schema = Options
    methods = (Quadrature(),)
    simulators = SIMULATORS

    def faults(self, case: Case) -> Iterator[Fault]:
        return validation.faults(case)

    def warnings(self, case: Case) -> Iterator[str]:
        return validation.warnings(case)

    def in_words(self, case: Case, findings: Mapping[str, float | str]) -> Iterator[str]:
        return instructions(case)

    def plots(self, case: Case, subject: Subject) -> Iterator[Plot]:
        return degradation_plots(case.system, subject)

    def forecaster(self, case: Case, read: ArrayReader | None) -> Forecaster:
        return DegradationForecaster(case)

    def adviser(self, case: Case, read: ArrayReader | None) -> Adviser:
        from .adviser import WearAdviser

        return WearAdviser(case)

    def default_objective(self, case: Case) -> str:
        return "cost_rate"

    def metric_definitions(self, case: Case) -> list[MetricDefinition]:
        return metrics.metric_definitions(case.system)

    def policy_unit(self, system: System, key: str) -> str:
        return system.time_unit if key.endswith("interval") else system.level_unit

    def default_histories(self, case: Case) -> int:
        model = model_of(case)
        if is_plain(model):
            return 1_000_000
        affordable = _INSPECTIONS_IN_A_CHECK / validation.inspections_per_cycle(model)
        return int(float(f"{min(max(affordable, 100), 1e6):.1g}"))

    def restated_inputs(self, system: System) -> dict[str, Tree]:
        return {name: mode.by_mean_rate for name, mode in system.modes.items()}

    def simulate(self, case: Case, seed: int, edges: Ints) -> Tally:
        """A history is one renewal cycle."""
        model = model_of(case)
        totals, cycles = simulate_cycles(model, seed, edges)
        amounts, time = metrics.metric_totals(case.system, model, totals, cycles)
        return Tally(amounts, time, metrics.event_sizes(case.system, model))

    def describe(self, case: Case, seed: int, known: Collection[str] = ()) -> xr.Dataset:
        """Return sample paths and the stationary laws, which are the same whichever method is used."""
        from .curves import law_curves
        from .sample_paths import sample_paths

        paths = sample_paths(case, seed)
        if "stationary_law" in known or (is_plain(model_of(case)) and Quadrature().unsupported_reason(case)):
            return paths
        return paths.merge(law_curves(case), join="exact", compat="equals")


KIND = Degradation()
