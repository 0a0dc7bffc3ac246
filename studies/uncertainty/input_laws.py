"""The laws that describe an uncertain number. Unlike a life, such a number may be negative or a share."""

import math
import re
from abc import abstractmethod
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from ...kernels.common.arrays import Floats
from ..core.errors import Fault, InputError, unknown
from ..core.schema import Number, Positive, Schema, Tree
from ..core.units import Measure, Timescale

_PLAIN = ("law", "shape", "sigma", "a", "b")
_WIDTHS = ("sd", "scale")


class InputLaw(Schema):
    law: str

    @property
    def support(self) -> tuple[float, float]:
        """The ends of the range of possible values. The ends themselves are never drawn."""
        return 0.0, math.inf

    @abstractmethod
    def quantiles(self, chances: Floats) -> Floats: ...


class Normal(InputLaw):
    mean: Number
    sd: Positive

    @property
    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def quantiles(self, chances: Floats) -> Floats:
        return self.mean + self.sd * normal_quantiles(chances)


class Lognormal(InputLaw):
    mu: Annotated[Number, Field(ge=-300, le=300)] | None = None
    median: Positive | None = None
    sigma: Annotated[Positive, Field(le=10)]

    @model_validator(mode="after")
    def _one_centre(self) -> Self:
        if (self.mu is None) == (self.median is None):
            raise ValueError("needs either median, or mu, which is the logarithm of the median")
        return self

    def quantiles(self, chances: Floats) -> Floats:
        return (self.median or math.exp(self.mu or 0.0)) * np.exp(self.sigma * normal_quantiles(chances))


class Uniform(InputLaw):
    low: Number
    high: Number

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low >= self.high:
            raise ValueError(f"low ({self.low:g}) should be below high ({self.high:g})")
        return self

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def quantiles(self, chances: Floats) -> Floats:
        return self.low + (self.high - self.low) * chances


class Triangular(Uniform):
    mode: Number

    @model_validator(mode="after")
    def _mode_inside(self) -> Self:
        if not self.low <= self.mode <= self.high:
            raise ValueError(f"mode ({self.mode:g}), the likeliest value, should lie between low and high")
        return self

    def quantiles(self, chances: Floats) -> Floats:
        peak = (self.mode - self.low) / (self.high - self.low)
        rising, falling = np.sqrt(chances * peak), 1 - np.sqrt((1 - chances) * (1 - peak))
        return super().quantiles(np.where(chances < peak, rising, falling))


class Beta(InputLaw):
    a: Positive
    b: Positive

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def quantiles(self, chances: Floats) -> Floats:
        from scipy.special import betaincinv

        return np.asarray(betaincinv(self.a, self.b, chances))


class Gamma(InputLaw):
    shape: Positive
    scale: Positive

    def quantiles(self, chances: Floats) -> Floats:
        from scipy.special import gammaincinv

        return np.asarray(self.scale * gammaincinv(self.shape, chances))


class Weibull(InputLaw):
    shape: Positive
    scale: Positive

    def quantiles(self, chances: Floats) -> Floats:
        return np.asarray(self.scale * (-np.log1p(-chances)) ** (1 / self.shape))


class Exponential(InputLaw):
    mean: Positive

    def quantiles(self, chances: Floats) -> Floats:
        return np.asarray(-self.mean * np.log1p(-chances))


INPUT_LAWS: dict[str, type[InputLaw]] = {
    law.__name__.lower(): law
    for law in (Lognormal, Normal, Uniform, Triangular, Beta, Gamma, Weibull, Exponential)
}


def normal_quantiles(chances: Floats) -> Floats:
    from scipy.special import ndtri

    return np.asarray(ndtri(chances))


def parse_input_law(table: Tree, measure: Measure | None, timescale: Timescale) -> InputLaw:
    """Validate a law whose numbers may be written in the way of its key, which has this `measure`."""
    if str(table["law"]) not in INPUT_LAWS:
        raise InputError(Fault("law", unknown("law", table["law"], INPUT_LAWS)))
    converted, faults = dict(table), []
    for name, value in table.items():
        if isinstance(value, str) and name not in _PLAIN:
            try:
                converted[name] = _read(name, value, measure, timescale)
            except ValueError as error:
                faults.append(Fault(name, str(error)))
    if faults:
        raise InputError(*faults)
    return INPUT_LAWS[table["law"]].parse(converted)


def read_value(text: str, measure: Measure | None, timescale: Timescale) -> float:
    """Read a value of a key that has this `measure`, such as "8 h". Raise ValueError if that fails."""
    if measure is None:
        raise ValueError(f"takes no unit here; give a plain number, without quotes (got {text!r:.80})")
    return timescale.read(text, measure)


def _read(name: str, text: str, measure: Measure | None, timescale: Timescale) -> float:
    if name == "mu":
        match = re.fullmatch(r"ln\s*\((.*)\)", text.strip())
        median = read_value(match[1], measure, timescale) if match else 0.0
        if median <= 0:
            raise ValueError(f"is a logarithm (got {text!r:.80}); give median instead, which may have a unit")
        return math.log(median)
    if name in _WIDTHS:  # the width of a date is a duration, and that of a logarithm has no unit
        widths: dict[Measure | None, Measure | None] = {
            Measure.DATE: Measure.DURATION,
            Measure.LOG_DURATION: None,
        }
        measure = widths.get(measure, measure)
    return read_value(text, measure, timescale)
