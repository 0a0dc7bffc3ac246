"""The validated options of a fit, and the names of the candidate models."""

import re
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from ...kernels.fitting.virtual_age import MINIMAL, PERFECT, WHOLE_AGE
from ..core.errors import unknown
from ..core.schema import Count, Number, Positive, Schema
from ..tabular.cells import folded

GAMMA_PROCESS = "gamma-process"
EVERY_MODEL = "all"
LAWS = ("exponential", "weibull", "gamma", "lognormal", "bertholon")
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
    return tuple(_named("model", word, (*LAWS, GAMMA_PROCESS, EVERY_MODEL)) for word in _words(value))


def _effect(word: str) -> str:
    if not (match := re.fullmatch(r"ara-?(\d{1,9})", word.casefold())):
        return _named("effect", word, ("perfect", "minimal", "ara1", ANY_MEMORY, "ara-inf"))
    if not 1 <= int(match[1]) <= MAX_MEMORY:
        raise ValueError(f"the memory should be from 1 to {MAX_MEMORY:,} (got {word!r}); or give ara-inf")
    return f"ara{int(match[1])}"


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
    by: str | None = None
    time_unit: str | None = None
    since: Date | None = None
    until: Date | None = None
    intervals: Literal["profile", "bootstrap"] = "profile"
    level: Annotated[Number, Field(ge=0.5, le=0.9999)] = 0.95
    replicates: Annotated[Count, Field(ge=20, le=1_000_000)] | None = None
    seed: Annotated[int, Field(strict=True, ge=0)] = 0

    @model_validator(mode="before")
    @classmethod
    def _given(cls, options: dict[str, Any]) -> dict[str, Any]:
        plain = {key: one.tolist() if isinstance(one, np.generic) else one for key, one in options.items()}
        return {key: one for key, one in plain.items() if one is not None}
