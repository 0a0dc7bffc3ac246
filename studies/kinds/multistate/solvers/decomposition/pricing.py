"""From what a simulation shows and a few free numbers, to the prices of each part and its value function."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ......kernels.common.arrays import Floats
from ......kernels.decomposition.programme import Part, Prices, part_values
from ......kernels.multistate import simulation as kernel
from ......kernels.multistate.equipment import DEGRADED, STABLE, Equipment
from ......kernels.multistate.part_values import PartValues
from ...model.kernel_inputs import equipment_of, start_of
from ...model.options import Case
from ...simulation.costs_to_come import breakdown_costs
from ...simulation.metrics import COST_COLUMNS
from .clocks import block_shares, hazard_rates, programme_parts, sizes_of, strides

NO_CALLS = 50.0
"""From this `Numbers.saving` on, only a failure brings a visit."""
_PERIODS = 15  # over which visits are counted


class Numbers(NamedTuple):
    """The numbers that are tuned. All are 0 for the plain decomposition."""

    failure: float = 0.0
    """Added to the price of a failure, as a share of the price of a visit."""
    visit_rate: float = 0.0
    """The logarithm of a factor on the rate of the other parts' visits."""
    call: float = 0.0
    """The logarithm of a factor on the price of a visit that a part calls."""
    saving: float = 0.0
    """The least saving of a called visit, as a share of the price of a visit."""
    stable_loss: float = 0.0
    """The least loss from putting off a visit to a stable unit, as a share of the mean cost rate."""
    degraded_loss: float = 0.0
    renewal: float = 0.0
    """The logarithm of a factor on the cost of renewing a stable part, inside its programme."""


class Traffic(NamedTuple):
    """What a simulation shows of the visits and failures under a policy."""

    cost: float
    visit_rate: Floats
    """[time]"""
    own_share: Floats
    """[part]: the share of the visits that it causes."""
    failure_rate: Floats
    """[part]: its failures for each unit of running time."""
    new_value: Floats
    """[time]: about the cost to come of a new unit."""


@dataclass(frozen=True, eq=False)
class Problem:
    """All that a worker needs to turn `Numbers` into a policy and to simulate it."""

    equipment: Equipment
    start: kernel.Start
    times: Floats
    parts: list[Part]
    stride: Floats
    shares: Floats
    traffic: Traffic

    @classmethod
    def of(cls, case: Case, rule: kernel.Rule, seed: int, histories: int) -> "Problem":
        """The problem in which the other parts behave as they do under `rule`."""
        equipment, start = equipment_of(case), start_of(case)
        times = np.linspace(0, case.system.horizon, sizes_of(case).steps + 1)
        shape = _discounted(equipment, times[::-1])
        events = kernel.events(equipment, rule, start, seed, histories)
        cost = float(events["total"][events["kind"] == kernel.ENDS].mean())
        traffic = _traffic(equipment, times, shape, events, cost)
        parts = _with_linked_renewals(case, programme_parts(case))
        return cls(equipment, start, times, parts, strides(case), block_shares(case), traffic)

    def under(self, rule: kernel.Rule, seed: int, histories: int) -> "Problem":
        """The same problem, with the traffic under a decomposed `rule`."""
        tables, events = rule.part_values, kernel.events(self.equipment, rule, self.start, seed, histories)
        shape = tables.values[:, tables.first[:, STABLE]].sum(axis=1)
        cost = max(self.simulated_cost(rule, seed, histories), 0.0)
        return replace(self, traffic=_traffic(self.equipment, self.times, shape, events, cost))

    def simulated_cost(self, rule: kernel.Rule, seed: int, histories: int) -> float:
        """Failures count by their hazard, so that one too rare to be simulated still counts."""
        totals, excess = kernel.totals_and_excess_failures(self.equipment, rule, self.start, seed, histories)
        total = totals[COST_COLUMNS].sum() - excess @ breakdown_costs(self.equipment)
        return float(total) / histories

    def tables(self, numbers: Numbers) -> PartValues:
        values = [part_values(part, self._prices(one, numbers)) for one, part in enumerate(self.parts)]
        ends = np.cumsum([0, *(len(part.clocks) for part in self.parts)], dtype=np.int64)
        first = np.array([part.first[[0, 1, -1]] + end for part, end in zip(self.parts, ends, strict=False)])
        at_start = sum(
            np.interp(age, part.clocks[: part.first[1]], own[0, : part.first[1]])
            for age, part, own in zip(self.start.unit.clock, self.parts, values, strict=True)
        )
        # The sum of the parts' values is scaled to the simulated cost.
        new = np.sum([own[:, 0] for own in values], axis=0)
        common = new * (self.traffic.cost / at_start - 1.0 if at_start > 0 else 0.0)
        return PartValues(
            first,
            np.concatenate([part.clocks for part in self.parts]),
            np.concatenate([part.hazard for part in self.parts]),
            np.hstack(values),
            common,
            self.stride,
            float(numbers.saving * self._money_scale) if numbers.saving < NO_CALLS else math.inf,
            self._cost_rate * np.array([numbers.stable_loss, numbers.degraded_loss]),
        )

    @property
    def _cost_rate(self) -> float:
        return float(self.traffic.cost / _discounted(self.equipment, self.times[-1:])[0])

    @property
    def _visit_price(self) -> float:
        """What a visit costs, less the running costs that its time in the workshop saves."""
        equipment = self.equipment
        stay = min(equipment.workshop_time, equipment.horizon)
        return equipment.visit_cost + stay * (equipment.workshop_downtime_cost - self._cost_rate)

    @property
    def _money_scale(self) -> float:
        """The price of a visit, or a small share of the cost between two visits where that is more."""
        visits = max(float(self.traffic.visit_rate.mean()) * self.equipment.horizon, 1.0)
        return max(abs(self._visit_price), 0.1 * self._cost_rate * self.equipment.horizon / visits)

    def _prices(self, part: int, numbers: Numbers) -> Prices:
        equipment, traffic, visit = self.equipment, self.traffic, self._visit_price
        block, repair = equipment.block_cost[part], equipment.repair_cost[part]
        # A failure is either mended, or ends the service, and with it the costs of all the parts.
        giving_up = equipment.downtime_cost * _discounted(equipment, self.times[::-1]) - traffic.new_value
        mended = visit + numbers.failure * self._money_scale + block
        failure = np.maximum(equipment.failure_cost[part] + np.minimum(mended, giving_up), 0.0)
        others = traffic.failure_rate * (np.arange(len(self.parts)) != part)
        order = np.argsort(-equipment.block_cost)
        fatal = np.searchsorted(-equipment.block_cost[order], visit - giving_up)
        linked = others @ ((equipment.block == equipment.block[part]) & (equipment.repair_cost < math.inf))
        call = np.full(2, max(visit, 0.0) * math.exp(numbers.call))
        call[STABLE] = call[STABLE] if equipment.acts_when_stable else math.inf
        renewal = np.minimum(repair, block * np.array([self.shares[part], 1.0]))
        renewal[STABLE] *= math.exp(numbers.renewal)
        return Prices(
            equipment.horizon,
            equipment.discount_rate,
            renewal,
            call,
            failure,
            traffic.visit_rate * (1.0 - traffic.own_share[part]) * math.exp(numbers.visit_rate),
            np.append(0.0, np.cumsum(others[order]))[fatal] + linked,
        )


