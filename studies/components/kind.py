"""The `components` kind, as flows and storage see it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ...kernels.arrays import Ints
from ..errors import Fault
from ..estimates import Tally
from ..kind import Kind, Objective
from ..plotting.plot import Plot, Subject
from ..schema import Tree
from .curves import curves_dataset, time_grid
from .metrics import metric_units, metric_values, over_copies
from .options import Case, Options
from .plots.catalogue import component_plots
from .plots.instructions import instructions
from .policy import Policy
from .renewal_horizon.method import HorizonRenewal
from .simulation.histories import count_events
from .system import System

if TYPE_CHECKING:
    import xarray as xr


class Components(Kind[System, Policy, Options]):
    system_table = System
    policy_table = Policy
    options_table = Options
    methods = (HorizonRenewal(),)
    per_part_keys = ("planned_limit", "opportunistic_limit", "opportunistic_cutoff", "age_limit")

    def faults(self, case: Case) -> Iterator[Fault]:
        return iter(())

    def default_baseline(self, case: Case) -> Tree:
        return {}

    def in_words(self, case: Case, findings: Mapping[str, float | str]) -> Iterator[str]:
        return instructions(case)

    def plots(self, subject: Subject) -> Iterator[Plot]:
        return component_plots(subject)

    def objective(self, case: Case) -> Objective:
        return Objective("cost_rate" if case.system.is_long_run else "cost")

    def metric_units(self, case: Case) -> dict[str, str]:
        return metric_units(case.system)

    def policy_unit(self, system: System, key: str) -> str:
        return system.time_unit

    def default_histories(self, case: Case) -> int:
        return 1_000_000

    def simulate(self, case: Case, seed: int, edges: Ints) -> Tally:
        counts, paid = count_events(case, seed, edges, np.array([case.system.horizon]))
        totals = metric_values(case.system, counts, paid)[:, 0]
        return Tally(tuple(metric_units(case.system)), totals, np.diff(edges).astype(np.float64))

    def describe(self, case: Case, seed: int) -> xr.Dataset:
        system, histories = case.system, 200_000
        counts, paid = count_events(case, seed, np.array([0, histories]), time_grid(system))
        curves = metric_values(system, counts, paid)[0].cumsum(axis=0) / histories
        replaced = over_copies(system, counts.work[0, :, :3].sum(axis=1)).cumsum(axis=0).T / histories
        return curves_dataset(
            system,
            cost=curves[:, 0],
            failures=curves[:, 1],
            severe_failures=curves[:, 2],
            replacements=replaced,
        )


KIND = Components()
