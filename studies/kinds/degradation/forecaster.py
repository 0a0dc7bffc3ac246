"""Forecasts of a fleet of wearing units, each of which starts from a level that was just read, or an age."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ....kernels.common.arrays import Floats
from ....kernels.degradation import fleets
from ...core.arguments import argument_key
from ...core.errors import Fault, InputError
from ...core.forecasting import Batch, Fleet, Forecaster, forecast_metrics
from ...core.metrics import MetricDefinition
from ...core.units import Measure
from ...tabular.columns import Column
from ...tabular.fleet_ages import UNIT, age_columns, check_age_headings, read_ages, unit_names
from ...tabular.options import TableOptions
from ...tabular.reading import TableSource, read_table
from ...tabular.sheet import Sheet
from .model.metrics import CAUSES
from .model.policy import Case, model_of

_COLUMNS = (
    UNIT,
    *age_columns(()),
    Column("level", ("wear", "reading", "current level"), holds="numbers"),
    Column("accelerated", holds="numbers"),
)
_STEPS_PER_SECOND = 1e7
_MOST_INSPECTIONS = 1e6


@dataclass(frozen=True)
class DegradationForecaster(Forecaster):
    case: Case

    @property
    def horizon(self) -> float:
        return math.inf

    @property
    def metrics(self) -> list[MetricDefinition]:
        counted = ("failures", "inspections", "replacements.unit")
        return forecast_metrics("cost", self.case.system.currency, counted)

    def fleet(self, source: TableSource | None, options: TableOptions) -> Fleet:
        if source is None:
            return Fleet(np.array([[math.nan, 0.0, 0.0]]))
        sheet, timescale = read_table(source, _COLUMNS, options), self.case.system.timescale
        check_age_headings(sheet, ())
        unit_names(sheet)
        ages = read_ages(sheet, None, timescale)
        levels, chances = np.full((2, len(sheet)), math.nan)
        if "level" in sheet:
            levels = self.case.system.wear_at(sheet.numbers("level", optional=True))
            problem = f"that is less worn than a new unit, whose level is {self.case.system.start_level:g}"
            sheet.reject(levels < -4 * self.case.system.measurement_error, "level", problem)
            levels = np.maximum(levels, 0.0)
            self._check_level_unit(sheet)
        if "accelerated" in sheet and self.case.system.accelerated:
            chances = sheet.quantities("accelerated", Measure.SHARE, timescale, optional=True)
            sheet.reject(np.abs(chances - 0.5) > 0.5, "accelerated", "should be a chance, from 0 to 1")
            sheet.reject(np.isnan(levels) & (chances >= 0), "accelerated", "that needs the unit's level too")
        if any(mode.power != 1 for mode in self.case.system.modes.values()) and "level" in sheet:
            sheet.reject((levels > 0) & np.isnan(ages), "level", "wear depends on age here; give the age too")
        sheet.check()
        self._note_assumptions(sheet, levels, ages, chances)
        return Fleet(np.column_stack([levels, np.nan_to_num(ages), np.nan_to_num(chances)]), sheet.notes)

    def _check_level_unit(self, sheet: Sheet) -> None:
        given, own = sheet.unit("level"), self.case.system.level_unit
        if given and own and given.casefold() != own.casefold():
            sheet.fault(None, "level", f"is in {given!r}, and the study's levels are in {own!r}; convert it")

    def _note_assumptions(self, sheet: Sheet, levels: Floats, ages: Floats, chances: Floats) -> None:
        known, change = ~np.isnan(levels), self.case.system.change_time
        notes = {"give no level and no age, so those units are taken as new": ~known & np.isnan(ages)}
        if self.case.system.measurement_error:
            notes["give a level, which is taken as exact"] = known
        if change:
            notes["give no chance under accelerated, so their wear is taken as still nominal"] = (
                known & np.isnan(chances)
            )
        if change and not change.memoryless:
            notes["give no age, so the time to the change of mode counts from 0"] = (
                known & np.isnan(ages) & (chances != 1)
            )
        for text, rows in notes.items():
            if rows.any():
                sheet.note(None, None, f"{rows.sum():,} of {len(sheet):,} rows {text}")

    def affordable_histories(self, span: float) -> float:
        model = model_of(self.case)
        inspections = span / min(model.nominal.interval, model.accelerated.interval)
        if inspections > _MOST_INSPECTIONS:
            problem = f"one unit would have {inspections:.2g} inspections, too many to simulate"
            raise InputError(Fault(argument_key("span"), f"{problem}; give a shorter one"))
        return _STEPS_PER_SECOND / (inspections + 30)

    def simulate(self, batch: Batch) -> Floats:
        events = np.zeros((len(batch.edges) - 1, len(batch.period_ends), fleets.FAILURES + 1))
        unit = fleets.run_fleet(model_of(self.case), *batch, events)
        if unit >= 0:
            age, number = batch.states[unit, fleets.AGE], batch.first_unit + unit + 1
            problem = f"unit {number:,} has almost no chance of working at the age {age:g}; give its level"
            raise InputError(Fault(argument_key("fleet"), problem))
        cost = events[..., : len(CAUSES)] @ [getattr(self.case.system.costs, cause) for cause in CAUSES]
        replaced = events[..., fleets.PREVENTIVE] + events[..., fleets.CORRECTIVE]
        counts = (events[..., fleets.FAILURES], events[..., fleets.INSPECTIONS], replaced)
        return np.stack([cost, cost, *counts], axis=-1)
