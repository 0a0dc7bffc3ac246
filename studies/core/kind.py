"""The protocol through which flows and storage see every kind of system.

A kind gives the tables of its study file, an exact simulator, and any deterministic methods.
Cases travel to workers by pickle; what is derived from the system alone can be a `cached_property` of it.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Generic, Protocol, Self, TypeVar

from pydantic import Field, PlainValidator, model_validator

from .errors import Fault, InputError
from .features import Features, features_in_use
from .schema import Count, Schema, Tree
from .units import Timescale, moment_of

if TYPE_CHECKING:
    import xarray as xr

    from ...kernels.common.arrays import Ints
    from ..plotting.plot import Explorer, Plot, Subject
    from .advice import Adviser, ArrayReader, Condition
    from .forecasting import Forecaster
    from .metrics import Estimate, MetricDefinition, Tally
    from .simple_rules import SimpleRule
    from .starter import Starter
    from .work_list import WorkList

AUTO = "auto"
MONTE_CARLO = "monte-carlo"
MAX_HISTORIES = 10**10


class System(Schema):
    """What every system table holds. Once validated, every time and rate in it is in `time_unit`."""

    kind: str
    time_unit: str = ""
    currency: str = ""
    start: Annotated[datetime, PlainValidator(moment_of)] | None = None
    """The calendar date of time 0."""

    @model_validator(mode="after")
    def _start_has_a_unit(self) -> Self:
        if self.start and not self.timescale.has_calendar_unit:
            raise InputError(Fault("start", f"dates cannot be used, because {self.timescale.why_unknown()}"))
        return self

    @property
    def timescale(self) -> Timescale:
        return Timescale(self.time_unit, self.start, self.currency)

    @cached_property
    def features_in_use(self) -> dict[str, str]:
        return features_in_use(self, "system")


class Options(Schema):
    """The `[method]` table. A kind adds the settings of its own methods."""

    name: str = AUTO
    histories: Annotated[Count, Field(ge=2, le=MAX_HISTORIES)] | None = None
    draws: Annotated[Count, Field(ge=32, le=65_536)] | None = None
    """The number of draws of the uncertain inputs."""


S = TypeVar("S", bound=System)
P = TypeVar("P", bound=Schema)
O = TypeVar("O", bound=Options)  # noqa: E741
Item = TypeVar("Item")
Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Case(Generic[S, P, O]):
    """A system under one fixed policy, with no search ranges."""

    system: S
    policy: P
    options: O

    @property
    def features_in_use(self) -> dict[str, str]:
        """Each feature that the system or the policy uses, with the first key that uses it."""
        return self.system.features_in_use | features_in_use(self.policy, "policy")


AnyCase = Case[Any, Any, Any]


@dataclass(frozen=True)
class Objective:
    metric: str
    maximise: bool = False
    ceiling: float = 0.0
    """As in `MetricDefinition`."""

    def size_of(self, value: float) -> float:
        """What a tolerance is a share of: the figure, or for an availability its gap to 1."""
        return abs(value - self.ceiling)


class Method(ABC, Generic[S, P, O]):
    """A method, other than simulation, that evaluates a policy or solves for one."""

    name: str
    settings: tuple[str, ...] = ()
    """The keys of `[method]` that it reads."""
    features: Features
    """The keys of the system and the policy that it supports."""

    def unsupported_reason(self, case: Case[S, P, O]) -> str | None:
        """Why the method cannot handle all of this case, and what would fit."""
        if reason := self.features.unsupported_reason(case.features_in_use):
            remedy = "leave that key out" if isinstance(self, Solver) else f"use {MONTE_CARLO}"
            return f"{reason}; {remedy}"
        return self.unmet_condition(case)

    def unmet_condition(self, case: Case[S, P, O]) -> str | None:
        """Why it cannot handle these values of keys that it supports, or this size. It must be quick."""
        return None

    def accuracy_warning(self, case: Case[S, P, O]) -> str | None:
        """Return why the result may be inaccurate, or None. `auto` then skips the method; naming it warns."""
        return None

    def metric_warning(self, case: Case[S, P, O], names: Collection[str]) -> str | None:
        """Like `accuracy_warning`, which covers the totals, for a study's objectives and constraints."""
        return None


