"""The `components` kind, as flows and storage see it."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import TYPE_CHECKING

from ....kernels.common.arrays import Ints
from ...core.advice import Adviser, ArrayReader, Condition
from ...core.errors import Fault, InputError
from ...core.forecasting import Forecaster
from ...core.kind import Kind
from ...core.metrics import MetricDefinition, Tally
from ...core.schema import Tree
from ...core.work_list import WorkList
from ...plotting.plot import Plot, Subject
from .advice.adviser import PlanAdviser
from .advice.dynamic_adviser import DynamicAdviser, listed_conditions
from .advice.planned_work import work_list
from .decomposition.method import Decomposition
from .decomposition.starter import ProgrammeStarter
from .decomposition.stored import stored_case
from .features import DECOMPOSITION, PLANT_KEYS, SIMULATORS
from .finite_volume.method import FiniteVolume
from .forecaster import ComponentsForecaster
from .model.metrics import metric_definitions, plant_metric_definitions
from .model.options import Case, Options
from .model.plant_validation import lagging_age_warnings
from .model.policy import DynamicPolicy, Policy
from .model.policy_validation import policy_faults, policy_warnings
from .model.system import System
from .plots.catalogue import component_plots
from .plots.dynamic_instructions import dynamic_instructions
from .plots.instructions import instructions
from .renewal.method import Renewal
from .simulation.curves import describe
from .simulation.events.crew_load import may_be_overloaded
from .simulation.histories import simulate
from .simulation.long_run import simulated_span
from .simulation.steady_state import convergence_warnings, schedule_of, simulate_long_run
from .simulation.workload import affordable_histories, workload_of

if TYPE_CHECKING:
    import xarray as xr

_BUSY_HISTORY = 10_000  # events
_KEPT_IN_BASELINE = {"crews", "stock", "test_period", "staggered"}


class Components(Kind[System, Policy, Options]):
    system_schema = System
    policy_schema = Policy
    options_schema = Options
    methods = (Renewal(), FiniteVolume(), Decomposition())
    simulators = SIMULATORS
    starter = ProgrammeStarter()
    per_part_keys = (
        "planned_limit",
        "opportunistic_limit",
        "opportunistic_cutoff",
        "age_limit",
        "stock",
        "test_period",
        "staggered",
    )
    wait_keys = ("period", "age_limit", "test_period")
    whole_keys = ("crews", "stock")

    def simulator_for(self, case: Case) -> str:
        if case.policy.is_solved and (reason := DECOMPOSITION.unsupported_reason(case.features_in_use)):
            remedy = "leave that key out, or remove policy.kind and search a fixed policy"
            raise InputError(
                Fault("policy.kind", f"decomposition cannot solve this study: {reason}; {remedy}")
            )
        return super().simulator_for(case)

    def is_solved(self, policy: Policy) -> bool:
        return policy.is_solved

    def system_for(self, system: System, policy_keys: Collection[str], metrics: Collection[str]) -> System:
        has_plant_keys = any(f"policy.{key}" in PLANT_KEYS for key in policy_keys)
        asks = bool(metrics) and any(one.name in metrics for one in plant_metric_definitions(system))
        return system.reporting_availability() if has_plant_keys or asks else system

    def shortest_wait(self, system: System) -> float:
        life = min(part.life.mean_life for part in system.parts.values())
        return life / 1000 if system.is_long_run else min(life, system.horizon) / 100

    def date_list(self, system: System) -> tuple[str, float] | None:
        return None if system.is_long_run else ("overhauls", system.horizon)

    def faults(self, case: Case) -> Iterator[Fault]:
        return iter(policy_faults(case))

    def warnings(self, case: Case) -> Iterator[str]:
        return policy_warnings(case)

    def simulation_warnings(self, case: Case) -> Iterator[str]:
        yield from lagging_age_warnings(case)
        if case.system.is_long_run:
            yield from convergence_warnings(case)

    def history_stretch(self, case: Case) -> float:
        return schedule_of(case).usual_length / simulated_span(case) if case.system.is_long_run else 1.0

    def default_baseline(self, case: Case) -> Tree | None:
        """Return no preventive maintenance, with the same crews, stock and tests as the case.

        There is none if parts would then fail too often to simulate, or too often for the crews.
        """
        kept = case.policy.model_dump(include=_KEPT_IN_BASELINE, exclude_defaults=True)
        neglected = Case(case.system, Policy.parse(kept), case.options)
        if policy_faults(neglected) or _is_beyond_measure(neglected, case):
            return None
        return None if case.system.is_long_run and may_be_overloaded(neglected) else kept

    def in_words(self, case: Case, findings: Mapping[str, float | str]) -> Iterator[str]:
        return dynamic_instructions(case.system, findings) if case.policy.is_solved else instructions(case)

    def plots(self, case: Case, subject: Subject) -> Iterator[Plot]:
        return component_plots(case.system, subject)

    def adviser(self, case: Case, read: ArrayReader | None) -> Adviser:
        case = _followed(case, read)
        return (DynamicAdviser if isinstance(case.policy, DynamicPolicy) else PlanAdviser)(self, case)

    def listed_conditions(self, case: Case) -> list[Condition]:
        return listed_conditions(case.system)

    def work_list(self, case: Case, read: ArrayReader | None = None) -> WorkList | None:
        return None if case.policy.is_solved and read is None else work_list(_followed(case, read))

    def forecaster(self, case: Case, read: ArrayReader | None) -> Forecaster:
        return ComponentsForecaster(_followed(case, read))

    def default_objective(self, case: Case) -> str:
        return "cost_rate" if case.system.is_long_run else "cost"

    def metric_definitions(self, case: Case) -> list[MetricDefinition]:
        return metric_definitions(case.system)

    def policy_unit(self, system: System, key: str) -> str:
        return "" if key in (*self.whole_keys, "staggered", "kind") else system.time_unit

    def default_histories(self, case: Case) -> int:
        length = schedule_of(case).usual_length if case.system.is_long_run else case.system.horizon
        return affordable_histories(case, workload_of(case, length))

    def simulate(self, case: Case, seed: int, edges: Ints) -> Tally:
        assert isinstance(case.policy, DynamicPolicy) or not case.policy.is_solved
        if faults := policy_faults(case):  # a search reaches policies that loading the study did not try
            raise InputError(*faults)
        return (simulate_long_run if case.system.is_long_run else simulate)(case, seed, edges)

    def simulate_solved(self, case: Case, data: xr.Dataset, seed: int, edges: Ints) -> Tally:
        return self.simulate(stored_case(case, lambda name: data[name].values), seed, edges)

    def describe(self, case: Case, seed: int, known: Collection[str] = ()) -> xr.Dataset:
        return describe(case, seed, known)


def _followed(case: Case, read: ArrayReader | None) -> Case:
    return stored_case(case, read) if read and case.policy.is_solved else case


def _is_beyond_measure(neglected: Case, case: Case) -> bool:
    if not case.system.layout.repaired.any():
        return False
    events, usual = (workload_of(one, simulated_span(one)).events for one in (neglected, case))
    return events > max(_BUSY_HISTORY, 100 * usual)


KIND = Components()
