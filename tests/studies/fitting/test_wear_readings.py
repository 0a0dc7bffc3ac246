"""Fits to readings that fall, curve, change mode or hold errors: likelihoods, recovery and coverage."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.stats import gamma, norm

from tests.studies.kinds.degradation.cases import ROUGH, one_mode, readings_table, simulated_readings
from wearplan.flows import fit
from wearplan.studies.core.errors import InputError
from wearplan.studies.spec.build import build

PLAIN = one_mode(ROUGH) | {"nominal": {"shape": 1, "rate": 2}}
FAST = {"accelerated": {"shape": 2, "rate": 1}, "change_time": {"law": "weibull", "shape": 2, "scale": 12}}
TWO = {"accelerated_shape": 2, "accelerated_rate": 1, "change_shape": 2, "change_scale": 12}
CURVED = {"nominal": {"shape": 1, "rate": 2, "power": 1.3}}
MODELS = {
    "gamma-process-error": ({"measurement_error": 0.5}, {"measurement_error": 0.5}),
    "gamma-process-power": (CURVED, {"power": 1.3}),
    "gamma-process-two-modes": (FAST, TWO),
    "gamma-process-power-error": (CURVED | {"measurement_error": 1}, {"power": 1.3, "measurement_error": 1}),
    "gamma-process-two-modes-error": (FAST | {"measurement_error": 0.4}, TWO | {"measurement_error": 0.4}),
}
AGES = np.arange(0.0, 21, 2)


def table_of(changes, units, seed=0):
    levels = simulated_readings(PLAIN | changes, AGES, units, seed)[0]
    levels[:, 0] = 0.0
    return pd.DataFrame(readings_table(AGES, levels))


def covers(result, truth):
    return [
        low <= ({"shape": 1, "rate": 2} | truth)[name] <= high
        for name, (low, high) in result.intervals.items()
    ]


@pytest.mark.parametrize(
    "model", [*list(MODELS)[:3], *(pytest.param(one, marks=pytest.mark.slow) for one in list(MODELS)[3:])]
)
def test_each_model_recovers_its_parameters_and_pastes_into_a_study(model):
    changes, truth = MODELS[model]
    result = fit(table_of(changes, 45), model, level=0.999)
    assert result.status == "ok"
    assert all(covers(result, truth)), result.intervals
    assert len(result.plot().axes) == 2
    system = build(
        {"system": PLAIN | tomllib.loads(result.to_toml()), "policy": {"interval": 1, "threshold": 9}}
    ).system
    assert system.nominal.as_rate == pytest.approx(result.parameters["rate"], rel=1e-5)
    assert system.measurement_error == pytest.approx(result.parameters.get("measurement_error", 0), rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("model", list(MODELS)[:3])
def test_intervals_cover(model):
    changes, truth = MODELS[model]
    covered = [covers(fit(table_of(changes, 45, seed), model), truth) for seed in range(25)]
    assert 0.88 <= np.mean(covered) < 1


@pytest.mark.parametrize(
    ("shape", "rate", "error"), [(0.2, 0.5, 0.3), (1.5, 2, 0.5), (30, 30, 0.4), (3, 2, 0.01)]
)
def test_the_likelihood_with_error_against_direct_integration(shape, rate, error):
    """Given the first reading, a rise that is read is the true one plus the difference of two errors."""
    rises, held = (1.2, -0.2 * error, 0.7), {"shape": shape, "rate": rate, "measurement_error": error}
    table = {"unit": np.repeat(range(3), 2), "time": [1, 2] * 3, "level": np.c_[np.zeros(3), rises].ravel()}
    law, noise = gamma(shape, scale=1 / rate), norm(0, error * 2**0.5)

    def density(rise):  # by parts, which takes the unbounded density away
        ends = max(rise - 12 * error, 0), rise + 12 * error
        return quad(lambda x: law.cdf(x) * noise.pdf(rise - x) * (x - rise) / noise.var(), *ends)[0]

    assert fit(table, fix=held).loglik == pytest.approx(np.log([*map(density, rises)]).sum(), abs=3e-3)


def test_falling_thicknesses_with_dates():
    table = table_of({"measurement_error": 0.5}, 10)
    dates = pd.Timestamp("2000-01-01") + pd.to_timedelta(table.time, "D")
    wall = {"CML": table.system, "Date": dates, "Thickness (mm)": 40 + table.system - table.level}
    rising = fit(table.assign(level=table.level + table.system))
    falling = fit(pd.DataFrame(wall), "gamma-process")
    assert (falling.model, falling.counts["units"]) == ("gamma-process-error", 10)
    assert falling.parameters == pytest.approx(rising.parameters, rel=1e-3)
    assert any("the level falls" in warning for warning in falling.warnings)


@pytest.mark.parametrize(
    ("changes", "model", "words"),
    [
        ({}, "gamma-process-two-modes", "cannot tell two modes from one"),
        ({}, "gamma-process-error", "it may be 0"),
        ({"nominal": {"mean_rate": 0.5, "spread": 0.01}, "measurement_error": 1}, None, "error alone"),
    ],
)
def test_what_the_data_cannot_tell_apart_is_reported(changes, model, words):
    result = fit(table_of(changes, 10), model)
    assert result.status == "unidentified"
    assert words in result.warnings[0]
    assert "nominal" not in result.to_toml()


def test_a_jump_back_is_a_replacement_only_if_something_says_so():
    table = table_of({}, 6)
    second = table.system % 2
    joined = table.assign(system=table.system // 2, time=table.time + 21 * second)
    with pytest.raises(InputError, match="goes back by far more than noise"):
        fit(joined)
    marked = joined.assign(Replaced=np.where((table.time == 0) & (second == 1), "yes", ""))
    expected = fit(table, "gamma-process-power").parameters
    assert fit(marked, "gamma-process-power").parameters == pytest.approx(expected, rel=1e-6)
    by_option = fit(joined, jumps_are_replacements=True)
    assert by_option.parameters == pytest.approx(fit(table).parameters)