class Evaluator(Method[S, P, O]):
    """A deterministic method that evaluates a fixed policy."""

    @abstractmethod
    def evaluate(self, case: Case[S, P, O], *, coarse: bool) -> Estimate:
        """Compute every metric. A search uses `coarse`, which must be quick and smooth in the policy."""

    def is_quick_and_exact(self, case: Case[S, P, O]) -> bool:
        """Whether its only error is its grid's, and it takes milliseconds, as each of many draws requires."""
        return False

    def with_all_errors(self, case: Case[S, P, O], estimate: Estimate) -> Estimate:
        """Widen the errors of `evaluate`, which are its grid's, by what no grid removes. It may simulate."""
        return estimate

    @abstractmethod
    def describe(self, case: Case[S, P, O]) -> xr.Dataset:
        """Curves and laws under the policy, with named dimensions and `units` attributes."""


class Workspace(Protocol):
    """The services that a solver gets from its caller: workers, progress reports and checkpoints."""

    def map(self, function: Callable[[Item], Answer], items: Sequence[Item]) -> Iterator[Answer]:
        """Run a module-level function on the workers. Answers come in order, as they are ready."""

    def progress(self, stage: str, done: int, total: int) -> None: ...

    def restore(self) -> xr.Dataset | None:
        """The last checkpoint, in memory, if there is one."""

    def checkpoint(self, state: Callable[[], xr.Dataset]) -> None:
        """Offer a checkpoint. Call it often: `state` is built and stored only when one is due."""


@dataclass(frozen=True)
class Solution:
    """A solved dynamic policy."""

    value: float
    data: xr.Dataset
    simulate: Callable[[int, Ints], Tally]
    """Like `Kind.simulate`, under the solved policy. It runs on the driver's threads."""
    findings: Mapping[str, float | str] = field(default_factory=dict)
    """Headline facts about the policy, such as a recall date."""
    warnings: tuple[str, ...] = ()
    simple_rules: Callable[[], Iterable[SimpleRule]] = tuple
    """Finds the rules to compare the policy with. That takes time, so only a run or `auto` asks."""
    is_converged: bool = False
    """Whether a finer solve would change little, in a way that leaves other solvers nothing to gain."""


class Solver(Method[S, P, O]):
    """Finds the best dynamic policy."""

    def reason_to_leave_out(self, case: Case[S, P, O]) -> str | None:
        """Why it is not worth its time, or None. `auto` then uses it only if no other solver will do."""
        return None

    @abstractmethod
    def solve(self, case: Case[S, P, O], seed: int, workspace: Workspace) -> Solution: ...


