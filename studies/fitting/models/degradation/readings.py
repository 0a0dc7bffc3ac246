"""The likelihood of readings of a gamma process that curves, changes mode, or is read with error.

Each unit's readings are taken given its first. The hidden mode and true level are integrated out by the
filter that advice uses. The change time has a Weibull law.
"""

import itertools
import math
from collections.abc import Iterator, Mapping

import numpy as np

from .....kernels.common.arrays import Floats
from .....kernels.common.laws import WEIBULL, Law, ages_at
from .....kernels.degradation.model import NO_CHANGE, Mode, Model
from .....kernels.degradation.readings.filtering import Readings, filter_readings, lattice_nodes
from ....core.arguments import argument
from ...data.increments import LevelIncrements
from ...request import PARAMETERS, TWO_MODES, WITH_ERROR
from ..likelihood import Axis, Differenced, Peak, highest

_MOST_PROFILED = 400  # increments, with measurement error
_ONE_BOUNDED = 2.71  # twice the gain in log-likelihood that shows a variance to be above 0, at the 5% level
_TWO_MODES = 13.3  # the same for a second mode: the 1% point of χ² with its four parameters


def process_of(parameters: Mapping[str, float]) -> Model:
    """The fitted process in the form that kernels take. Its policy and failure level mean nothing."""
    nominal = accelerated = Mode(
        parameters["shape"], parameters["rate"], 1.0, 1.0, parameters.get("power", 1.0)
    )
    change = NO_CHANGE
    if "change_scale" in parameters:
        accelerated = Mode(parameters["accelerated_shape"], parameters["accelerated_rate"], 1.0, 1.0, 1.0)
        change = Law(WEIBULL, parameters["change_shape"], parameters["change_scale"])
    return Model(nominal, accelerated, change, 1.0, 0.0, 1.0, parameters.get("measurement_error", 0.0))


def draw_increments(parameters: Mapping[str, float], starts: Floats, ends: Floats, seed: int = 0) -> Floats:
    """Draw the true wear from each of `starts` to its end. Each row is one unit, with one change time."""
    model, random = process_of(parameters), np.random.default_rng(seed)
    middles = np.clip(ages_at(model.change, random.exponential(size=len(starts)))[:, None], starts, ends)
    early, late = (
        random.gamma(mode.shape * (high**mode.power - low**mode.power), 1 / mode.rate)
        for mode, low, high in ((model.nominal, starts, middles), (model.accelerated, middles, ends))
    )
    return early + late


