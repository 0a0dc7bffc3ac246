"""Forecasts of a fleet of equipment, under a fixed rule or a solved policy.

A unit's state is its time in service, then the stage of each part, and then the clock of each part. A unit
leaves the forecast when its own time reaches the horizon.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....kernels.common.arrays import Floats
from ....kernels.multistate import periods, simulation
from ....kernels.multistate.equipment import Unit
from ...core.advice import ArrayReader
from ...core.errors import WearplanError
from ...core.forecasting import Batch, Fleet, Forecaster, forecast_metrics
from ...core.metrics import MetricDefinition
from ...core.seeds import derive_seed
from ...tabular.fleet import read_fleet
from ...tabular.options import TableOptions
from ...tabular.reading import TableSource
from .model.kernel_inputs import equipment_of, fixed_rule, start_of
from .model.options import Case
from .simulation.workload import count_events, histories_for
from .solvers.stored import stored_policy
from .starting_states import StartingStates

_WORK = 2e7
_LOGGED_CHANGES = 50_000  # of state, at a time


@dataclass(frozen=True)
class MultistateForecaster(Forecaster):
    case: Case
    read: ArrayReader | None

    @property
    def horizon(self) -> float:
        return self.case.system.horizon

    @property
    def metrics(self) -> list[MetricDefinition]:
        system = self.case.system
        if self.case.policy.stops:
            return forecast_metrics("reward", system.currency, ("failures", "recalls"))
        counted = ["failures", "visits", *(f"replacements.{name}" for name in system.parts)]
        return forecast_metrics("cost", system.currency, counted)

    def fleet(self, source: TableSource | None, options: TableOptions) -> Fleet:
        if source is None:
            time, unit = start_of(self.case)
            return Fleet(np.hstack([time, *unit])[np.newaxis])
        system, checks = self.case.system, StartingStates(self.case)
        table = read_fleet(source, checks, 0.0, system.timescale, options)
        table.require_all()
        notes = list(table.notes)
        states = np.array([checks.state(condition) for condition in table.conditions.values()])
        if leaving := np.count_nonzero(states[:, 0]):
            past = np.count_nonzero(states[:, 0] >= system.horizon)
            notes.append(
                f"a unit leaves the forecast when its own time reaches the horizon, {system.horizon:g}; "
                f"{leaving:,} of {len(states):,} do so before a new unit would"
                + (f", including {past:,} already past it" if past else "")
            )
            if start := system.timescale.date_of(0):
                notes.append(f"every row is taken to describe its unit on {start}, whatever its own time")
        clocks, (_, first) = states[:, -len(system.parts) :], start_of(self.case)
        ageing = [not part.life.memoryless for part in system.parts.values()]
        if self.case.policy.is_solved and (clocks > first.clock + states[:, :1])[:, ageing].any():
            notes.append(
                "some parts are older than any that the policy was solved for, so it may not be the best "
                "for them; give those units a time, or give the parts an age in the study"
            )
        return Fleet(states, tuple(notes))

    def affordable_histories(self, span: float) -> float:
        return histories_for(self.case, _WORK)

    @cached_property
    def _rule(self) -> simulation.Rule:
        if self.read is None:
            return fixed_rule(self.case)
        return stored_policy(self.case, self.read).rule

    def simulate(self, batch: Batch) -> Floats:
        equipment, edges = equipment_of(self.case), batch.edges
        ends, simulated = np.append(batch.period_ends, np.inf), 0.0  # the last period holds all that is later
        totals = np.zeros((len(edges) - 1, len(ends), periods.REPLACEMENTS + len(equipment.cost)))
        units = enumerate(_starts(batch.states), batch.first_unit)
        starts = [(number, start) for number, start in units if start.time < self.horizon]
        at_once = max(1, int(_LOGGED_CHANGES / count_events(self.case)))
        for first in range(edges[0], edges[-1], at_once):
            block_of = np.searchsorted(edges, np.arange(first, min(first + at_once, edges[-1])), "right") - 1
            for number, start in starts:
                seed = derive_seed(batch.seed, number, first)
                events = simulation.events(equipment, self._rule, start, seed, len(block_of))
                periods.add_by_period(equipment, events, block_of, ends, totals)
                last = (events["kind"] == simulation.STOPS) | (events["kind"] == simulation.ENDS)
                simulated += events["total"][last].sum() * np.exp(equipment.discount_rate * start.time)
        _check_nothing_is_left_out(totals[..., periods.DISCOUNTED], simulated)
        return totals[:, :-1, : len(self.metrics)]


def _check_nothing_is_left_out(by_period: Floats, simulated: float) -> None:
    """The events are priced afresh for each period, so their sum must be the simulator's own total."""
    if abs(by_period.sum() - simulated) > 1e-6 * np.abs(by_period).sum():
        raise WearplanError("the forecast's periods do not add up to the simulated total; please report this")


def _starts(states: Floats) -> Iterator[simulation.Start]:
    for state in states:
        stage, clock = np.split(state[1:], 2)
        yield simulation.Start(float(state[0]), Unit(stage.astype(np.int64), clock.copy()))
