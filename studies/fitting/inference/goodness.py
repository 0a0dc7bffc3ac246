"""A test of whether the chosen model describes the data at all.

Ages are cut into bands with about equal numbers of failures, and the fitted hazard is given a free factor in
each band. The likelihood-ratio statistic of those factors is compared with a chi-squared law with one degree
of freedom fewer than there are bands. That errs towards silence, since the fit has used up more than one. A
history is also cut by the time since the system was new, which shows a trend that the repairs do not explain.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import chdtrc, gammainc, xlogy

from ....kernels.common.arrays import Floats
from ....kernels.fitting.virtual_age import FAILURE, Spells
from ...core.arguments import argument
from ...core.laws import Law
from ..data.event_history import EventHistory
from ..data.increments import LevelIncrements
from ..models.fitted_laws import law_of, virtual_ages
from ..models.joint_modes import JointLikelihood
from ..request import DEFECTIVE, GAMMA_PROCESS, TWO_MODES, WITH_ERROR, WITH_LOCATION, Candidate

_SIGNIFICANCE = 0.05
_MATERIAL = 0.05**2  # the mean squared relative error of the hazard that is worth a warning
_MOST_BANDS, _FAILURES_PER_BAND = 8, 5

_Joining = Callable[[Floats, Floats], tuple[float, Floats]]
"""The terms that join competing modes and their gradient, given the edges and the factors of the bands."""


class FitTest(NamedTuple):
    p_value: float
    statistic: float
    factors: Floats
    """For each band, how many times the fitted hazard the data show."""
    rejected: bool = False
    of_trend: bool = False


def check_fit(
    data: EventHistory | LevelIncrements, candidate: Candidate, parameters: Mapping[str, float]
) -> FitTest | None:
    """Return None if the data are too few for a test or hold no ages, or if the model has no test."""
    if isinstance(data, LevelIncrements):
        if candidate.model != GAMMA_PROCESS:
            return None
        tests, size = [_of_increments(data, parameters["shape"], parameters["rate"])], len(data.weight)
    elif data.units is None:
        return None
    else:
        tests, size = _of_history(data, candidate, parameters, (None, None)), data.counts["failures"]
    return _worst(tests, size)


def check_joint_fit(joint: JointLikelihood, number: int) -> FitTest | None:
    """Test one of several competing modes, with the others held at their estimates."""
    (candidate, parameters), every = joint.models[number], joint.modes.history
    clocks = virtual_ages(every, candidate, parameters), every.spells.begin
    data = joint.modes.of_mode(number, 0.0)
    joinings = [partial(joint.with_factors, number, clock) for clock in clocks]
    return _worst(_of_history(data, candidate, parameters, joinings), data.counts["failures"])


def _of_history(
    data: EventHistory,
    candidate: Candidate,
    parameters: Mapping[str, float],
    joinings: Sequence[_Joining | None],
) -> list[FitTest | None]:
    """The tests by age and by the time since the system was new, each with its entry of `joinings`."""
    law, spells = law_of(candidate.model, parameters), data.spells
    ages = virtual_ages(data, candidate, parameters)
    tests = [_by_bands(spells, law, ages, ages, joinings[0])]
    if not np.allclose(ages, spells.begin) and (
        trend := _by_bands(spells, law, ages, spells.begin, joinings[1])
    ):
        tests.append(trend._replace(of_trend=True))
    return tests


def _worst(tests: Sequence[FitTest | None], size: int) -> FitTest | None:
    if not (made := [test for test in tests if test]):
        return None
    worst = min(made, key=lambda test: test.p_value)
    p_value = min(worst.p_value * len(made), 1.0)
    return worst._replace(
        p_value=p_value, rejected=p_value < _SIGNIFICANCE and worst.statistic > _MATERIAL * size
    )


def _by_bands(
    spells: Spells, law: Law, ages: Floats, clock: Floats, joining: _Joining | None
) -> FitTest | None:
    """Test bands of `clock`, which like `ages` is given at the beginning of each spell."""
    failed, length = spells.ending == FAILURE, spells.end - spells.begin
    values, index = np.unique((clock + length)[failed], return_inverse=True)
    passed = np.cumsum(np.bincount(index, spells.weight[failed]))
    bands = min(int(passed[-1] // _FAILURES_PER_BAND), _MOST_BANDS)
    cuts = np.unique(np.searchsorted(passed, passed[-1] * np.arange(1, bands) / max(bands, 1)))
    if not len(cuts := cuts[cuts < len(values) - 1]):
        return None
    # Tied ages may have been rounded up or to the nearest. The model gets the benefit of that doubt.
    choices = [values[cuts] * (1 + 1e-9)]
    if np.mean(np.diff(passed, prepend=0) > 1) > 0.2:
        choices.append((values[cuts] + values[cuts + 1]) / 2)
    return max(
        (_with_factors(spells, law, ages, clock, edges, joining) for edges in choices),
        key=lambda one: one.p_value,
    )


def _with_factors(
    spells: Spells, law: Law, ages: Floats, clock: Floats, edges: Floats, joining: _Joining | None
) -> FitTest:
    wide, weight = spells.lower < spells.end, spells.weight
    working, length = spells.lower - spells.begin, spells.end - spells.begin
    exposed, within = [], []
    for edge in (0.0, *edges, np.inf):
        exposed.append(weight @ law.cumulative_hazard(ages + np.clip(edge - clock, 0, working)))
        within.append(
            law.cumulative_hazard(ages[wide] + np.clip(edge - clock[wide], working[wide], length[wide]))
        )
    expected, inside = np.maximum(np.diff(exposed), 1e-300), np.diff(within, axis=0)
    exact = (spells.ending == FAILURE) & ~wide
    observed = np.bincount(np.searchsorted(edges, (clock + length)[exact]), weight[exact], len(expected))

    def loss(log_factors: Floats) -> tuple[float, Floats]:
        factors = np.exp(log_factors)
        hazards = np.clip(factors @ inside, 1e-200, 700.0)
        loglik = observed @ log_factors - expected @ factors + weight[wide] @ np.log(-np.expm1(-hazards))
        slopes = (expected - inside @ (weight[wide] / np.expm1(hazards))) * factors - observed
        joined, joined_slopes = joining(edges, factors) if joining else (0.0, 0.0)
        return -loglik - joined, slopes - joined_slopes

    none = np.zeros(len(expected))
    if wide.any() or joining:
        best = minimize(loss, none, jac=True, method="SLSQP", bounds=[(-20.0, 20.0)] * len(none)).x
    else:
        best = np.log(np.maximum(observed, 1e-9) / expected).clip(-20.0, 20.0)
    statistic = max(2 * float(loss(none)[0] - loss(best)[0]), 0.0)
    return FitTest(float(chdtrc(len(edges), statistic)), statistic, np.exp(best))


def increment_chances(increments: LevelIncrements, shape: float, rate: float) -> Floats:
    """The fitted chance of a smaller rise than each, which is uniform under the true model."""
    chances: Floats = gammainc(
        shape * increments.duration, rate * np.maximum(increments.increment, increments.resolution)
    )
    small = np.flatnonzero(increments.increment < increments.resolution)
    chances[small] *= (np.arange(len(small)) + 0.5) / max(len(small), 1)  # spread over where they may lie
    return chances


def _of_increments(increments: LevelIncrements, shape: float, rate: float) -> FitTest | None:
    """Count the rises in bands that the fitted process makes equally likely."""
    bands = min(len(increments.weight) // _FAILURES_PER_BAND, _MOST_BANDS)
    if bands < 2:
        return None
    observed = np.histogram(increment_chances(increments, shape, rate), bands, (0, 1))[0]
    factors = observed / observed.mean()
    statistic = 2 * float(xlogy(observed, factors).sum())
    return FitTest(float(chdtrc(bands - 1, statistic)), statistic, factors)


def misfit_warning(test: FitTest, data: EventHistory | LevelIncrements, candidate: Candidate) -> str:
    chance = f"p = {test.p_value:.2g}" if test.p_value > 1e-6 else "p < 0.000001"
    remedies = "; or ".join(_remedies(test, data, candidate))
    return f"this model does not describe the data (test of fit: {chance}); look at the plot, and {remedies}"


def _remedies(test: FitTest, data: EventHistory | LevelIncrements, candidate: Candidate) -> Iterator[str]:
    by = argument("by", "COLUMN")
    if isinstance(data, LevelIncrements):
        yield f"if units or periods wear at different rates, label them and give {by}"
        processes = ",".join(GAMMA_PROCESS + one for one in ("-power", TWO_MODES, WITH_ERROR))
        yield f"if wear changes with age or readings are noisy, try {argument('model', processes)}"
        yield f"if readings are rounded, give {argument('resolution', 'X')}"
        return
    if test.of_trend:
        yield f"since failures change as the system ages, try {argument('repair', 'minimal,ara1,ara-inf')}"
    else:
        first, last = test.factors[0], test.factors[-1]
        others = {
            DEFECTIVE: "old units fail less often than it says, as if some never fail" * bool(last < 0.8),
            WITH_LOCATION: "young units fail less often than it says" * bool(first < 0.8),
            "bertholon": "both young and old units fail more often than it says" * bool(min(first, last) > 1),
        }
        for model, symptom in others.items():
            if symptom and model != candidate.model and (model == "bertholon" or not candidate.efficiencies):
                yield f"try {argument('model', model)}, since {symptom}"
    yield f"if the data mix failure modes or kinds of unit, fit each apart with {by}"