class WearReadings(Differenced):
    step = 1e-3  # the filter's rules change in tiny jumps

    def __init__(self, increments: LevelIncrements, model: str) -> None:
        self._data, self._model, self._readings = increments, model, _as_readings(increments)
        self.size, self.distinct = float(increments.weight.sum()), len(increments.increment)
        self.is_costly = TWO_MODES in model or (WITH_ERROR in model and self.distinct > _MOST_PROFILED)
        speed, variance, error = _moments(increments, WITH_ERROR in model)
        self._nodes = lattice_nodes(error, math.sqrt(variance * increments.duration.mean()))
        shape, rate = math.log(speed**2 / variance), math.log(speed / variance)
        self._log_age = math.log(np.quantile(increments.age + increments.duration, 0.9))
        width = 12.0 + 9 * abs(self._log_age) * ("power" in PARAMETERS[model])
        axes = (
            Axis("shape", -width, width, shape),
            Axis("rate", -12.0, 12.0, rate),
            Axis("power", math.log(0.1), math.log(10)),
            Axis("accelerated_shape", -12.0, 12.0, shape),
            Axis("accelerated_rate", -12.0, 12.0, rate),
            Axis("change_shape", math.log(0.2), math.log(100)),
            Axis("change_scale", -6.0, 6.0, self._log_age),
            Axis("measurement_error", -7.0, 4.0, math.log(error or 1.0)),
        )
        self.axes = tuple(axis for axis in axes if axis.name in PARAMETERS[model])

    def at(self, *values: float) -> float:
        model = process_of(dict(zip(PARAMETERS[self._model], values, strict=True)))
        logliks = filter_readings(model, self._readings, self._nodes, restart=False).logliks
        return float(self._data.weight[self._data.first] @ logliks)

    def climb(
        self, start: Floats, held: int | None = None, tolerance: float = 1e-6, *, up_to: float | None = None
    ) -> Peak:
        return super().climb(start, held, max(tolerance, 1e-3 if self.is_costly else 2e-4), up_to=up_to)

    def peaks(self) -> list[Peak]:
        """Climb from the best of a few first guesses, and for two modes from the next best too."""
        low, high = np.array([(axis.low, axis.high) for axis in self.axes]).T
        starts = [
            np.clip([one.get(axis.name, 0.0) for axis in self.axes], low, high) for one in self._guesses()
        ]
        starts.sort(key=lambda point: -self.at(*map(Axis.value, self.axes, point)))
        return [self.climb(point) for point in starts[: 1 + self._model.endswith(TWO_MODES)]]

    def _guesses(self) -> Iterator[dict[str, float]]:
        if TWO_MODES in self._model:
            for apart, steadier, date in itertools.product((0.3, 0.7), (0.0, 1.0, 2.5), (-1.2, -0.5, 0.2)):
                yield {
                    "shape": steadier - 2 * apart,
                    "rate": steadier - apart,
                    "accelerated_shape": steadier + apart,
                    "accelerated_rate": steadier,
                    "change_shape": 0.7,
                    "change_scale": date,
                }
            return
        for power, steadier in itertools.product((1.0, 0.5, 2.0), (0.0, 1.5)):
            if power == 1 or "power" in PARAMETERS[self._model]:
                yield {
                    "shape": steadier + (1 - power) * self._log_age,
                    "rate": steadier,
                    "power": math.log(power),
                }

    def indistinct(self, top: Peak) -> Iterator[str]:
        found = {axis.name: axis.value(at) for axis, at in zip(self.axes, top.point, strict=True)}
        fixed = {axis.name: axis.fixed for axis in self.axes if axis.fixed is not None}

        def gain_over(simpler: str) -> float:
            other = WearReadings(self._data, simpler)
            other.hold(fixed)
            return 2 * (top.loglik - highest(other.peaks()).loglik)

        if TWO_MODES in self._model:
            simpler = self._model.replace(TWO_MODES, "")
            if gain_over(simpler) < _TWO_MODES:
                yield f"the data cannot tell two modes from one; give {argument('model', simpler)}"
            elif found["accelerated_shape"] / found["accelerated_rate"] < found["shape"] / found["rate"]:
                curved = self._model.replace(TWO_MODES, "-power")
                yield f"the wear slows down with age; try {argument('model', curved)}"
        if WITH_ERROR not in self._model or "measurement_error" in fixed:
            return
        simpler, apart = (
            self._model.removesuffix(WITH_ERROR),
            "the data cannot tell the measurement error apart",
        )
        if (self._data.increment > 0).all() and gain_over(simpler) < _ONE_BOUNDED:
            yield f"{apart} from the scatter of the wear, and it may be 0; give {argument('model', simpler)}"
        elif (
            TWO_MODES not in self._model
            and not {"shape", "rate"} & {*fixed}
            and 2 * (top.loglik - _error_only(self._readings, found.get("power", 1.0))) < _ONE_BOUNDED
        ):
            remedy = f"add readings, or give {argument('fix', {'measurement_error': 'VALUE'})} if it is known"
            yield f"{apart} from the scatter of the wear, since error alone explains the readings; {remedy}"


def _as_readings(increments: LevelIncrements) -> Readings:
    firsts = np.flatnonzero(increments.first)
    ages = np.insert(increments.age + increments.duration, firsts, increments.age[firsts])
    wear = np.concatenate(
        [np.append(0.0, np.cumsum(one)) for one in np.split(increments.increment, firsts[1:])]
    )
    starts = np.append(firsts + np.arange(len(firsts)), len(ages))
    return Readings(
        starts, ages, wear, np.full(len(firsts), increments.start_is_exact), increments.resolution
    )


def _moments(increments: LevelIncrements, has_error: bool) -> tuple[float, float, float]:
    """Rough values of the mean rate, the variance per unit of time, and the measurement error.

    An error in one reading raises one increment and lowers the next, so it shows in their covariance.
    """
    duration, increment = increments.duration, increments.increment
    speed = max(increment.sum(), 0.05 * np.abs(increment).sum()) / duration.sum()
    residuals = increment - speed * duration
    total, noise = max(np.mean(residuals**2), 1e-8 * np.mean(increment**2)), 0.0
    if has_error:
        products = (residuals[1:] * residuals[:-1])[~increments.first[1:]]
        backward = np.append(increment[increment < 0], 0.0)
        noise = max(-products.sum() / max(len(products), 1), np.mean(backward**2), backward.min() ** 2 / 25)
        noise = min(max(noise, 0.005 * total), 0.45 * total)
    return speed, (total - 2 * noise) / duration.mean(), math.sqrt(noise)


def _error_only(readings: Readings, power: float) -> float:
    """The greatest log-likelihood if every unit wears alike, so that all the scatter is measurement error."""
    firsts, counts = readings.starts[:-1], np.diff(readings.starts)
    is_exact = readings.start_is_exact.all()
    times, wear = (
        one - np.repeat(one[firsts] if is_exact else np.add.reduceat(one, firsts) / counts, counts)
        for one in (readings.ages**power, readings.wear)
    )
    free = len(wear) - len(counts)
    variance = max(np.sum((wear - times * (times @ wear) / (times @ times)) ** 2) / free, 1e-300)
    return float(
        -free / 2 * (math.log(2 * math.pi * variance) + 1) - (not is_exact) * np.log(counts).sum() / 2
    )
