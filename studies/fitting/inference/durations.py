"""The law of the time that a kind of job takes."""

import numpy as np

from ....kernels.common.arrays import Floats
from ....kernels.fitting.virtual_age import FAILURE
from ...core.schema import Tree
from ..data.event_history import EventHistory, history_of_lifetimes, plain_events
from ..request import Request
from .means import mean_with_interval
from .selection import CandidateFit, rank

_LAWS = ("lognormal", "gamma", "weibull", "exponential")
_FEWEST = 3


def fit_durations(durations: Floats, time_unit: str, level: float) -> Tree:
    """Return the mean with its interval, and the law with the lowest AIC. With too few values it is None."""
    found: Tree = {"time_unit": time_unit, "model": None, "parameters": {}, "intervals": {}}
    if law := duration_law(durations, level):
        best = law[1]
        intervals = {name: list(ends) for name, ends in best.intervals.items()}
        found |= {"model": best.candidate.model, "parameters": best.parameters, "intervals": intervals}
    return mean_with_interval(durations, level) | found


def duration_law(durations: Floats, level: float) -> tuple[EventHistory, CandidateFit] | None:
    """The durations as lifetimes, and their best law. A duration of 0 counts as the shortest."""
    if len(np.unique(positive := durations[durations > 0])) < _FEWEST:
        return None
    events = plain_events(np.arange(len(durations)), np.maximum(durations, positive.min()), FAILURE)
    history = history_of_lifetimes(events._replace(lower=np.where(durations > 0, np.nan, 0.0)), None)
    best = rank(history, Request(model=_LAWS, level=level))[0]
    return (history, best) if best.status == "ok" else None
