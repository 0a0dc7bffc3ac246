"""Bootstrap intervals, by random weights.

Each replicate gives every independent piece of the data an exponential weight, and fits again. Unlike drawing
rows, that never loses all the failures of a heavily censored sample, and it works for a single system. The
interval is the bias-corrected percentile one.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ....kernels.common.arrays import Floats
from ..data.event_history import EventHistory
from ..data.increments import LevelIncrements
from ..models.candidates import likelihood_of
from ..models.joint_modes import JointLikelihood
from ..models.likelihood import Axis, Likelihood, highest
from ..request import Candidate, Request

_REPLICATES, _BERTHOLON_REPLICATES, _MOST_BATCHES = 1000, 200, 40


class BootstrapBatch(NamedTuple):
    data: EventHistory | LevelIncrements
    candidate: Candidate
    seed: int
    replicates: range
    fixed: dict[str, float]
    joint: tuple[JointLikelihood, int] | None
    """For a competing mode that is fitted with the others: their likelihood, and this mode's number."""


def batches(
    data: EventHistory | LevelIncrements,
    candidate: Candidate,
    request: Request,
    joint: tuple[JointLikelihood, int] | None = None,
) -> list[BootstrapBatch]:
    count = request.replicates or (_BERTHOLON_REPLICATES if candidate.model == "bertholon" else _REPLICATES)
    size = max(count // _MOST_BATCHES, 5)
    return [
        BootstrapBatch(data, candidate, request.seed, range(count)[at : at + size], request.fix, joint)
        for at in range(0, count, size)
    ]


def refit(batch: BootstrapBatch) -> Floats:
    """Fit each replicate and return a row of parameters for it.

    A replicate depends only on the seed and its own number.
    """
    rows = []
    for number in batch.replicates:
        random = np.random.default_rng([batch.seed, number])
        likelihood: Likelihood
        if batch.joint:
            joint, mode = batch.joint
            modes = joint.modes._replace(history=joint.modes.history.reweighted(random))
            likelihood, own = JointLikelihood(modes, joint.models, batch.fixed), joint.places[mode]
        else:
            likelihood = likelihood_of(batch.data.reweighted(random), batch.candidate, batch.fixed)
            own = slice(None)
        rows.append(list(map(Axis.value, likelihood.axes, highest(likelihood.peaks()).point))[own])
    return np.array(rows)


def corrected_percentiles(estimate: float, replicates: Floats, level: float) -> tuple[float, float]:
    below = np.mean(replicates < estimate) + np.mean(replicates == estimate) / 2
    bias = ndtri(np.clip(below, 1 / len(replicates), 1 - 1 / len(replicates)))
    z = ndtri((1 + level) / 2)
    low, high = np.quantile(replicates, ndtr(2 * bias + np.array([-z, z])), method="weibull")
    return min(float(low), estimate), max(float(high), estimate)