class Kind(ABC, Generic[S, P, O]):
    """One kind of system. Its module holds an instance named KIND, and `registry.py` names the module."""

    system_schema: type[S]
    policy_schema: type[P]
    options_schema: type[O]
    methods: Sequence[Method[S, P, O]]
    """The deterministic methods and solvers, in the order that `auto` tries them."""
    simulators: Mapping[str, Features]
    """What each simulator supports, by its name. `simulator_for` tries them in this order."""
    starter: Starter | None = None
    """What proposes the first plans of a large search."""
    per_part_keys: tuple[str, ...] = ()
    """The policy keys that hold a value for each part, where "*" stands for the parts not named."""
    wait_keys: tuple[str, ...] = ()
    """The policy keys that hold a waiting time, which cannot be 0. A range from 0 starts at `shortest_wait`.
    """
    whole_keys: tuple[str, ...] = ()
    """The policy keys that hold whole numbers. Their ranges go in steps of 1 by default."""

    def simulator_for(self, case: Case[S, P, O]) -> str:
        """The name of the first simulator that supports every key in use. With none, raise InputError."""
        in_use, reason = case.features_in_use, None
        for name, features in self.simulators.items():
            if (reason := features.unsupported_reason(in_use)) is None:
                return name
        raise InputError(Fault("", f"{MONTE_CARLO} cannot handle this study: {reason}; leave that key out"))

    def system_for(self, system: S, policy_keys: Collection[str], metrics: Collection[str]) -> S:
        """The system of a study that writes these policy keys, and optimises or constrains these metrics.

        A kind whose metrics depend on the keys that are written can add to them here.
        """
        return system

    def shortest_wait(self, system: S) -> float:
        """Return the least waiting time to search.

        Stored runs rebuild their ranges from it, so it must not change.
        """
        return math.inf

    def date_list(self, system: S) -> tuple[str, float] | None:
        """The policy key that holds a list of dates, if there is one, and the horizon that ends them."""
        return None

    def faults(self, case: Case[S, P, O]) -> Iterator[Fault]:
        """Yield the errors of this policy on this system, including excessive size.

        Keys are relative to the policy.
        """
        return iter(())

    def warnings(self, case: Case[S, P, O]) -> Iterator[str]:
        """Yield warnings about inputs that are valid but probably unintended."""
        return iter(())

    def simulation_warnings(self, case: Case[S, P, O]) -> Iterator[str]:
        """Yield doubts about the simulated figures that their intervals do not show. This may simulate."""
        return iter(())

    def history_stretch(self, case: Case[S, P, O]) -> float:
        """How many times longer than usual a history is, so that a trial can do with fewer of them."""
        return 1.0

    def restated_inputs(self, system: S) -> dict[str, Tree]:
        """Tables of the system by key, rewritten in the terms in which a sensitivity analysis shows them."""
        return {}

    def default_baseline(self, case: Case[S, P, O]) -> Tree | None:
        """The policy to compare with when the study names none."""
        return None

    def in_words(self, case: Case[S, P, O], findings: Mapping[str, float | str]) -> Iterator[str]:
        """The policy as a few instructions in plain sentences. A report opens with them."""
        return iter(())

    def findings_in_words(self, case: Case[S, P, O], findings: Mapping[str, float | str]) -> Iterator[str]:
        """A sentence for each of a solver's `findings` that a reader needs."""
        return iter(())

    def plots(self, case: Case[S, P, O], subject: Subject) -> Iterator[Plot]:
        """The plots that `subject` has the data for, in the order of a report. None is drawn yet."""
        return iter(())

    def explorer(self, case: Case[S, P, O], data: xr.Dataset) -> Explorer | None:
        """The value function in a run's dataset, if it has one."""
        return None

    def adviser(self, case: Case[S, P, O], read: ArrayReader | None) -> Adviser | None:
        """Return an adviser for the policy, or None if it gives no advice. A run's arrays come by `read`."""
        return None

    def listed_conditions(self, case: Case[S, P, O]) -> list[Condition]:
        """The states for which the table of a solved policy lists its decisions."""
        return []

    def work_list(self, case: Case[S, P, O], read: ArrayReader | None = None) -> WorkList | None:
        """The planned visits if nothing fails, or None if the policy's work depends on what is observed.

        A solved policy's arrays come by `read`.
        """
        return None

    def forecaster(self, case: Case[S, P, O], read: ArrayReader | None) -> Forecaster:
        """Return what simulates a fleet under the case's fixed policy, or a solved one that `read` holds."""
        raise InputError(Fault("system.kind", "this kind of system cannot be forecast"))

    def is_solved(self, policy: P) -> bool:
        """Whether the policy is found by a `Solver` rather than given."""
        return False

    @abstractmethod
    def default_objective(self, case: Case[S, P, O]) -> str:
        """The name of the metric to optimise when the study names none."""

    @abstractmethod
    def metric_definitions(self, case: Case[S, P, O]) -> Sequence[MetricDefinition]:
        """The name, the unit and the direction of every metric."""

    @abstractmethod
    def policy_unit(self, system: S, key: str) -> str:
        """The unit of the numbers under a top-level policy key."""

    @abstractmethod
    def default_histories(self, case: Case[S, P, O]) -> int:
        """Return the default size of the final simulation: about one or two seconds on one core."""

    @abstractmethod
    def simulate(self, case: Case[S, P, O], seed: int, edges: Ints) -> Tally:
        """Totals of every metric for each block. A history depends on the seed and its number alone."""

    def simulate_solved(self, case: Case[S, P, O], data: xr.Dataset, seed: int, edges: Ints) -> Tally:
        """Like `simulate`, under the policy in a solution's `data`.

        The case's laws and costs may differ from it.
        """
        raise NotImplementedError("a kind that has a solver must simulate what it stores")

    @abstractmethod
    def describe(self, case: Case[S, P, O], seed: int, known: Collection[str] = ()) -> xr.Dataset:
        """Simulated curves, spreads and sample paths under a fixed policy, in about a second.

        The variables named in `known` may be left out, because a deterministic method has given them.
        """


AnyKind = Kind[Any, Any, Any]
