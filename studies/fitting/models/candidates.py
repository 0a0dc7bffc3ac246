"""Which models a request asks for, and the likelihood of each."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence

from ....kernels.fitting.virtual_age import FAILURE
from ...core.arguments import argument, argument_key
from ...core.errors import Fault, InputError
from ..data.event_history import EventHistory
from ..data.increments import LevelIncrements
from ..request import (
    ANY_MEMORY,
    DEFECTIVE,
    EVERY_MODEL,
    GAMMA_PROCESS,
    LAWS,
    PARAMETERS,
    PROCESSES,
    WITH_ERROR,
    WITH_LOCATION,
    Candidate,
    Request,
)
from .bertholon import BertholonLikelihood
from .degradation.readings import WearReadings
from .fitted_laws import as_lifetimes
from .gamma_process import GammaProcess
from .lifetimes import DefectiveWeibull, GammaLifetimes, LognormalLifetimes, WeibullWithLocation
from .likelihood import Likelihood
from .virtual_age import VirtualAgeLikelihood

_MAINTAINED_LAWS = ("exponential", "weibull", "bertholon")
_USUAL_EFFECTS = ("perfect", "minimal", "ara1", "ara-inf", "ara2", "ara3")
_TRIED_MEMORIES = 6
_PLAIN: dict[str, Callable[[EventHistory], Likelihood]] = {
    "gamma": GammaLifetimes,
    "lognormal": LognormalLifetimes,
    DEFECTIVE: DefectiveWeibull,
}


def candidates_for(data: EventHistory | LevelIncrements, request: Request) -> list[Candidate]:
    """The models to fit: those that are asked for, or else suit the data, and have every fixed parameter."""
    return [one for one in _every_candidate(data, request) if set(request.fix) <= set(one.parameter_names)]


def _every_candidate(data: EventHistory | LevelIncrements, request: Request) -> list[Candidate]:
    if isinstance(data, LevelIncrements):
        models = [GAMMA_PROCESS if one == EVERY_MODEL else one for one in request.model or [GAMMA_PROCESS]]
        if data.goes_backwards or "measurement_error" in request.fix:
            models = [one.removesuffix(WITH_ERROR) + WITH_ERROR for one in models]
        return list(map(Candidate, dict.fromkeys(models)))
    if data.units is None:
        return [Candidate("exponential")]
    repairs = _effects(request.repair, request.memory, data.has_repairs)
    adjustments = _effects(request.adjustment, request.memory, data.has_visits)
    usual = _MAINTAINED_LAWS if data.repairable or request.period else LAWS
    laws = [law for one in request.model for law in (usual if one == EVERY_MODEL else [one])]
    if not laws and request.fix:  # a gamma law has a shape too, but it is not the one that is meant
        laws = [law for law, names in PARAMETERS.items() if _law_keys(request) <= set(names)][:1]
        laws = laws if _law_keys(request) and PROCESSES.keys().isdisjoint(laws) else []
    laws = laws or [law for law in usual if law != "bertholon"]
    every = itertools.starmap(Candidate, itertools.product(laws, repairs, adjustments))
    candidates = (one for one in every if one.model in _MAINTAINED_LAWS or not one.efficiencies)
    # Nothing that is done to a part changes a constant hazard.
    return list(
        dict.fromkeys(Candidate(one.model) if one.model == "exponential" else one for one in candidates)
    )


def _law_keys(request: Request) -> set[str]:
    return {name for name in request.fix if not name.endswith("_efficiency")}


def _effects(asked: Sequence[str], memory: int | None, seen: bool) -> list[str | None]:
    """List the maintenance effects to try.

    A requested effect is included even if the data cannot identify it.
    """
    if not asked:
        return [*_USUAL_EFFECTS] if seen else [None]
    memories = [f"ara{one}" for one in ([memory] if memory else range(1, _TRIED_MEMORIES + 1))]
    return [one for effect in asked for one in (memories if effect == ANY_MEMORY else [effect])]


def likelihood_of(
    data: EventHistory | LevelIncrements, candidate: Candidate, fixed: Mapping[str, float] | None = None
) -> Likelihood:
    likelihood = _free_likelihood(data, candidate, fixed or {})
    likelihood.hold(fixed or {})
    return likelihood


def _free_likelihood(
    data: EventHistory | LevelIncrements, candidate: Candidate, fixed: Mapping[str, float]
) -> Likelihood:
    if isinstance(data, LevelIncrements):
        return GammaProcess(data) if candidate.model == GAMMA_PROCESS else WearReadings(data, candidate.model)
    if not candidate.efficiencies:
        data = as_lifetimes(data, candidate)
    if candidate.model == "bertholon":
        return BertholonLikelihood(data, candidate)
    if candidate.model == WITH_LOCATION:
        return WeibullWithLocation(data, fixed_location="location" in fixed)
    return (
        _PLAIN[candidate.model](data) if candidate.model in _PLAIN else VirtualAgeLikelihood(data, candidate)
    )


def check_request(samples: Sequence[EventHistory | LevelIncrements], request: Request) -> None:
    """Refuse any option that would have no effect on these data."""
    histories = [one for one in samples if isinstance(one, EventHistory)]
    faults = [*(_history_faults(histories, request) if histories else _readings_faults(request))]
    if request.memory and ANY_MEMORY not in (*request.repair, *request.adjustment):
        remedy = f"give that as {argument('repair')} or {argument('adjustment')}"
        faults.append(Fault(argument_key("memory"), f"is the m of {ANY_MEMORY}; {remedy}"))
    if request.replicates and request.intervals != "bootstrap":
        problem = f"applies to the bootstrap; add {argument('intervals', 'bootstrap')}"
        faults.append(Fault(argument_key("replicates"), problem))
    if not faults:
        faults += _fix_faults(samples, request)
    if faults:
        raise InputError(*faults)


def _fix_faults(samples: Sequence[EventHistory | LevelIncrements], request: Request) -> Iterator[Fault]:
    for data in samples if request.fix else ():
        if not candidates_for(data, request):
            every = _every_candidate(data, request)
            names = ", ".join(dict.fromkeys(name for one in every for name in one.parameter_names))
            problem = f"no candidate has {' and '.join(request.fix)}; their parameters are {names}"
            yield Fault(argument_key("fix"), problem)
        elif "location" in request.fix and isinstance(data, EventHistory) and data.spells.first.all():
            first = data.spells.end[data.spells.ending == FAILURE].min(initial=math.inf)
            if request.fix["location"] >= first:
                yield Fault(argument_key("fix"), f"location should be below the first failure, at {first:g}")


def _readings_faults(request: Request) -> Iterator[Fault]:
    for name in ("repair", "adjustment", "period", "silent_mode", "since", "until"):
        if getattr(request, name):
            yield Fault(argument_key(name), "does not apply to a gamma process; leave it out")
    if request.resolution and (
        "measurement_error" in request.fix or any(WITH_ERROR in one for one in request.model)
    ):
        yield Fault(argument_key("resolution"), "the measurement error takes in rounding too; leave this out")
    if set(request.model) - {*PROCESSES, EVERY_MODEL}:
        yield Fault(
            argument_key("model"), f"{GAMMA_PROCESS} is fitted to readings, and laws to failures; choose one"
        )


def _history_faults(histories: Sequence[EventHistory], request: Request) -> Iterator[Fault]:
    if request.jumps_are_replacements:
        yield Fault(argument_key("jumps_are_replacements"), "applies to readings of wear; leave it out")
    if histories[0].units is None:
        if (
            set(request.model) - {"exponential", EVERY_MODEL}
            or request.repair
            or request.period
            or set(request.fix) - {"mean"}
        ):
            problem = "totals of exposure hold no ages, so they can show only a constant failure rate"
            yield Fault(argument_key("model"), f"{problem}; fit the exponential law, or give each unit's age")
        return
    repaired, visited = (
        any(getattr(one, name) for one in histories) for name in ("has_repairs", "has_visits")
    )
    effects = (request.repair or ["ara1"] * repaired, request.adjustment or ["ara1"] * visited)
    for law in request.model:
        if law not in (*_MAINTAINED_LAWS, EVERY_MODEL) and any(
            one.startswith("ara") for some in effects for one in some
        ):
            actions = f"{argument('repair')} and {argument('adjustment')} are perfect or minimal"
            problem = f"{law} is fitted to plain lifetimes only, or where {actions}"
            yield Fault(argument_key("model"), f"{problem}; give those, or choose weibull or bertholon")
    if not any(history.has_visits for history in histories):
        if request.period:
            problem = f"{request.period:g} is longer than any unit was observed; give it in the table's unit"
            yield Fault(argument_key("period"), problem)
        elif set(request.adjustment) - {"minimal", "perfect"}:
            remedy = f"record visits as PM rows, or give {argument('period')}"
            yield Fault(argument_key("adjustment"), f"no unit was observed after a visit; {remedy}")
