"""Advice on wearing units from their readings: the plan's next step, its risk, and the remaining life."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ....kernels.common.arrays import Flags, Floats
from ....kernels.common.laws import cumulative_hazards
from ....kernels.degradation.increments import wait_after
from ....kernels.degradation.model import NO_CHANGE, Model, life_of
from ....kernels.degradation.readings.filtering import Readings, breaks_of, filter_readings, lattice_nodes
from ....kernels.degradation.readings.remaining_life import fill_outlooks
from ...core.advice import Advice, Adviser, Condition, Gauge, Logbook, Remark
from ...core.arguments import argument, argument_key
from ...core.errors import Fault, InputError
from .model.policy import Case, model_of

_SHARES = ("0.05", "0.5", "0.95")
_NAMED_UNITS = 3


@dataclass(frozen=True)
class WearAdviser(Adviser):
    case: Case

    @property
    def parts(self) -> Sequence[str]:
        return ()

    @property
    def needs_time(self) -> bool:
        return False

    @property
    def gauge(self) -> Gauge:
        system = self.case.system
        most_backward = max(7 * system.measurement_error, 0.1 * system.failure_wear)
        return Gauge(
            system.start_level, system.direction, system.level_unit, most_backward, system.failure_level
        )

    def faults(self, condition: Condition) -> Iterator[Remark]:
        remedy = f"give the unit's reading, or a table of them with {argument('readings')}"
        raise InputError(Fault(argument_key("level"), f"is missing; {remedy}"))

    def assumptions(self, condition: Condition) -> Iterator[Remark]:
        return iter(())

    def advise(self, conditions: Sequence[Condition]) -> list[Advice]:
        raise NotImplementedError("a wearing unit is advised from its readings")

    def advise_readings(self, logbook: Logbook) -> tuple[list[Advice], list[str]]:
        system, model = self.case.system, model_of(self.case)
        readings, times, doubts = _readings(model, logbook, system.wear_at(logbook.levels))
        lasts = readings.starts[1:] - 1
        ages, wear = readings.ages[lasts], readings.wear[lasts]
        scatter = math.sqrt(model.nominal.shape * model.nominal.interval**model.nominal.power)
        nodes = lattice_nodes(model.measurement_error, scatter / model.nominal.rate)
        _, states, spacing, surprises = filter_readings(model, readings, nodes, restart=True)
        doubts["a reading is far from what the model expects, so the ones before it count for little"] = (
            surprises >= 0
        )
        offsets = spacing * (np.arange(states.shape[2]) - states.shape[2] // 2)
        estimates, accelerated = wear + states.sum(axis=1) @ offsets, states[:, 1].sum(axis=1).clip(0, 1)
        failed = wear >= model.failure_level
        waits = np.array(
            [_wait(model, *one) for one in zip(np.maximum(wear, estimates), accelerated, ages, strict=True)]
        )
        outlooks = np.zeros((len(lasts), 1 + len(_SHARES)))
        units, shares = np.column_stack([ages, wear, waits]), np.array(_SHARES, float)
        fill_outlooks(model, breaks_of(model, readings), units, states, spacing, shares, outlooks)
        outlooks[failed] = [1.0] + [0.0] * len(_SHARES)
        columns = (times, waits, system.level_at(estimates), accelerated, failed, outlooks)
        advice = [
            Advice(
                time,
                time + wait,
                "inspect" if wait else "replace the failed unit" if has_failed else "replace",
                {},
                math.nan,
                "cost_rate",
                risk=risk,
                level=level,
                failed=has_failed,
                remaining_life=dict(zip(_SHARES, lives, strict=True)),
                accelerated=chance,
            )
            for time, wait, level, chance, has_failed, (risk, *lives) in zip(
                *(one.tolist() for one in columns), strict=True
            )
        ]
        warnings = [_about(logbook.names, units, text) for text, units in doubts.items() if units.any()]
        if len(failed) > 1 and failed.all():
            warnings.append(
                "every unit counts as failed; check that the readings are on the study's scale, which goes "
                f"from {system.start_level:g} when new to {system.failure_level:g} at failure"
                + f"; if they are not, give a new unit's reading with {argument('start_level')}"
                * (not system.start_level)
            )
        return advice, warnings


def _wait(model: Model, wear: float, accelerated: float, age: float) -> float:
    """The plan's wait in the likelier mode, or 0 if it replaces the unit. A new unit is never replaced."""
    mode = model.accelerated if accelerated >= 0.5 else model.nominal
    is_due = wear >= mode.threshold - 1e-12 * model.failure_level and (age > 0 or wear > 0)
    return 0.0 if is_due else wait_after(model, mode, wear)


