"""Run the event simulator's kernel on a case, and turn its ledger into counts."""

import math

import numpy as np

from ......kernels.common.arrays import Floats, Ints
from ......kernels.common.streams import substream
from ......kernels.components.common.calendar import BUMP_AREA, Calendar
from ......kernels.components.common.ties import TIE
from ......kernels.components.events import structures as rows
from ......kernels.components.events.histories import TOO_MANY_EVENTS, run_histories
from ......kernels.components.events.rare_outages import MOST_LEVELS
from ......kernels.components.events.structures import PART_ROWS, SYSTEM_ROWS, Trials
from ...model.metrics import Counts, over_copies
from ...model.options import Case
from ...model.plant_metrics import PlantCounts
from ...model.policy import tests_of
from ..workload import too_many_events
from .inputs import copy_of, make_plant

NO_TRIALS = Trials(math.inf, np.zeros(0, dtype=np.int64), np.zeros(MOST_LEVELS), np.zeros((0, 0)))


class EventSimulator:
    """Simulates one case. A ledger is indexed [block, window, row, (plain, weighted)]."""

    def __init__(self, case: Case, calendar: Calendar, first_ages: Floats) -> None:
        self.case, self.outage_trials, self.stockout_trials = case, NO_TRIALS, NO_TRIALS
        self.start = make_plant(case, calendar)
        """The plant at date 0."""
        self.rows = SYSTEM_ROWS + PART_ROWS * len(self.start.parts)
        self._plants, self._first_ages = (copy_of(self.start), copy_of(self.start)), first_ages

    def run(self, seed: int, edges: Ints) -> tuple[Floats, int]:
        """Return the ledger of these blocks of histories, and the number of events simulated."""
        ledger = np.zeros((len(edges) - 1, len(self.start.calendar.window_ends), self.rows, 2))
        plant, trial = (one._replace(ledger=ledger.reshape(-1)) for one in self._plants)
        trials = self.outage_trials, self.stockout_trials
        events = run_histories(plant, trial, self.start.memory, self._first_ages, *trials, seed, edges)
        if events == TOO_MANY_EVENTS:
            raise too_many_events()
        return ledger, events

    def run_fleet(self, ages: Floats, first_unit: int, seed: int, edges: Ints) -> Floats:
        """Return the ledger summed over units, each with its own crews and stock. `ages` is [unit, part]."""
        total = np.zeros(())
        for unit, own in enumerate(ages, start=first_unit):
            self.start.parts["age"] = own
            total = total + self.run(int(np.uint64(substream(seed, unit)).view(np.int64)), edges)[0]
        return total

    def counts(self, ledger: Floats, histories: Ints, *, weighted: bool) -> Counts:
        """One column of a ledger as counts. `histories` is the number in each block."""
        system, policy, calendar = self.case.system, self.case.policy, self.start.calendar
        column = ledger[..., int(weighted)]
        by_part = column[..., SYSTEM_ROWS:].reshape(*column.shape[:-1], PART_ROWS, -1)
        failures = by_part[..., [rows.FAILURE, rows.SEVERE_FAILURE], :].sum(axis=-1)
        visits = np.concatenate([failures, column[..., [rows.PLANNED_VISITS]]], axis=-1)
        time, tests = _time_and_tests(self.case, calendar, weighted)
        plant = PlantCounts(
            time=np.multiply.outer(histories, time),
            unplanned_downtime=over_copies(system, by_part[..., rows.UNPLANNED_DOWNTIME, :]),
            planned_downtime=over_copies(system, by_part[..., rows.PLANNED_DOWNTIME, :]),
            visit_downtime=column[..., rows.VISIT_DOWNTIME],
            crew_work=column[..., rows.CREW_WORK],
            crew_wait=column[..., rows.CREW_WAIT],
            spare_wait=over_copies(system, by_part[..., rows.SPARE_WAIT, :]),
            stockouts=over_copies(system, by_part[..., rows.STOCKOUT, :]),
            tests=np.multiply.outer(histories, over_copies(system, tests)),
            crews=policy.crews or 0,
            stock=np.array([float(policy.stock.get(name, 0)) for name in system.parts]),
        )
        return Counts(visits, by_part[..., : rows.REPAIR + 1, :], by_part[..., rows.PART_FAILURE, :], plant)


def _time_and_tests(case: Case, calendar: Calendar, weighted: bool) -> tuple[Floats, Floats]:
    """The length of each window, and the tests in it of each physical part. Neither depends on chance."""
    first, period = tests_of(case.system, case.policy)
    bounds = np.append(0.0, calendar.window_ends)
    if weighted and calendar.warm_up:
        time = BUMP_AREA * (calendar.window_ends - calendar.warm_up)
        return time, np.outer(time, 1 / period)
    tested, tests = np.isfinite(period), np.zeros((len(calendar.window_ends), len(period)))
    first, period = first[tested], period[tested]
    before = np.ceil((bounds[:, np.newaxis] * (1 - TIE) - first) / period).clip(0)
    time, tests[:, tested] = np.diff(bounds), np.diff(before, axis=0)
    if weighted and (rate := calendar.discount_rate):
        time = -np.exp(-rate * bounds[:-1]) * np.expm1(-rate * time) / rate
        series = np.expm1(-rate * period * tests[:, tested]) / np.expm1(-rate * period)
        tests[:, tested] = np.exp(-rate * (first + period * before[:-1])) * series
    return time, tests
