"""Forecasts of a fleet of systems. A unit's state is the age of each of its physical parts."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import compress

import numpy as np

from ....kernels.common.arrays import Floats
from ...core.arguments import argument_key
from ...core.errors import Fault, InputError
from ...core.forecasting import Batch, Fleet, Forecaster, forecast_metrics
from ...core.metrics import MetricDefinition
from ...tabular.fleet_ages import UNIT, age_columns, check_age_headings, read_ages, unit_names
from ...tabular.options import TableOptions
from ...tabular.reading import TableSource, read_table
from ...tabular.sheet import Sheet
from .model.metrics import metric_totals
from .model.options import Case
from .model.policy import visit_dates
from .simulation.histories import count_fleet_events
from .simulation.workload import affordable_histories, workload_of


@dataclass(frozen=True)
class ComponentsForecaster(Forecaster):
    case: Case

    @property
    def horizon(self) -> float:
        return self.case.system.horizon

    @property
    def metrics(self) -> list[MetricDefinition]:
        system = self.case.system
        counted = ["failures", "planned_visits", *(f"replacements.{name}" for name in system.parts)]
        downtime = [MetricDefinition("downtime", system.time_unit)] * system.is_plant
        return [*forecast_metrics("cost", system.currency, counted), *downtime]

    def fleet(self, source: TableSource | None, options: TableOptions) -> Fleet:
        system = self.case.system
        if source is None:
            return Fleet(system.layout.age[np.newaxis])
        sheet = read_table(source, [UNIT, *age_columns(system.parts)], options)
        check_age_headings(sheet, system.parts)
        unit_names(sheet)
        whole = read_ages(sheet, None, system.timescale)
        ages = np.column_stack([self._ages(sheet, name, whole) for name in system.parts])
        sheet.check()
        notes = list(sheet.notes)
        gaps = np.isnan(ages)
        if missing := list(compress(system.parts, np.ravel(gaps.any(axis=0)))):
            rows = f"{gaps.any(axis=1).sum():,} of {len(ages):,} rows"
            parts = missing[0] + (f" and {len(missing) - 1:,} more of the parts" if len(missing) > 1 else "")
            notes.append(f"{rows} lack an age for {parts}, so the study's is used, which is 0 by default")
        ages = ages[:, system.layout.named]
        return Fleet(np.where(np.isnan(ages), system.layout.age, ages), tuple(notes))

    def _ages(self, sheet: Sheet, name: str, whole: Floats) -> Floats:
        """A part's own age in each row, or else that of its unit."""
        system = self.case.system
        own, life = read_ages(sheet, name, system.timescale), system.parts[name].life
        ages = np.where(np.isnan(own), whole, own)
        if len(system.parts) > 1 and (np.isnan(own) & (whole > 0)).any():
            sheet.note(None, None, "a part with no age of its own is taken to be as old as its unit")
        unreachable = np.isinf(life.cumulative_hazard(np.nan_to_num(ages).clip(0)))
        problem = f"under its {life.law} law, {name} cannot reach that age; check the unit, and the law"
        for role in (f"installed_{name}", f"age_{name}", "installed", "age"):
            if role in sheet and unreachable.any():
                sheet.reject(unreachable & ~sheet.blanks(role), role, problem)
                unreachable &= sheet.blanks(role)
        return ages

    def affordable_histories(self, span: float) -> float:
        workload = workload_of(self.case, span)
        if not workload.fits:
            problem = f"one unit would have about {workload.events:.2g} events, too many to simulate"
            raise InputError(Fault(argument_key("span"), f"{problem}; give a shorter one"))
        return affordable_histories(self.case, workload)

    def planned_visits(self, span: float) -> Floats:
        self.affordable_histories(span)  # refuses a span with too many visits to list
        return visit_dates(self.case.policy, span)

    def simulate(self, batch: Batch) -> Floats:
        system, pieces = self.case.system, []
        for plain, discounted in count_fleet_events(self.case, batch):
            totals = metric_totals(system, plain, discounted)
            budget = metric_totals(system, plain) if system.discount_rate else totals
            totals["undiscounted_cost"] = budget["cost"]
            pieces.append(np.stack([totals[metric.name] for metric in self.metrics], axis=-1))
        return np.concatenate(pieces)
