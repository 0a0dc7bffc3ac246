"""A validated study: a system, a policy or a space of policies, and how to search it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import tomli_w

from ...kernels.common.arrays import Floats
from ..core.kind import AnyCase, AnyKind, Case, Objective, Options, System
from ..core.metrics import MetricDefinition
from ..core.schema import NEVER, Tree
from ..kinds.registry import kind_named
from ..uncertainty.inputs import UncertainInputs
from .dates import SearchedDates
from .ranges import Parameter, Value, centre, fill, leaves
from .search_settings import Constraint, SearchSettings


@dataclass(frozen=True, repr=False)
class Study:
    """A validated study: a system, a policy or a range of policies, and how to search them.

    Make one with `load` or `build`, and get a changed copy with `revise`. Members not listed here are
    private.

    Attributes
    ----------
    name : str
        The study file's name without its suffix, or the name given to `build`.
    policy : dict
        The `[policy]` table, with `"*"` spelled out for each part and the ranges still in place.
    baseline : dict or None
        The fixed policy that savings are measured against, if there is one.
    units : dict of str to str
        The name and unit of each metric.
    warnings : tuple of str
        What looks doubtful in the study, and what was assumed in reading it.

    Methods
    -------
    to_toml()
        Return the text of a study file that needs no other file.
    """

    name: str
    tree: Tree
    """The tables as written, units included, with every file that they refer to inlined."""
    system: System
    policy: Tree
    parameters: tuple[Parameter, ...]
    baseline: Tree | None
    constraints: Mapping[str, Constraint]
    search: SearchSettings
    options: Options
    warnings: tuple[str, ...] = ()
    file: str = field(default="", compare=False)
    reading_notes: tuple[str, ...] = ()
    """The first of `warnings`: what was assumed or left out in reading the parts list and the fits."""
    uncertainty: UncertainInputs | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {self.system.kind}, {len(self.parameters)} searched parameters>"

    @property
    def kind(self) -> AnyKind:
        return kind_named(self.system.kind)

    @property
    def judged_metrics(self) -> tuple[str, ...]:
        """The metrics that decide between plans: the objectives, then those that are constrained."""
        return (*(objective.metric for objective in self.objectives), *self.constraints)

    def read_from(self, file: str, notes: tuple[str, ...]) -> "Study":
        every = (*notes, *self.reading_notes)
        return replace(self, file=file, reading_notes=every, warnings=(*notes, *self.warnings))

    @property
    def draws(self) -> int:
        """The number of draws of the uncertain inputs."""
        return 0 if self.uncertainty is None else self.options.draws or self.uncertainty.default_draws

    @property
    def is_robust(self) -> bool:
        """Whether a search takes means over the uncertain inputs."""
        return self.search.robust and bool(self.parameters)

    @property
    def central(self) -> "Study":
        """The same study with no uncertain input, so that the values of `[system]` hold."""
        if self.uncertainty is None:
            return self
        tree = {name: table for name, table in self.tree.items() if name != "uncertainty"}
        for name, key in (("search", "robust"), ("method", "draws")):
            if name in tree:
                tree[name] = {own: value for own, value in tree[name].items() if own != key}
        search = self.search.model_copy(update={"robust": False})
        return replace(self, tree=tree, search=search, uncertainty=None)

    def with_inputs(self, values: Floats) -> "Study":
        """The study in which the uncertain keys have these values. Its `tree` keeps the central ones."""
        assert self.uncertainty is not None
        table = self.uncertainty.table_with(self.uncertainty.keys, values)
        system, policy_keys = self.kind.system_schema.parse(table), [*self.policy, *(self.baseline or ())]
        return replace(self, system=self.kind.system_for(system, policy_keys, self.judged_metrics))

    def policy_at(self, values: Sequence[Value]) -> Tree:
        """The policy with a value for each of `parameters`."""
        return fill(self.policy, self.parameters, values)

    @cached_property
    def searched_dates(self) -> SearchedDates | None:
        """The policy's list of dates, if several of them are searched."""
        date_list = self.kind.date_list(self.system)
        return None if date_list is None else SearchedDates.find(self.policy, self.parameters, *date_list)

    def plan_at(self, values: Sequence[Value]) -> Tree:
        """Like `policy_at`, as a result shows it: searched dates are in order, without the unused ones."""
        shown = [
            int(value) if one.path[0] in self.kind.whole_keys else value
            for one, value in zip(self.parameters, values, strict=True)
        ]
        policy, dates = self.policy_at(shown), self.searched_dates
        return policy if dates is None else policy | {dates.key: dates.in_use(policy[dates.key])}

    def parameters_in(self, plan: Tree) -> dict[int, Parameter]:
        """The parameters that a plan uses, by their index, each with the path that it has in that plan."""
        found, dates = dict(enumerate(self.parameters)), self.searched_dates
        if dates is not None:
            positions = dates.entries_of(plan[dates.key])
            for entry, index in dates.indices.items():
                if entry in positions:
                    found[index] = replace(found[index], path=(dates.key, positions[entry]))
                else:
                    del found[index]
        return found

    def values_in(self, plan: Tree) -> tuple[Value, ...]:
        """What a plan holds for each of `parameters`. A date that it leaves out is "never"."""
        by_path, used = dict(leaves(plan)), self.parameters_in(plan)
        return tuple(by_path[used[at].path] if at in used else NEVER for at in range(len(self.parameters)))

    def case(self, policy: Tree | None = None) -> AnyCase:
        """The system under a fixed policy: by default the study's own, with ranges at their middle."""
        tree = self.policy_at(centre(self.parameters)) if policy is None else policy
        return Case(self.system, self.kind.policy_schema.parse(tree), self.options)

    @property
    def is_solved(self) -> bool:
        """Whether the policy is found by a solver rather than given or searched."""
        return self.kind.is_solved(self.case().policy)

    @property
    def objectives(self) -> tuple[Objective, ...]:
        """The metrics to optimise, each in the direction that its definition gives."""
        names = self.search.objectives or (self.kind.default_objective(self.case()),)
        return tuple(
            Objective(name, self._definitions[name].maximise, self.ceiling_of(name)) for name in names
        )

    def ceiling_of(self, metric: str) -> float:
        return self._definitions[metric].ceiling

    @property
    def units(self) -> dict[str, str]:
        """The name and unit of every metric."""
        return {name: definition.unit for name, definition in self._definitions.items()}

    @cached_property
    def _definitions(self) -> dict[str, MetricDefinition]:
        return {definition.name: definition for definition in self.kind.metric_definitions(self.case())}

    def to_toml(self) -> str:
        return tomli_w.dumps(self.tree)
