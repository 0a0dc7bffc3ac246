"""The `multistate` kind, as flows and storage see it."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import TYPE_CHECKING

from ....kernels.common.arrays import Ints
from ...core.advice import Adviser, ArrayReader, Condition
from ...core.errors import Fault
from ...core.forecasting import Forecaster
from ...core.kind import Kind
from ...core.metrics import MetricDefinition, Tally
from ...core.schema import Tree
from ...plotting.plot import Explorer, Plot, Subject
from ..plausibility import discount_warnings, life_warnings
from .adviser import StoredPolicy
from .cost_warnings import cost_warnings
from .decision_table import listed_conditions
from .features import SIMULATORS
from .forecaster import MultistateForecaster
from .model.kernel_inputs import fixed_rule
from .model.options import Case, Options
from .model.policy import Policy
from .model.system import System
from .plots.catalogue import multistate_plots
from .plots.instructions import finding_sentences, instructions
from .plots.policy_map import PolicyMap
from .simulation.curves import curves_dataset
from .simulation.metrics import metric_definitions, simulate
from .simulation.workload import count_events, histories_for
from .solvers.decomposition.method import Decomposition
from .solvers.lattice.method import Lattice
from .solvers.quantization.method import Quantization
from .solvers.stored import stored_policy

if TYPE_CHECKING:
    import xarray as xr

_MOST_EVENTS = 1e6  # in one history
_CHECK_WORK = 6e7
_FEWEST_HISTORIES, _MOST_HISTORIES = 200, 1_000_000


class Multistate(Kind[System, Policy, Options]):
    system_schema = System
    policy_schema = Policy
    options_schema = Options
    methods = (Lattice(), Quantization(), Decomposition())
    simulators = SIMULATORS

    def faults(self, case: Case) -> Iterator[Fault]:
        if (events := count_events(case)) > _MOST_EVENTS:
            problem = f"a history would hold about {events:.2g} changes of state, and the limit is a million"
            yield Fault("kind", f"{problem}; check that the laws and the horizon share one unit of time")

    def warnings(self, case: Case) -> Iterator[str]:
        system, policy = case.system, case.policy
        parts = {f"system.parts.{name}": part for name, part in system.parts.items()}
        lives = {f"{key}.life": part.life for key, part in parts.items()}
        stages = {f"{key}.degraded_life": law for key, part in parts.items() if (law := part.degraded_life)}
        yield from discount_warnings(system.discount_rate, system.horizon, system.time_unit, lives)
        yield from life_warnings(lives, system.horizon, stages)
        yield from cost_warnings(case)
        if not policy.is_solved and (
            unused := sorted(case.options.model_fields_set - {"name", "histories", "draws"})
        ):
            yield f"a fixed rule is only simulated, so method.{unused[0]} is unused"
        if policy.kind == "on-degradation" and not _degrades(system):
            yield "no part has a degraded_life, so on-degradation acts only on failures"

    def default_baseline(self, case: Case) -> Tree | None:
        """Return the next simpler fixed rule, if there is one."""
        policy = case.policy
        rules = ["never", *["on-failure"] * (not policy.stops), *["on-degradation"] * _degrades(case.system)]
        simpler = rules[: rules.index(policy.kind)] if policy.kind in rules else rules
        reward = {} if policy.reward is None else {"reward": policy.reward.model_dump(exclude_defaults=True)}
        return {"kind": simpler[-1], **reward} if simpler else None

    def adviser(self, case: Case, read: ArrayReader | None) -> Adviser | None:
        return StoredPolicy(case, read) if read and case.policy.is_solved else None

    def listed_conditions(self, case: Case) -> list[Condition]:
        return listed_conditions(case)

    def is_solved(self, policy: Policy) -> bool:
        return policy.is_solved

    def in_words(self, case: Case, findings: Mapping[str, float | str]) -> Iterator[str]:
        return instructions(case, findings)

    def findings_in_words(self, case: Case, findings: Mapping[str, float | str]) -> Iterator[str]:
        return finding_sentences(case, findings)

    def plots(self, case: Case, subject: Subject) -> Iterator[Plot]:
        return multistate_plots(case, subject)

    def explorer(self, case: Case, data: xr.Dataset) -> Explorer | None:
        return PolicyMap(case, data) if "value" in data else None

    def forecaster(self, case: Case, read: ArrayReader | None) -> Forecaster:
        return MultistateForecaster(case, read)

    def default_objective(self, case: Case) -> str:
        return "reward" if case.policy.stops else "cost"

    def metric_definitions(self, case: Case) -> list[MetricDefinition]:
        return metric_definitions(case)

    def policy_unit(self, system: System, key: str) -> str:
        return system.time_unit if key == "delay" else ""

    def default_histories(self, case: Case) -> int:
        """Return the number of histories that fits the work budget, rounded to one significant digit."""
        histories = min(max(histories_for(case, _CHECK_WORK), _FEWEST_HISTORIES), _MOST_HISTORIES)
        return int(float(f"{histories:.0e}"))

    def simulate(self, case: Case, seed: int, edges: Ints) -> Tally:
        return simulate(case, fixed_rule(case), seed, edges)

    def simulate_solved(self, case: Case, data: xr.Dataset, seed: int, edges: Ints) -> Tally:
        return simulate(case, stored_policy(case, lambda name: data[name].values).rule, seed, edges)

    def describe(self, case: Case, seed: int, known: Collection[str] = ()) -> xr.Dataset:
        return curves_dataset(case, fixed_rule(case), seed)


def _degrades(system: System) -> bool:
    return any(part.degraded_life for part in system.parts.values())


KIND = Multistate()
