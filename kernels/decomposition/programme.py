"""Backward induction for one part that shares its visits with other parts.

V(t, x) is the part's expected cost from the time t to the horizon, when it has spent the time x in its
present stage. It leaves the stage at its hazard h, for the next stage or, from the last, for a failure. The
other parts bring visits at the rate λ(t), and renew this part free of charge at the rate μ. With the discount
rate ρ, the value N(t) of a new part and the cost c of renewing it,

    ∂V/∂t + ∂V/∂x + h (V after the jump − V) + λ min(c + N − V, 0) + μ (N − V) = ρ V,

and V is at most c + N plus the price of a visit that the part calls itself. The gain of renewing it at a
visit is V − N − c.

Each node follows the part to the next node of its clock, and reads the value there by interpolation in time.
The nodes may therefore have any spacing, and a short stage needs no short time step.
"""

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.jit import kernel, step

_MOST_SWEEPS, _TOLERANCE = 50, 1e-3


class Part(NamedTuple):
    """A slot is one node of the clock of one stage. Slot 0 is the new part."""

    clocks: Floats
    """[slot]: the time spent in the stage. Each stage starts at 0, and a memoryless one needs one slot."""
    first: Ints
    """The first slot of each stage, and then the number of slots."""
    hazard: Floats
    """[slot]: the finite mean hazard rate up to the next node. That of a stage's last node holds for ever."""
    free_renewal_rate: Floats
    """[slot]: the rate at which other parts have this one renewed at their own expense."""


class Prices(NamedTuple):
    """What the part pays, and what the other parts offer it. Times are evenly spaced from 0 to `horizon`."""

    horizon: float
    discount_rate: float
    renewal: Floats
    """[stage]: the cost of renewing the part at a visit."""
    call: Floats
    """[stage]: the price of a visit that the part calls, on top of `renewal`. Infinite if it may not."""
    failure: Floats
    """[time]: the whole price of a failure, after which the part is new."""
    visit_rate: Floats
    """[time]: the rate of the visits that other parts cause."""
    free_renewal_rate: Floats
    """[time]: added to the part's own `free_renewal_rate`."""
    optional_stages: int = 1
    """A visit may keep the part in this many stages, from the first. It must renew it in the others."""


@kernel
def part_values(part: Part, prices: Prices) -> Floats:
    """Return V as [time, slot]. A time step should be well below the part's life."""
    steps = len(prices.failure) - 1
    values = np.zeros((steps + 1, len(part.clocks)))
    for now in range(steps - 1, -1, -1):
        # Short cells depend on the value of a new part at this same time, so sweep until that settles.
        values[now, 0] = 2.0 * values[now + 1, 0] - values[min(now + 2, steps), 0]
        for _ in range(_MOST_SWEEPS):
            guess = values[now, 0]
            _sweep(part, prices, now, values)
            if abs(values[now, 0] - guess) <= _TOLERANCE * abs(values[now, 0] - values[now + 1, 0]):
                break
    return values


@kernel
def limit_clocks(clocks: Floats, gains: Floats) -> Floats:
    """For each time, the first clock at which `gains`, [time, node], is positive. Infinite if it never is."""
    limits = np.full(len(gains), math.inf)
    for now in range(len(gains)):
        for node in range(len(clocks)):
            if gains[now, node] > 0.0:
                limits[now] = clocks[node]
                if node:
                    share = gains[now, node] / (gains[now, node] - gains[now, node - 1])
                    limits[now] -= share * (clocks[node] - clocks[node - 1])
                break
    return limits


@step
def _at(values: Floats, position: float, slot: int) -> float:
    """Interpolate in time. `position` counts time steps."""
    row = min(int(position), len(values) - 2)
    return float(values[row, slot] + (position - row) * (values[row + 1, slot] - values[row, slot]))


@step
def _with_visits(value: float, renewed: float, visits: float, optional: bool) -> float:
    """Allow for the renewal of the part at the visits of others, of which `visits` are expected."""
    if optional and value <= renewed:
        return value
    return renewed + (value - renewed) / (1.0 + visits * (1.0 + 0.5 * visits))


@step
def _sweep(part: Part, prices: Prices, now: int, values: Floats) -> None:
    """Fill in the values at one time, from the last slot to the first."""
    steps, stages = len(values) - 1, len(part.first) - 1
    time_step = prices.horizon / steps
    for stage in range(stages - 1, -1, -1):
        cost, last = prices.renewal[stage], part.first[stage + 1] - 1
        optional = stage < prices.optional_stages
        for slot in range(last, part.first[stage] - 1, -1):
            width = time_step if slot == last else part.clocks[slot + 1] - part.clocks[slot]
            width = min(width, (steps - now) * time_step)
            free = part.free_renewal_rate[slot] + prices.free_renewal_rate[now]
            rate = part.hazard[slot] + free + prices.discount_rate
            exposure = rate * width
            leaves = -math.expm1(-exposure)
            # The jump is placed at its mean date within the cell.
            share = 1.0 / exposure - (1.0 - leaves) / leaves if exposure > 1e-4 else 0.5
            end, jump = now + width / time_step, now + share * width / time_step
            row, new = min(int(jump), steps - 1), _at(values, jump, 0)
            if stage == stages - 1:
                price = prices.failure[row]
                after = new + price + (jump - row) * (prices.failure[row + 1] - price)
            else:
                after = _at(values, jump, last + 1)
            visits = 0.5 * width * prices.visit_rate[row]  # half of them at each end of the cell
            value = _at(values, end, min(slot + 1, last))
            value = _with_visits(value, cost + _at(values, end, 0), visits, optional)
            if exposure > 0.0:
                value += leaves * ((part.hazard[slot] * after + free * new) / rate - value)
            if slot:
                value = _with_visits(value, cost + values[now, 0], visits, optional)
                value = min(value, cost + values[now, 0] + prices.call[stage])
            values[now, slot] = value
