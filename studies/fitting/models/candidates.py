"""Which models a request asks for, and the likelihood of each."""

import itertools
from collections.abc import Iterator, Sequence

from ....kernels.fitting.virtual_age import FAILURE
from ...core.arguments import argument, argument_key
from ...core.errors import Fault, InputError
from ..data.event_history import EventHistory
from ..data.increments import LevelIncrements
from ..request import ANY_MEMORY, EVERY_MODEL, GAMMA_PROCESS, LAWS, Candidate, Request
from .bertholon import BertholonLikelihood
from .gamma_process import GammaProcess
from .lifetimes import GammaLifetimes, LognormalLifetimes
from .likelihood import Likelihood
from .virtual_age import VirtualAgeLikelihood

_MAINTAINED_LAWS = ("exponential", "weibull", "bertholon")
_USUAL_EFFECTS = ("perfect", "minimal", "ara1", "ara-inf", "ara2", "ara3")
_TRIED_MEMORIES = 6


def candidates_for(data: EventHistory | LevelIncrements, request: Request) -> list[Candidate]:
    if isinstance(data, LevelIncrements):
        return [Candidate(GAMMA_PROCESS)]
    repairs = _effects(request.repair, request.memory, data.repairable and data.goes_on_after(FAILURE))
    adjustments = _effects(request.adjustment, request.memory, data.has_visits)
    laws: Sequence[str] = _MAINTAINED_LAWS if data.repairable or request.period else LAWS
    if EVERY_MODEL not in request.model:
        laws = request.model or tuple(law for law in laws if law != "bertholon")
    candidates = itertools.starmap(Candidate, itertools.product(laws, repairs, adjustments))
    # Nothing that is done to a part changes a constant hazard.
    return list(
        dict.fromkeys(Candidate(one.model) if one.model == "exponential" else one for one in candidates)
    )


def _effects(asked: Sequence[str], memory: int | None, seen: bool) -> list[str | None]:
    """List the maintenance effects to try.

    A requested effect is included even if the data cannot identify it.
    """
    if not asked:
        return [*_USUAL_EFFECTS] if seen else [None]
    memories = [f"ara{one}" for one in ([memory] if memory else range(1, _TRIED_MEMORIES + 1))]
    return [one for effect in asked for one in (memories if effect == ANY_MEMORY else [effect])]


def likelihood_of(data: EventHistory | LevelIncrements, candidate: Candidate) -> Likelihood:
    if isinstance(data, LevelIncrements):
        return GammaProcess(data)
    if candidate.model in _MAINTAINED_LAWS:
        return (BertholonLikelihood if candidate.model == "bertholon" else VirtualAgeLikelihood)(
            data, candidate
        )
    return (GammaLifetimes if candidate.model == "gamma" else LognormalLifetimes)(data)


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
    if faults:
        raise InputError(*faults)


def _readings_faults(request: Request) -> Iterator[Fault]:
    for name in ("repair", "adjustment", "period", "silent_mode", "since", "until"):
        if getattr(request, name):
            yield Fault(argument_key(name), "does not apply to a gamma process; leave it out")
    if set(request.model) & set(LAWS):
        yield Fault(
            argument_key("model"), f"{GAMMA_PROCESS} is fitted to readings, and laws to failures; choose one"
        )


def _history_faults(histories: Sequence[EventHistory], request: Request) -> Iterator[Fault]:
    if request.resolution:
        yield Fault(argument_key("resolution"), f"applies to the readings of a {GAMMA_PROCESS}; leave it out")
    for law in request.model:
        if law not in (*_MAINTAINED_LAWS, EVERY_MODEL) and (histories[0].repairable or request.period):
            yield Fault(
                argument_key("model"), f"{law} is fitted to plain lifetimes only; choose weibull or bertholon"
            )
    if not any(history.has_visits for history in histories):
        if request.period:
            problem = f"{request.period:g} is longer than any unit was observed; give it in the table's unit"
            yield Fault(argument_key("period"), problem)
        elif set(request.adjustment) - {"minimal", "perfect"}:
            remedy = f"record visits as PM rows, or give {argument('period')}"
            yield Fault(argument_key("adjustment"), f"no unit was observed after a visit; {remedy}")
