"""Where the chains of a search start: at random, or at plans that the kind of system proposes."""

import math

import numpy as np

from ..core.errors import Fault, InputError
from ..core.schema import NEVER, Tree
from ..core.seeds import derive_seed
from ..core.starter import CHOICES, Variant
from ..spec.ranges import Choices, Parameter, Range, Value, corners
from ..spec.study import Study
from .trial import Point

PER_PART = "per-part"

# Up to this many ranges, a search starts from random plans: where the kind's plans would settle every number,
# and where they would not.
_FEW, _MANY = 10, 30
_FEW_CHAINS = 16


def start_settings(study: Study) -> Tree:
    """The keys with which a new run starts from the kind's plans, if it does.

    Raise InputError if the study asks for such a start and cannot have it.
    """
    if study.search.start is None:
        if len(proposed_parameters(study)) <= (_FEW if starts_settle_all(study) else _MANY) or _refusal(
            study
        ):
            return {}
    elif study.search.start != PER_PART:
        return {}
    elif reason := _refusal(study):
        problem = f'"{PER_PART}" cannot start this search: {reason}; leave search.start out'
        raise InputError(Fault("search.start", problem, study.file))
    has_few = starts_settle_all(study) and "chains" not in study.search.model_fields_set
    return {"search.start": PER_PART} | ({"search.chains": _FEW_CHAINS} if has_few else {})


def starts_settle_all(study: Study) -> bool:
    """Whether the kind's plans leave the search no date, constraint or second objective to see to."""
    return len(proposed_parameters(study)) == len(study.parameters) and not _is_trade_off(study)


def proposed_parameters(study: Study) -> list[Parameter]:
    """The ranges for which the kind proposes numbers."""
    starter = study.kind.starter
    return [one for one in study.parameters if starter and one.path[0] in starter.keys]


def _is_trade_off(study: Study) -> bool:
    return len(study.judged_metrics) > 1


def starting_point(study: Study, chain: int) -> Point:
    """The first plan of one chain. A Latin hypercube gives its variant, and the ranges with no proposal."""
    assert study.kind.starter is not None
    parameters, chains = study.parameters, study.search.chains
    random = np.random.default_rng(derive_seed(study.search.seed, "starts"))
    ranks = random.random((chains, CHOICES + len(parameters))).argsort(axis=0)
    shares = ((ranks[chain] + 0.5) / chains).tolist()
    point = tuple(_at(one.domain, share) for one, share in zip(parameters, shares[CHOICES:], strict=True))
    ranges = {one.path: _ends(one.domain) for one in proposed_parameters(study)}
    variant = Variant(tuple(shares[:CHOICES]), _is_trade_off(study), derive_seed(study.search.seed, "visits"))
    try:
        case = study.case(study.policy_at(point))
        is_valid = not any(study.kind.faults(case))
    except InputError:
        is_valid = False
    if not is_valid:  # its trial then fails, and says why
        return point
    proposed = study.kind.starter.propose(case, ranges, variant)
    return tuple(
        _nearest(one.domain, proposed[one.path]) if one.path in proposed else value
        for one, value in zip(parameters, point, strict=True)
    )


def _refusal(study: Study) -> str | None:
    starter = study.kind.starter
    if starter is None:
        return "this kind of system has no plans to start from"
    if study.search.sampler != "annealing":
        return "it needs the annealing sampler"
    if not proposed_parameters(study):
        return f"it needs ranges under {', '.join(starter.keys[:-1])} or {starter.keys[-1]}"
    cases = (study.case(study.policy_at(values)) for values in corners(study.parameters))
    if reason := next(filter(None, map(starter.unsupported_reason, cases)), None):
        return reason
    if starter.objective not in (one.metric for one in study.objectives):
        return f"it needs {starter.objective} as an objective"
    return None


def _number(value: Value) -> float:
    return math.inf if value == NEVER else float(value)


def _ends(domain: Range | Choices) -> tuple[float, float]:
    numbers = [_number(value) for value in domain.extremes]
    return min(numbers), max(numbers)


def _at(domain: Range | Choices, share: float) -> Value:
    return domain.at(share) if isinstance(domain, Range) else domain.choices[int(share * len(domain.choices))]


def _nearest(domain: Range | Choices, number: float) -> Value:
    """The value of the domain that is nearest to a number. Two digits suffice, and spare later rounding."""
    if isinstance(domain, Range):
        return domain.nearest(number if number in domain.extremes else float(f"{number:.2g}"))
    return min(domain.choices, key=lambda one: 0.0 if _number(one) == number else abs(_number(one) - number))
