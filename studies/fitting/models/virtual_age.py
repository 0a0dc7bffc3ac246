"""The likelihood of an event history under a virtual-age model of repairs and adjustments.

The hazard of a new part is exponential, Weibull or Bertholon.
"""

import copy
import itertools
import math
from functools import cached_property
from typing import Self

import numpy as np

from ....kernels.common.arrays import Floats
from ....kernels.fitting import virtual_age
from ....kernels.fitting.virtual_age import ADJUSTMENT, FAILURE, MINIMAL, PERFECT, RATE, REPAIR, SCALE, SHAPE
from ..data.event_history import EventHistory
from ..request import Candidate
from .fitted_laws import memories_of
from .likelihood import FAR, LARGEST_LOG, Axis, Likelihood, Peak, highest

_EFFICIENCY_STARTS = (0.5, 0.1, 0.95)
_SAMPLED_SPELLS, _SAMPLED_FAILURES, _LEAST_STRIDE = 1500, 300, 8
_LIKELY = 5.0  # a peak of the sample within this log-likelihood of its best may be the best of the whole


class VirtualAgeLikelihood(Likelihood):
    """The exponential or Weibull likelihood. Times are divided by `unit`, the greatest age in the data."""

    def __init__(self, history: EventHistory, candidate: Candidate) -> None:
        spells = history.spells
        self.candidate = candidate
        self.memories = memories_of(candidate)
        self._base = np.array([-math.inf, 0.0, 0.0, 0.0, 0.0, 0.0])
        real_ages = virtual_age.wear_ages(spells, self.memories, self._base)[:, 1]
        self.unit = float(real_ages.max()) or 1.0
        self.spells = spells._replace(
            begin=spells.begin / self.unit, end=spells.end / self.unit, lower=spells.lower / self.unit
        )
        self._exact = float(spells.weight[(spells.ending == FAILURE) & (spells.lower == spells.end)].sum())
        self.failure_ages: Floats = np.unique(real_ages[spells.ending == FAILURE] / self.unit)
        self.size, self.distinct = (
            float(spells.weight[spells.ending == FAILURE].sum()),
            len(self.failure_ages),
        )
        axes = self._law_axes()
        for entry, action, memory in zip(
            (REPAIR, ADJUSTMENT), self.memories._fields, self.memories, strict=True
        ):
            if memory not in (MINIMAL, PERFECT):
                axes[entry] = Axis(f"{action}_efficiency", 0.0, 1.0, log=False, natural=(True, True))
        self.axes, self.entries = tuple(axes.values()), np.array(list(axes))

    def _law_axes(self) -> dict[int, Axis]:
        """Return the law's parameters, keyed by their positions in the kernel's parameter vector."""
        scale = Axis("scale", -FAR, LARGEST_LOG - math.log(self.unit), math.log(self.unit))
        if self.candidate.model == "exponential":
            return {SCALE: scale._replace(name="mean")}
        return {SHAPE: Axis("shape", math.log(1e-3), math.log(1e5)), SCALE: scale}

    def with_gradient(self, point: Floats) -> tuple[float, Floats]:
        loglik, gradient = virtual_age.log_likelihood(
            self.spells, self.memories, self._whole(point), self.entries
        )
        return loglik - self._exact * math.log(self.unit), gradient[self.entries]

    def peaks(self) -> list[Peak]:
        if self.efficiency_starts[1:] and (sample := self._sample_of_units()):
            found = sample._from_each_start()
            likely = [peak for peak in found if peak.loglik > highest(found).loglik - _LIKELY]
            starts = {tuple(peak.point.round(1)): peak.point for peak in likely}
            return [self.climb(start) for start in starts.values()]
        return self._from_each_start()

    def _sample_of_units(self) -> Self | None:
        """In a large fleet, the likelihood of some of its units, whose peaks lie near those of the whole."""
        spells, stride = self.spells, len(self.spells.end) // _SAMPLED_SPELLS
        kept = np.cumsum(spells.first) % max(stride, 1) == 0
        failures = float(spells.weight[kept & (spells.ending == FAILURE)].sum())
        if stride < _LEAST_STRIDE or failures < _SAMPLED_FAILURES:
            return None
        sample = copy.copy(self)
        sample.spells, sample.size = virtual_age.Spells._make(one[kept] for one in spells), failures
        return sample

    def _from_each_start(self) -> list[Peak]:
        shape = 1.0
        if SHAPE in self.entries and self.distinct > 1 and self.failure_ages[0] > 0:
            shape = float(np.clip(1.28 / np.log(self.failure_ages).std(), 0.1, 1e4))
            shape = shape if self._exact == self.size else min(shape, 3.0)
        shapes = {shape, 3.0} if self.efficiency_starts[1:] else {shape}
        shapes = {axis.fixed for axis in self.axes if axis.name == "shape" and axis.fixed} or shapes
        return [
            self.climb(self.start(one, efficiencies))
            for one in shapes
            for efficiencies in self.efficiency_starts
        ]

    @cached_property
    def efficiency_starts(self) -> list[tuple[float, ...]]:
        starts = (_EFFICIENCY_STARTS if entry in self.entries else (0.0,) for entry in (REPAIR, ADJUSTMENT))
        return list(itertools.product(*starts))

    def start(
        self, shape: float, efficiencies: tuple[float, ...], onset: float = 0.0, random_share: float = 0.0
    ) -> Floats:
        """Return a starting point whose expected failures equal those observed.

        The constant hazard accounts for `random_share` of them.
        """
        whole = np.array([-math.inf, onset, math.log(shape), 0.0, *efficiencies])
        ages = virtual_age.wear_ages(self.spells, self.memories, whole)
        oldest = ages.max() or 1.0
        unscaled_hazard = float(self.spells.weight @ np.diff((ages / oldest) ** shape)[:, 0]) or 1.0
        whole[SCALE] = math.log(oldest) + math.log(unscaled_hazard / (self.size * (1 - random_share))) / shape
        if random_share:
            observed = float(self.spells.weight @ (self.spells.end - self.spells.begin))
            whole[RATE] = math.log(self.size * random_share / observed)
        return whole.take(self.entries)

    def _whole(self, point: Floats) -> Floats:
        whole = self._base.copy()
        whole[self.entries] = point
        return whole
