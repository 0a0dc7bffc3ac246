"""The law of a new part under a fitted model, and the part's age in each spell."""

import math
from collections.abc import Mapping

import numpy as np

from ....kernels.common.arrays import Floats
from ....kernels.fitting import virtual_age
from ....kernels.fitting.virtual_age import END, FAILURE
from ...core.laws import LAWS, Law
from ..data.event_history import EventHistory, merged, plain_events, spells_of
from ..request import DEFECTIVE, PARAMETERS, WITH_LOCATION, Candidate, memory_of


def family_of(model: str) -> str:
    """The name that a study gives the law."""
    return "weibull" if model in (WITH_LOCATION, DEFECTIVE) else model


def law_of(model: str, parameters: Mapping[str, float]) -> Law:
    keys = {name: float(parameters[name]) for name in PARAMETERS[model]}
    return LAWS[family_of(model)].model_construct(None, **keys)


def memories_of(candidate: Candidate) -> virtual_age.Memories:
    return virtual_age.Memories(*(memory_of(one or "minimal") for one in candidate[1:]))


def virtual_ages(history: EventHistory, candidate: Candidate, parameters: Mapping[str, float]) -> Floats:
    """The age at which the law's hazard is taken, at the beginning of each spell. It then runs with time."""
    spells, memories = history.spells, memories_of(candidate)
    efficiencies = [parameters.get(f"{action}_efficiency", 0.0) for action in memories._fields]
    onset = parameters.get("onset", 0.0)
    wear = virtual_age.wear_ages(spells, memories, np.array([-math.inf, onset, 0.0, 0.0, *efficiencies]))[
        :, 0
    ]
    if not onset:
        return wear
    unreduced = virtual_age.wear_ages(spells, memories, np.array([-math.inf, 0.0, 0.0, 0.0, 0.0, 0.0]))[:, 0]
    return wear + np.minimum(unreduced, onset)


def as_lifetimes(history: EventHistory, candidate: Candidate) -> EventHistory:
    """The spells as truncated lifetimes, for a candidate whose actions are all perfect or minimal."""
    spells = history.spells
    if spells.first.all():
        return history
    entry = virtual_ages(history, candidate, {})
    failed = spells.ending == FAILURE
    entry, lower, time = (
        _rounded(entry + (one - spells.begin)) for one in (spells.begin, spells.lower, spells.end)
    )
    events = plain_events(np.arange(len(time)), time, np.where(failed, FAILURE, END))
    events = events._replace(entry=entry, alike=spells.weight, lower=np.where(lower < time, lower, np.nan))
    return EventHistory(spells_of(merged(events)), repairable=False, units=history.units)


def _rounded(ages: Floats) -> Floats:
    """Drop the last few bits, in which differences of dates that should be equal are not."""
    mantissa, exponent = np.frexp(ages)
    return np.asarray(np.ldexp(np.round(mantissa * 2.0**42), exponent - 42))
