"""The validated options of a fit, and the names of the candidate models."""

import re
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ...kernels.fitting.virtual_age import MINIMAL, PERFECT, WHOLE_AGE
from ..core.errors import unknown
from ..core.schema import Count, Flag, Number, Positive, Schema
from ..tabular.cells import folded

GAMMA_PROCESS = "gamma-process"
TWO_MODES, WITH_ERROR = "-two-modes", "-error"
_TWO_MODES = ("accelerated_shape", "accelerated_rate", "change_shape", "change_scale")
PROCESSES = {
    GAMMA_PROCESS + path + error: ("shape", "rate", *of_path, *of_error)
    for path, of_path in (("", ()), ("-power", ("power",)), (TWO_MODES, _TWO_MODES))
    for error, of_error in (("", ()), (WITH_ERROR, ("measurement_error",)))
}
"""The models that are fitted to readings, with their parameters."""
EVERY_MODEL = "all"
LAWS = ("exponential", "weibull", "gamma", "lognormal", "bertholon")
"""The laws that `EVERY_MODEL` stands for."""
WITH_LOCATION, DEFECTIVE = "weibull-3p", "weibull-defective"
PARAMETERS = {
    "exponential": ("mean",),
    "weibull": ("shape", "scale"),
    "gamma": ("shape", "scale"),
    "lognormal": ("mu", "sigma"),
    "bertholon": ("random_mean", "onset", "shape", "scale"),
    WITH_LOCATION: ("shape", "scale", "location"),
    DEFECTIVE: ("shape", "scale", "defective"),
    **PROCESSES,
}
ANY_MEMORY = "ara-m"
MAX_MEMORY = 1000

_MEMORIES = {"perfect": PERFECT, "minimal": MINIMAL, "ara-inf": WHOLE_AGE}


class Candidate(NamedTuple):
    """A model to fit. An effect is None where the data hold no such action."""

    model: str
    repair: str | None = None
    adjustment: str | None = None

    def __str__(self) -> str:
        effects = (f"{effect} {action}" for action, effect in self.effects.items())
        return ", ".join((self.model, *effects))

    @property
    def effects(self) -> dict[str, str]:
        both = {"repair": self.repair, "adjustment": self.adjustment}
        return {action: effect for action, effect in both.items() if effect}

    @property
    def efficiencies(self) -> tuple[str, ...]:
        """The names of the efficiencies. With none, the part's age at each time is known before the fit."""
        partial = (action for action, effect in self.effects.items() if effect.startswith("ara"))
        return tuple(f"{action}_efficiency" for action in partial)

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return (*PARAMETERS[self.model], *self.efficiencies)


def memory_of(effect: str) -> int:
    return _MEMORIES[effect] if effect in _MEMORIES else int(effect.removeprefix("ara"))


def _words(value: Any) -> list[str]:
    """One word, a list of words, or words between commas."""
    given = value if isinstance(value, list | tuple) else [value]
    return [word.strip() for text in given for word in str(text).split(",")]


def _named(what: str, word: str, names: tuple[str, ...]) -> str:
    for name in names:
        if folded(name) == folded(word):
            return name
    raise ValueError(unknown(what, word, names))


def _models(value: Any) -> tuple[str, ...]:
    if "uniform" in _words(value):
        raise ValueError(f"a uniform law is not fitted; choose from {', '.join(LAWS)}")
    return tuple(_named("model", word, (*PARAMETERS, EVERY_MODEL)) for word in _words(value))


def _effect(word: str) -> str:
    if not (match := re.fullmatch(r"ara-?(\d{1,9})", word.casefold())):
        return _named("effect", word, ("perfect", "minimal", "ara1", ANY_MEMORY, "ara-inf"))
    if not 1 <= int(match[1]) <= MAX_MEMORY:
        raise ValueError(f"the memory should be from 1 to {MAX_MEMORY:,} (got {word!r}); or give ara-inf")
    return f"ara{int(match[1])}"


def _fixed(values: dict[str, float]) -> dict[str, float]:
    names = {name: None for names in PARAMETERS.values() for name in names}
    known = (*names, "repair_efficiency", "adjustment_efficiency")
    fixed = {_named("parameter", name, known): value for name, value in values.items()}
    for name, value in fixed.items():
        if name.endswith("efficiency"):
            rule = "" if 0 <= value <= 1 else "from 0 to 1"
        elif name == "defective":
            rule = "" if 0 < value <= 1 else "above 0 and at most 1"
        elif name in ("onset", "location"):
            rule = "" if value >= 0 else "0 or more"
        elif name == "power":
            rule = "" if 0.1 <= value <= 10 else "from 0.1 to 10"
        elif name == "mu":
            rule = "" if abs(value) <= 700 else "from -700 to 700"
        else:
            rule = "" if value > 0 else "above 0"
        if rule:
            raise ValueError(f"{name} should be {rule} (got {value:g})")
    return fixed


Effects = Annotated[tuple[str, ...], BeforeValidator(lambda value: tuple(map(_effect, _words(value))))]
Date = Annotated[str, BeforeValidator(str)]


class Request(Schema):
    """The options of `fit`. A model or an effect that is left out is chosen by AIC."""

    model: Annotated[tuple[str, ...], BeforeValidator(_models)] = ()
    repair: Effects = ()
    adjustment: Effects = ()
    memory: Annotated[Count, Field(le=MAX_MEMORY)] | None = None
    period: Positive | None = None
    silent_mode: Annotated[tuple[str, ...], BeforeValidator(_words)] = ()
    resolution: Positive | None = None
    fix: Annotated[dict[str, Number], AfterValidator(_fixed)] = Field(default_factory=dict)
    by: str | None = None
    by_kind: Literal["component", "group", "mode"] | None = None
    time_unit: str | None = None
    since: Date | None = None
    until: Date | None = None
    no_earlier_work: Flag = False
    jumps_are_replacements: Flag = False
    drop_bad_rows: Flag = False
    intervals: Literal["profile", "bootstrap"] = "profile"
    level: Annotated[Number, Field(ge=0.5, le=0.9999)] = 0.95
    replicates: Annotated[Count, Field(ge=20, le=1_000_000)] | None = None
    seed: Annotated[int, Field(strict=True, ge=0)] = 0

    @model_validator(mode="before")
    @classmethod
    def _given(cls, options: dict[str, Any]) -> dict[str, Any]:
        plain = {key: one.tolist() if isinstance(one, np.generic) else one for key, one in options.items()}
        return {key: one for key, one in plain.items() if one is not None}