def _discounted(equipment: Equipment, spans: Floats) -> Floats:
    rate = equipment.discount_rate
    return -np.expm1(-rate * spans) / rate if rate else spans


def _with_linked_renewals(case: Case, parts: list[Part]) -> list[Part]:
    """Add the replacements of a block by its parts that cannot be repaired, taking all to be of one age.

    The other parts of a block are renewed apart, so `Problem` takes their failures at their mean rate.
    """
    given = list(case.system.parts.values())
    for block in case.system.blocks:
        for number, other in ((one, other) for one in block for other in block if one != other):
            part, law = parts[number], given[other].life
            if given[other].repair_cost is None:
                stable = part.clocks[: part.first[DEGRADED]]
                mean = 1.0 / float(law.age_at(1.0))
                part.free_renewal_rate[:] += mean
                if len(stable) > 1:
                    part.free_renewal_rate[: len(stable)] += hazard_rates(law, stable) - mean
    return parts


def _traffic(equipment: Equipment, times: Floats, shape: Floats, events: np.ndarray, cost: float) -> Traffic:
    """Read the traffic from a log of events. `shape` is in proportion to the cost to come of a new unit."""
    kind, parts = events["kind"], len(equipment.cost)
    histories, visits = np.count_nonzero(kind == kernel.STARTS), np.flatnonzero(kind == kernel.VISIT)
    counts, edges = np.histogram(events["time"][visits], _PERIODS, (0, equipment.horizon))
    visit_rate = np.interp(times, (edges[1:] + edges[:-1]) / 2, counts / histories / edges[1])
    # A visit is put down to the part that last jumped or, if the unit is stable, to those that it renews.
    planned = events["state"][visits] == STABLE
    caused = np.bincount(events["part"][visits[~planned] - 1], minlength=parts).astype(float)
    renewals = np.flatnonzero((kind == kernel.REPAIRS) | (kind == kernel.REPLACES))
    at = visits.searchsorted(renewals) - 1
    caused += np.bincount(events["part"][renewals], planned[at] / np.bincount(at)[at], parts)
    works = np.isin(kind[:-1], (kernel.STARTS, kernel.DEGRADES, kernel.RETURNS))
    running = max(float(np.diff(events["time"]) @ works), 1e-9 * equipment.horizon)
    failure_rate = np.bincount(events["part"][kind == kernel.FAILS], minlength=parts) / running
    new_value = shape * (cost / shape[0] if shape[0] > 0 else 0.0)
    return Traffic(cost, visit_rate, caused / max(len(visits), 1), failure_rate, new_value)