def _readings(model: Model, logbook: Logbook, wear: Floats) -> tuple[Readings, Floats, dict[str, Flags]]:
    """Each unit's readings by age, from its start where that is known; its last time; and the assumptions."""
    counts, error = np.diff(logbook.starts), model.measurement_error
    is_empty, is_aged = counts == 0, ~np.isnan(logbook.renewed)
    first_time = np.where(is_empty, logbook.renewed, np.append(logbook.times, 0.0)[logbook.starts[:-1]])
    first_wear = np.where(is_empty, 0.0, np.append(wear, 0.0)[logbook.starts[:-1]])
    renewed = np.where(is_aged, logbook.renewed, first_time - _usual_ages(model, first_wear))
    times = np.where(is_empty, renewed, np.append(0.0, logbook.times)[logbook.starts[1:]])
    ages, wear = logbook.times - np.repeat(renewed, counts), wear.copy()
    is_read_new = is_aged & ~is_empty & (first_time == renewed) & (np.abs(first_wear) <= 4 * error)
    wear[logbook.starts[:-1][is_read_new]] = 0.0
    needs_start = is_empty | (is_aged & (first_time > renewed) & (first_wear >= -4 * error))
    ages, wear = (np.insert(one, logbook.starts[:-1][needs_start], 0.0) for one in (ages, wear))
    starts = np.append(0, np.cumsum(counts + needs_start))
    text = "a reading is beyond start_level, as if better than new; check that key, and the unit of level"
    doubts = {text: first_wear < -4 * error - 0.1 * model.failure_level}
    if model.nominal.power != 1 or model.change != NO_CHANGE:
        text = "the age at the first reading is not given, and is taken as the usual age for that level"
        doubts[text] = ~is_aged & (first_wear > 0)
    if not error:
        highest = np.concatenate([np.maximum.accumulate(one) for one in np.split(wear, starts[1:-1])])
        text = "a reading goes backwards, so the most worn one so far is used; set system.measurement_error"
        doubts[text], wear = np.logical_or.reduceat(highest > wear, starts[:-1]), highest
    steps = np.diff(np.unique(wear))
    resolution = steps[steps > 1e-12 * model.failure_level].min(initial=model.failure_level / 100)
    return Readings(starts, ages, wear, is_read_new | needs_start, float(resolution)), times, doubts


def _usual_ages(model: Model, wear: Floats) -> Floats:
    """The ages at which the mean wear reaches these levels."""
    modes = (model.nominal, model.accelerated)
    ages = max(life_of(mode, model.failure_level) for mode in modes) * np.linspace(0, 1.5, 1000) ** 2
    nominal = np.exp(-cumulative_hazards(model.change, (ages[1:] + ages[:-1]) / 2))
    early, late = (mode.shape / mode.rate * np.diff(ages**mode.power) for mode in modes)
    return np.interp(wear, np.append(0.0, np.cumsum(nominal * early + (1 - nominal) * late)), ages)


def _about(names: Sequence[str], units: Flags, text: str) -> str:
    if len(names) == 1:
        return text
    some = ", ".join(names[one] for one in np.flatnonzero(units)[:_NAMED_UNITS])
    some += ", …" * bool(units.sum() > _NAMED_UNITS)
    return f"for {units.sum():,} of {len(names):,} units ({some}), {text}"
