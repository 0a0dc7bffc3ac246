"""Totals over simulated cycles.

A history is one ordinary cycle, which gives the inspections and the time. Where failures are common it gives
those too. Where they are rare, an independent importance-sampled draw gives them and their downtime instead.
Two pilot runs, with their own random numbers, find which case holds and which change times lead to failure.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.jit import kernel
from ..common.laws import age_at
from ..common.streams import substream, uniform
from .change_sampling import (
    ChangeStrata,
    band_chances,
    band_cum_hazards,
    change_within,
    draw_change,
    mixed_bands,
)
from .failure_sampling import draw_failure
from .model import Model, is_plain
from .simulated_cycle import SimulatedCycle, draw_cycle, draw_downtime
from .stepwise.simulation import simulate_stepwise

_PILOT_SEED = 2**40
_PILOT_CYCLES, _PILOT_DRAWS_PER_BAND = 1000, 16
_RARE = 0.1


class _SamplingPlan(NamedTuple):
    rare: bool
    cycle_bands: ChangeStrata
    failure_bands: ChangeStrata


def simulate_cycles(model: Model, seed: int, edges: Ints) -> tuple[Floats, Floats]:
    """Simulate blocks of cycles.

    Return their totals, [block, field of `Cycle`], and the weighted number of cycles in each block.
    """
    if is_plain(model):
        totals = _totals(model, _plan(model), seed, np.asarray(edges, np.int64))
    else:
        totals = simulate_stepwise(model, seed, edges)
    return totals[:, :5], totals[:, 5]


@kernel
def sample_cycle(model: Model, seed: int, history: int) -> SimulatedCycle:
    """Draw one cycle from the true distribution, without importance sampling."""
    stream = substream(seed, history)
    return draw_cycle(model, age_at(model.change, -np.log(uniform(stream, 0))), substream(stream, 0))


@lru_cache(maxsize=4)
def _plan(model: Model) -> _SamplingPlan:
    cum_hazards = band_cum_hazards(model)
    bands = mixed_bands(cum_hazards, 1 / 16)
    plain = _SamplingPlan(False, bands, bands)
    if _totals(model, plain, _PILOT_SEED, np.array([0, _PILOT_CYCLES]))[0, 2] >= _RARE * _PILOT_CYCLES:
        return plain
    losses = _pilot_losses(model, cum_hazards) * band_chances(cum_hazards)
    components = [
        (0.3, np.convolve(loss, [0.25, 0.5, 0.25], "same") * (bands.weights > 0)) for loss in losses
    ]
    return _SamplingPlan(True, bands, mixed_bands(cum_hazards, 0.2, *components))


@kernel
def _pilot_losses(model: Model, cum_hazards: Floats) -> Floats:
    """[loss, band]: rough means of the failures and of the downtime, given a change in each band."""
    losses = np.zeros((2, len(cum_hazards) - 1))
    for band in range(len(cum_hazards) - 1):
        if cum_hazards[band] == cum_hazards[band + 1]:
            continue
        repeats = _PILOT_DRAWS_PER_BAND * (1 if band < len(cum_hazards) - 2 else 64)
        for draw in range(repeats):
            change = change_within(model.change, cum_hazards, band, (draw + 0.5) / repeats)
            failure, downtime = draw_failure(model, change, substream(substream(_PILOT_SEED, band), draw))
            losses[0, band] += failure / repeats
            losses[1, band] += downtime / repeats
    return losses


@kernel
def _totals(model: Model, plan: _SamplingPlan, seed: int, edges: Ints) -> Floats:
    totals = np.zeros((len(edges) - 1, 6))
    for block in range(len(edges) - 1):
        for history in range(edges[block], edges[block + 1]):
            stream = substream(seed, history)
            change, weight = draw_change(model.change, plan.cycle_bands, uniform(stream, 0))
            life = draw_cycle(model, change, substream(stream, 0))
            failure, downtime = 0.0, 0.0
            if plan.rare:
                change, change_weight = draw_change(model.change, plan.failure_bands, uniform(stream, 1))
                failure, downtime = draw_failure(model, change, substream(stream, 1))
                failure, downtime = change_weight * failure, change_weight * downtime
            elif life.level_replaced >= model.failure_level:
                failure, downtime = 1.0, draw_downtime(model, life, substream(stream, 1))
            amounts = (life.nominal_intervals, life.accelerated_intervals, failure, downtime, 0.0, 1.0)
            for column in range(6):
                totals[block, column] += weight * amounts[column]
    return totals
