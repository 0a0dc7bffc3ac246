"""Additions to the selected fit: bootstrap intervals, the silent share, and remarks on other candidates."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ....kernels.common.arrays import Floats
from ..data.failure_modes import Modes
from ..study_keys import best_for_a_study
from .bootstrap import corrected_percentiles
from .figures import figure_at
from .selection import CandidateFit

_CLOSE_AIC = 2.0
_FEW = 10
_ENDLESS = 1e300


def with_bootstrap(candidate_fit: CandidateFit, replicates: Floats, level: float) -> CandidateFit:
    """Replace the profile intervals by bootstrap ones.

    An end that the profile left unbounded stays so, since a finite number of replicates cannot bound it.
    """
    intervals = {}
    for column, (name, estimate) in zip(replicates.T, candidate_fit.parameters.items(), strict=True):
        (low, high), profile = corrected_percentiles(estimate, column, level), candidate_fit.intervals[name]
        intervals[name] = (None if profile[0] is None else low, None if profile[1] is None else high)
    figures, model = {}, candidate_fit.candidate.model
    refits = [dict(zip(candidate_fit.parameters, row, strict=True)) for row in replicates]
    for name, figure in candidate_fit.figures.items():
        values = np.minimum([figure_at(name, model, parameters) for parameters in refits], _ENDLESS)
        low, high = corrected_percentiles(figure.estimate or 0.0, values, level)
        figures[name] = figure._replace(low=low, high=high if figure.high and high < _ENDLESS**0.5 else None)
    return replace(candidate_fit, intervals=intervals, figures=figures)


def with_silent_share(candidate_fit: CandidateFit, modes: Modes | None, level: float) -> CandidateFit:
    """Add the share of silent failures.

    It is estimated separately, as the mode is independent of the time.
    """
    if modes is None or modes.silent is None or not candidate_fit.parameters:
        return candidate_fit
    share, low, high = modes.silent_share(level)
    candidate_fit = replace(
        candidate_fit,
        parameters=candidate_fit.parameters | {"silent": share},
        intervals=candidate_fit.intervals | {"silent": (low, high)},
    )
    if 0 < share < 1:
        return candidate_fit
    reason = f"silent is on its boundary, {share:g}: {'every' if share else 'no'} failure was silent"
    status = "boundary" if candidate_fit.status == "ok" else candidate_fit.status
    return replace(candidate_fit, status=status, reasons=(*candidate_fit.reasons, reason))


def remarks(ranking: Sequence[CandidateFit], counts: dict[str, int]) -> Iterator[str]:
    best, *others = ranking
    if best.aic is None:
        return
    gaps = [(one, one.aic - best.aic) for one in others if one.aic is not None]
    if close := [one for one, gap in gaps if gap < _CLOSE_AIC and one.status != "unidentified"]:
        rivals = f"{len(close)} others, led by " if close[1:] else ""
        yield f"AIC cannot tell this model from {rivals}{close[0].candidate}"
    if passed := [one for one, gap in gaps if gap < -_CLOSE_AIC]:
        yield f"{passed[0].candidate} has a lower AIC, but {passed[0].reasons[0]}"
    if best.status != "unidentified" and (usable := best_for_a_study(ranking)) is not best:
        gap = next((gap for one, gap in gaps if one is usable), 0.0)
        advice = f"the TOML is for {usable.candidate}, {gap:.2f} behind in AIC" if usable else "fit those too"
        yield f"a study cannot hold this model, since it takes only ara1 and ara-inf; {advice}"
    what = "rises" if "rises" in counts else "failures"
    if counts[what] < _FEW and best.status != "unidentified":
        yield f"with only {counts[what]} {what}, the intervals are rough, and tend to be too narrow"
