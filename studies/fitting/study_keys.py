"""A fitted model as the lines of a study file."""

from collections.abc import Iterator, Mapping, Sequence

from ..core.laws import LAWS
from .inference.selection import CandidateFit
from .request import GAMMA_PROCESS, Candidate

_IN_STUDIES = {"perfect", "minimal", "ara1", "ara-inf"}
_ALMOST_NOTHING = 1e-9


def best_for_a_study(ranking: Sequence[CandidateFit]) -> CandidateFit | None:
    for one in ranking:
        if one.status != "unidentified" and set(one.candidate.effects.values()) <= _IN_STUDIES:
            return one
    return None


def study_lines(candidate: Candidate, parameters: Mapping[str, float]) -> Iterator[str]:
    """Yield the TOML lines of a fitted model: the keys of a part, or those of a degradation system."""
    if candidate.model == GAMMA_PROCESS:
        yield _inline("nominal", parameters)
        return
    keys = (key for key in LAWS[candidate.model].model_fields if key != "law")
    yield _inline("life", {"law": candidate.model, **{key: parameters[key] for key in keys}})
    for action, effect in candidate.effects.items():
        efficiency = parameters.get(f"{action}_efficiency")
        if efficiency is not None:
            # In a study, an efficiency of 0 does not even end the stretch that the other action works on.
            yield _inline(action, {"model": effect, "efficiency": max(efficiency, _ALMOST_NOTHING)})
        elif (action, effect) == ("repair", "minimal"):
            yield _inline(action, {"model": "ara1", "efficiency": 0})
        elif (action, effect) == ("adjustment", "perfect") and candidate.model == "weibull":
            yield _inline(action, {"model": "ara-inf", "efficiency": 1})
        elif (action, effect) == ("adjustment", "perfect"):
            yield "# Each visit makes the part new: set its planned_limit to 0 under [policy]."
    if "silent" in parameters:
        yield f"silent = {parameters['silent']:.6g}  # for a part in a group; remove it for one in series"


def _inline(key: str, table: Mapping[str, float | str]) -> str:
    values = (
        f'{name} = "{one}"' if isinstance(one, str) else f"{name} = {one:.7g}" for name, one in table.items()
    )
    return f"{key} = {{ {', '.join(values)} }}"
