"""A fitted model as the lines of a study file."""

import math
from collections.abc import Iterator, Mapping, Sequence

from ..core.schema import Tree
from ..core.units import DAYS, unit_named
from .inference.selection import CandidateFit
from .models.fitted_laws import family_of
from .request import GAMMA_PROCESS, PARAMETERS, PROCESSES, Candidate

_IN_STUDIES = {"perfect", "minimal", "ara1", "ara-inf"}
_ALMOST_NOTHING = 1e-9
JOB_NAMES = {"corrective": "corrective job", "preventive": "planned replacement", "visit": "planned visit"}


def best_for_a_study(ranking: Sequence[CandidateFit]) -> CandidateFit | None:
    for one in ranking:
        if one.status != "unidentified" and set(one.candidate.effects.values()) <= _IN_STUDIES:
            return one
    return None


def study_keys(candidate: Candidate, parameters: Mapping[str, float]) -> Tree:
    """A fitted model as the keys of a part, or as those of a degradation system."""
    if candidate.model in PROCESSES:
        return _process_keys(parameters)
    keys: Tree = {"life": law_table(candidate.model, parameters)}
    for action, effect in candidate.effects.items():
        efficiency = parameters.get(f"{action}_efficiency")
        if efficiency is not None:
            # In a study, an efficiency of 0 does not even end the stretch that the other action works on.
            keys[action] = {"model": effect, "efficiency": max(efficiency, _ALMOST_NOTHING)}
        elif (action, effect) == ("repair", "minimal"):
            keys[action] = {"model": "ara1", "efficiency": 0}
        elif (action, effect) == ("adjustment", "perfect") and not renews_at_visits(candidate):
            keys[action] = {"model": "ara-inf", "efficiency": 1}
    return keys


def renews_at_visits(candidate: Candidate) -> bool:
    """Whether visits make the part new, and a study must say so in its policy since no key of a part can."""
    return candidate.adjustment == "perfect" and candidate.model != "weibull"


def _process_keys(parameters: Mapping[str, float]) -> Tree:
    def mode(shape: float, rate: float) -> dict[str, float]:
        return {"mean_rate": shape / rate, "spread": shape**0.5 / rate}

    power = {"power": parameters["power"]} if "power" in parameters else {}
    keys: Tree = {"nominal": mode(parameters["shape"], parameters["rate"]) | power}
    if "change_scale" in parameters:
        keys["accelerated"] = mode(parameters["accelerated_shape"], parameters["accelerated_rate"])
        change = {key: parameters[f"change_{key}"] for key in ("shape", "scale")}
        keys["change_time"] = law_table("weibull", change)
    if "measurement_error" in parameters:
        keys["measurement_error"] = parameters["measurement_error"]
    return keys


def study_lines(candidate: Candidate, parameters: Mapping[str, float]) -> Iterator[str]:
    """Yield the keys of a fitted model as lines of TOML."""
    if candidate.model == GAMMA_PROCESS:
        yield _inline("nominal", parameters)
        return
    for key, value in study_keys(candidate, parameters).items():
        yield _inline(key, value) if isinstance(value, dict) else f"{key} = {value:.7g}"
    if renews_at_visits(candidate):
        yield "# Each visit makes the part new: set its planned_limit to 0 under [policy]."
    if "silent" in parameters:
        yield f"silent = {parameters['silent']:.6g}  # for a part in a group; remove it for one in series"


def job_lines(repair_times: Mapping[str, Tree], costs: Mapping[str, Tree], time_unit: str) -> Iterator[str]:
    """Yield the durations and the costs of a part's jobs as comments, since a study may give its own."""
    for kind, found in repair_times.items():
        own, wanted = unit_named(found["time_unit"]), unit_named(time_unit)
        if kind == "visit" or own not in DAYS or wanted not in DAYS:
            mean = f"{found['mean']:.7g} {found['time_unit']}".strip()
            yield f"# A {JOB_NAMES[kind]} lasts {mean} on average."
        elif found["model"]:
            parameters = _rescaled(found["parameters"], DAYS[own] / DAYS[wanted])
            yield "# " + _inline(f"{kind}_time", law_table(found["model"], parameters))
        else:
            yield f"# {kind}_time = {found['mean'] * DAYS[own] / DAYS[wanted]:.7g}"
    for kind, found in costs.items():
        yield f"# A {JOB_NAMES[kind]} costs {found['mean']:.7g} on average."


def _rescaled(parameters: Mapping[str, float], factor: float) -> dict[str, float]:
    """The parameters of the law of a duration that is multiplied by `factor`."""
    scaled = {name: value * factor for name, value in parameters.items() if name in ("scale", "mean")}
    return {**parameters, **scaled} | (
        {"mu": parameters["mu"] + math.log(factor)} if "mu" in parameters else {}
    )


def law_table(model: str, parameters: Mapping[str, float]) -> Tree:
    return {"law": family_of(model), **{name: parameters[name] for name in PARAMETERS[model]}}


def _inline(key: str, table: Mapping[str, float | str]) -> str:
    values = (
        f'{name} = "{one}"' if isinstance(one, str) else f"{name} = {one:.7g}" for name, one in table.items()
    )
    return f"{key} = {{ {', '.join(values)} }}"
