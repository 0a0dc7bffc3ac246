"""Model selection: fit every candidate, rank them by AIC, and check that the parameters are identified."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ....kernels.common.arrays import Floats
from ....kernels.fitting.virtual_age import FAILURE
from ...core.arguments import argument
from ..data.event_history import EventHistory
from ..data.increments import LevelIncrements
from ..models.bertholon import WORN_FAILURES
from ..models.candidates import candidates_for, likelihood_of
from ..models.fitted_laws import as_lifetimes, virtual_ages
from ..models.likelihood import Axis, Likelihood, Peak, highest
from ..request import PROCESSES, Candidate, Request
from .figures import Figure, figure_at, figure_names, profile_figures
from .no_failures import lower_bound
from .profile import Region, profile_intervals

Status = Literal["ok", "bound", "boundary", "unidentified"]
Interval = tuple[float | None, float | None]
"""An end is None where the data set no limit."""

_FLAT = 1e-6  # a smaller change of log-likelihood is negligible
_BOUNDARIES = {
    ("random_mean", 0): "random_mean is infinite: no failure looks random",
    ("onset", 0): "onset is on its boundary, 0: wear starts at once",
    ("shape", 0): "shape is on its boundary, 1: the hazard jumps up at one age, and then stays level",
    ("location", 0): "location is on its boundary, 0: the data show no age that is free of failures",
    ("location", 1): "location is on its boundary, the age of the first failure",
    ("defective", 1): "defective is on its boundary, 1: the data show no share that never fails",
}


@dataclass(frozen=True)
class CandidateFit:
    """One candidate, fitted. It has no parameters if the data leave nothing to maximise."""

    candidate: Candidate
    status: Status
    reasons: tuple[str, ...] = ()
    """Why the status is not "ok"."""
    parameters: dict[str, float] = field(default_factory=dict)
    loglik: float | None = None
    intervals: dict[str, Interval] = field(default_factory=dict)
    peaks: list[Peak] = field(default_factory=list, repr=False, compare=False)
    """The local maxima of the likelihood, with the global maximum first."""
    fixed: tuple[str, ...] = ()
    figures: dict[str, Figure] = field(default_factory=dict)
    interval_method: str = "profile"

    @property
    def estimated(self) -> int:
        """The number of parameters that were not fixed."""
        return len(self.parameters) - len(self.fixed)

    @property
    def aic(self) -> float | None:
        return None if self.loglik is None else 2 * self.estimated - 2 * self.loglik


def rank(data: EventHistory | LevelIncrements, request: Request) -> list[CandidateFit]:
    """Fit the candidates and sort them by AIC, with unidentified ones last. Only the first gets intervals."""
    candidates = candidates_for(data, request)
    if len(candidates) == 1 and (bounded := _bounded(data, candidates[0], request)):
        return [bounded]
    candidate_fits = [maximise(data, candidate, request.fix) for candidate in candidates]
    candidate_fits.sort(key=order_of)
    if (best := candidate_fits[0]).peaks and not best.intervals:
        likelihood = likelihood_of(data, best.candidate, request.fix)
        region = profile_intervals(likelihood, best.peaks, request.level)
        region = region._replace(top=snapped(likelihood, region.top))
        candidate_fits[0] = with_intervals(likelihood, best.candidate, region)
    return candidate_fits


def order_of(fit: CandidateFit) -> tuple[bool, float]:
    """Rounding the AIC lets the simpler of two equivalent models, which is tried first, stay first."""
    return fit.status == "unidentified", math.inf if fit.aic is None else round(fit.aic, 4)


def _bounded(
    data: EventHistory | LevelIncrements, candidate: Candidate, request: Request
) -> CandidateFit | None:
    """If nothing has failed, give the one-sided bound on the only free parameter."""
    if isinstance(data, LevelIncrements) or (data.spells.ending == FAILURE).any():
        return None
    if not (found := lower_bound(data, candidate, request.fix, request.level)):
        return None
    name, bound = found
    above = f"with {100 * request.level:g}% confidence it is above {bound:,.5g}"
    reason = f"there is no failure to fit, so {name} has no estimate; {above}"
    intervals: dict[str, Interval] = {key: (value, value) for key, value in request.fix.items()}
    lows = {
        one: figure_at(one, candidate.model, request.fix | {name: bound})
        for one in figure_names(candidate.model)
    }
    return CandidateFit(
        candidate,
        "bound",
        (reason,),
        dict(request.fix),
        intervals=intervals | {name: (bound, None)},
        fixed=tuple(request.fix),
        figures={one: Figure(None, low, None) for one, low in lows.items() if math.isfinite(low)},
    )


def maximise(
    data: EventHistory | LevelIncrements, candidate: Candidate, fixed: Mapping[str, float]
) -> CandidateFit:
    reason = _no_data_reason(data)
    if not reason and isinstance(data, EventHistory) and candidate.model not in ("exponential", "bertholon"):
        data = data if candidate.efficiencies else as_lifetimes(data, candidate)
        if _fails_when_new(data, candidate):
            reason = "a system fails twice at one time, which a perfect repair does not allow"
    if not reason:
        likelihood = likelihood_of(data, candidate, fixed)
        reason = _too_few_reason(likelihood, candidate)
    if reason:
        return CandidateFit(candidate, "unidentified", (reason,))
    peaks = likelihood.peaks()
    if not math.isfinite(highest(peaks).loglik):
        return CandidateFit(candidate, "unidentified", ("the likelihood is not finite on these data",))
    fitted = judged(likelihood.axes, candidate, [snapped(likelihood, highest(peaks)), *peaks])
    if reasons := tuple(likelihood.indistinct(fitted.peaks[0])):
        unknown: dict[str, Interval] = dict.fromkeys(fitted.parameters, (None, None))
        return replace(fitted, status="unidentified", reasons=reasons, intervals=unknown)
    return fitted


def _no_data_reason(data: EventHistory | LevelIncrements) -> str:
    if isinstance(data, LevelIncrements):
        return (
            ""
            if (data.increment >= (data.resolution or 1e-300)).any()
            else "no unit's level rose between two readings"
        )
    if not (data.spells.ending == FAILURE).any():
        bound = f"{argument('fix', {'shape': 'VALUE'})} if the Weibull shape is known"
        return f"there is no failure to fit; for a lower bound on the life, give {bound}"
    return "" if (data.spells.end > data.spells.begin).any() else "no unit was observed for any time"


def _too_few_reason(likelihood: Likelihood, candidate: Candidate) -> str:
    free = [axis.name for axis in likelihood.axes if axis.fixed is None]
    needed = len(free) + (WORN_FAILURES - 3 if "onset" in free else 0)
    if likelihood.distinct < needed:
        what = "rises" if candidate.model in PROCESSES else "different ages at failure"
        return f"this model needs at least {needed} {what}, and the data hold {likelihood.distinct}"
    return ""


def _fails_when_new(history: EventHistory, candidate: Candidate) -> bool:
    spells = history.spells
    ages = virtual_ages(history, candidate, {}) + (spells.end - spells.begin)
    return bool((ages[spells.ending == FAILURE] == 0).any())


def snapped(likelihood: Likelihood, top: Peak) -> Peak:
    """Move the maximum onto a boundary of the parameter space if the likelihood is as high there."""
    for index, axis in enumerate(likelihood.axes):
        for end, natural in zip((axis.low, axis.high), axis.natural, strict=True):
            point = np.where(np.arange(len(top.point)) == index, end, top.point)
            if natural and axis.fixed is None and likelihood.with_gradient(point)[0] > top.loglik - _FLAT:
                moved = likelihood.climb(point, index)
                top = moved._replace(loglik=max(moved.loglik, top.loglik))
                break
    return top


def with_intervals(
    likelihood: Likelihood, candidate: Candidate, region: Region, own: slice = slice(None)
) -> CandidateFit:
    """The fit at the region's maximum. In a joint likelihood, `own` picks the candidate's axes."""
    top, axes, ends = region.top, likelihood.axes[own], region.ends[own]
    candidate_fit = judged(axes, candidate, [Peak(top.loglik, top.point[own], top.gradient[own])])
    intervals = {axis.name: _interval(axis, pair) for axis, pair in zip(axes, ends, strict=True)}
    loose = [reason for one in zip(axes, ends, strict=True) for reason in _unbounded_reasons(*one)]
    status = "unidentified" if loose else candidate_fit.status
    reasons = tuple(dict.fromkeys((*loose, *candidate_fit.reasons)))
    figures = {}
    if status != "unidentified":
        figures = profile_figures(likelihood, candidate.model, region)
    candidate_fit = replace(candidate_fit, interval_method="wald" if likelihood.is_costly else "profile")
    return replace(candidate_fit, status=status, reasons=reasons, intervals=intervals, figures=figures)


def judged(axes: Sequence[Axis], candidate: Candidate, peaks: list[Peak]) -> CandidateFit:
    top = peaks[0]
    pairs = list(zip(axes, top.point, strict=True))
    loose = [reason for axis, at in pairs for reason in _unbounded_reasons(axis, np.array([at, at]))]
    edges = [
        _boundary(axis.name, side) for axis, at in pairs for side in _sides(axis, at) if axis.natural[side]
    ]
    status: Status = "unidentified" if loose else "boundary" if edges else "ok"
    parameters = {axis.name: axis.value(at) for axis, at in pairs}
    fixed = tuple(axis.name for axis in axes if axis.fixed is not None)
    return CandidateFit(candidate, status, (*loose, *edges), parameters, top.loglik, peaks=peaks, fixed=fixed)


def _boundary(parameter: str, side: int) -> str:
    """What it means that a parameter is at the lower (0) or upper (1) end of its range."""
    if parameter.endswith("_efficiency"):
        simpler = argument(parameter.removesuffix("_efficiency"), "perfect" if side else "minimal")
        return f"{parameter} is on its boundary, {side}: try {simpler}"
    return _BOUNDARIES[parameter, side]


def _sides(axis: Axis, coordinate: float) -> list[int]:
    """Return the bounds that the coordinate lies on: 0 for the lower and 1 for the upper."""
    if axis.fixed is not None:
        return []
    return [side for side, end in enumerate((axis.low, axis.high)) if abs(coordinate - end) < 1e-9]


def _unbounded_reasons(axis: Axis, ends: Floats) -> Iterator[str]:
    reached = [side for side in (0, 1) if side in _sides(axis, ends[side])]
    if reached == [0, 1]:
        yield f"the data allow any {axis.name}"
    elif reached and not axis.natural[reached[0]]:
        side = "upper" if (reached[0] == 1) == (axis.unit > 0) else "lower"
        yield f"the data set no {side} limit on {axis.name}"


def _interval(axis: Axis, ends: Floats) -> Interval:
    def value(side: int) -> float | None:
        finite = axis.natural[side] and axis.unit > 0
        return None if side in _sides(axis, ends[side]) and not finite else axis.value(ends[side])

    return (value(0), value(1)) if axis.unit > 0 else (value(1), value(0))
