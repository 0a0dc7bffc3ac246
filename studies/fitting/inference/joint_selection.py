"""Model selection and intervals for competing modes that must be fitted together.

Each mode starts from its own fit, with the other failures suspended at the middle of their intervals. The
modes then take turns to choose among their candidates by the joint AIC, until no choice changes.
"""

from collections.abc import Mapping
from typing import NamedTuple

from ..data.competing_modes import CompetingModes
from ..models.candidates import candidates_for
from ..models.joint_modes import JointLikelihood, ModeModel
from ..models.likelihood import Peak, highest
from ..request import Candidate, Request
from .profile import profile_intervals
from .selection import CandidateFit, judged, maximise, order_of, snapped, with_intervals

_ROUNDS = 4


class JointFit(NamedTuple):
    rankings: dict[int, list[CandidateFit]]
    """By the number of the mode. One that cannot be fitted is left out."""
    likelihood: JointLikelihood
    """That of the chosen models, which it holds at their estimates."""
    constant: list[int]
    """The modes that could not be fitted as asked, and have a constant hazard in the others' fits."""


def rank_jointly(modes: CompetingModes, request: Request) -> JointFit | None:
    """Return None if no mode can be fitted."""
    rankings, models = {}, {}
    for number in modes.failing:
        data = modes.of_mode(number)
        fits = sorted(
            (maximise(data, one, request.fix) for one in candidates_for(data, request)), key=order_of
        )
        if fits[0].peaks:
            rankings[number] = fits
        first = fits[0] if number in rankings else maximise(data, Candidate("exponential"), {})
        if first.peaks:
            models[number] = ModeModel(first.candidate, first.parameters)
    if not rankings:
        return None
    for _ in range(_ROUNDS):
        before = [model.candidate for model in models.values()]
        for number, fits in rankings.items():
            tried = [_refitted(modes, models, number, one, request) for one in fits]
            tried.sort(key=lambda pair: order_of(pair[0]))
            rankings[number], models = [one for one, _ in tried], tried[0][1]
        if before == [model.candidate for model in models.values()]:
            break
    likelihood = JointLikelihood(modes, models, request.fix)
    region = profile_intervals(likelihood, likelihood.peaks(), request.level)
    region = region._replace(top=snapped(likelihood, region.top))
    for number, fits in rankings.items():
        fits[0] = with_intervals(
            likelihood.named_for(number), fits[0].candidate, region, likelihood.places[number]
        )
    likelihood.models = _models_at(likelihood, region.top)
    return JointFit(rankings, likelihood, [number for number in models if number not in rankings])


def _refitted(
    modes: CompetingModes, models: Mapping[int, ModeModel], number: int, start: CandidateFit, request: Request
) -> tuple[CandidateFit, dict[int, ModeModel]]:
    """Maximise over every mode's parameters, with this candidate for one mode."""
    if not start.peaks:
        return start, dict(models)
    likelihood = JointLikelihood(
        modes, {**models, number: ModeModel(start.candidate, start.parameters)}, request.fix
    )
    top, place = snapped(likelihood, highest(likelihood.peaks())), likelihood.places[number]
    own = Peak(top.loglik, top.point[place], top.gradient[place])
    return judged(likelihood.axes[place], start.candidate, [own]), _models_at(likelihood, top)


def _models_at(likelihood: JointLikelihood, top: Peak) -> dict[int, ModeModel]:
    return {
        number: model._replace(parameters=likelihood.parameters(number, top.point))
        for number, model in likelihood.models.items()
    }
