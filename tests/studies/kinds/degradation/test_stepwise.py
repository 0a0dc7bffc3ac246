"""Extra waits, curved paths and measurement error: reference figures, the plain method and a plain replay."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import gamma

from tests.studies.kinds.degradation.cases import (
    KIND,
    REACTIVE,
    ROUGH,
    TRACK,
    case_of,
    means,
    random_case,
    simulated,
)
from wearplan.flows import run
from wearplan.kernels.degradation.increments import log_density, passing_chance
from wearplan.kernels.degradation.refinement import cycle_passes
from wearplan.kernels.degradation.stepwise.cycle import stepwise_totals
from wearplan.studies.core.metrics import Tally
from wearplan.studies.kinds.degradation.model.policy import model_of
from wearplan.studies.spec.build import build

COSTS = {"inspection": 25, "preventive": 50, "corrective": 100, "downtime": 250}
EXTRA = {"extra_interval": 5.5, "extra_until": 9}
CURVED = ROUGH | {
    "nominal": {"shape": 0.05, "rate": 0.5, "power": 1.4},
    "accelerated": {"shape": 1.5, "rate": 0.4, "power": 0.8},
}
MIXED = {
    "extra waits": case_of(ROUGH, **REACTIVE, **EXTRA),
    "curved": case_of(CURVED, **REACTIVE),
    "curved with extra waits": case_of(CURVED, interval=3, threshold=14, accelerated_threshold=9, **EXTRA),
    "measurement error": case_of(ROUGH | {"measurement_error": 1.5}, **REACTIVE),
    "extra waits on noisy readings": case_of(ROUGH | {"measurement_error": 2}, **REACTIVE, **EXTRA),
}


def simple(shape, power=1):
    nominal = {"shape": shape, "rate": 1, "power": power}
    return {"kind": "degradation", "failure_level": 12, "nominal": nominal, "costs": COSTS}


@pytest.mark.parametrize(
    ("case", "cost_rate"),
    [
        (case_of(simple(1), interval=1, threshold=6, **EXTRA), 12.25230),
        (case_of(simple(0.1, 2), interval=4, threshold=4), 14.29145),
        (case_of(simple(3, 0.5), interval=4, threshold=8), 12.91436),
    ],
)
def test_reference_cost_rates(case, cost_rate):
    for coarse in (False, True):
        assert means(case, coarse)["cost_rate"] == pytest.approx(cost_rate, rel=2e-5)
    check = simulated(case, 40_000)["cost_rate"]
    assert abs(check.mean - cost_rate) < 4 * check.stderr < 0.02 * cost_rate


@pytest.mark.parametrize(("seed", "shape"), list(enumerate([0.05, 0.3, 1, 3, 8, 2])))
def test_the_recursion_agrees_with_the_plain_method_on_plain_models(seed, shape):
    model = model_of(random_case(seed, shape, threshold=0.75, change=0.7))
    passes = cycle_passes(model)
    plain = [next(passes) for _ in range(3)][-1]
    assert stepwise_totals(model, 1.5) == pytest.approx(plain, rel=5e-4, abs=1e-12)


def played(case, cycles=100_000):
    """The policy as the manual states it, in plain NumPy."""
    random, (nominal, accelerated, _, failure, extra, until, error) = np.random.default_rng(0), model_of(case)
    change, (age, level, reading, count) = 25 * random.weibull(2, cycles), np.zeros((4, cycles))
    on = np.arange(cycles)
    while len(on):
        wait = np.where(change[on] <= age[on], accelerated.interval, nominal.interval)
        end = age[on] + wait + extra * np.clip(1 - reading[on] / until, 0, 1)
        middle = np.clip(change[on], age[on], end)
        for mode, low, high in ((nominal, age[on], middle), (accelerated, middle, end)):
            level[on] += random.gamma(mode.shape * (high**mode.power - low**mode.power), 1 / mode.rate)
        age[on], count[on], reading[on] = end, count[on] + 1, random.normal(level[on], error)
        threshold = np.where(change[on] <= end, accelerated.threshold, nominal.threshold)
        on = on[(reading[on] < threshold) & (level[on] < failure)]
    totals = {"inspection_rate": count, "preventive_rate": 1.0 * (level < failure)}
    return Tally(totals | {"corrective_rate": 1.0 * (level >= failure)}, age).metrics()


@pytest.mark.parametrize("case", MIXED.values(), ids=MIXED)
def test_both_methods_follow_the_policy_as_written(case):
    exact, check = means(case), simulated(case, 50_000)
    for name, metric in (*played(case).items(), *check.items()):
        assert abs(exact[name] - metric.mean) < 4 * metric.stderr, name


@pytest.mark.slow
def test_rare_failures_with_extra_waits():
    case = case_of(TRACK, interval=40, threshold=11.3, extra_interval=200, extra_until=10)
    exact, check = means(case)["corrective_rate"], simulated(case, 300_000)["corrective_rate"]
    assert exact < 1e-7
    assert abs(check.mean - exact) < 4 * check.stderr < 0.3 * exact


@pytest.mark.parametrize(
    ("early", "late", "gain"), [(1.2, 2.5, 3), (1.2, 2.5, 90), (40, 25, 140), (3, 1, 0.1)]
)
def test_the_sum_of_two_modes(early, late, gain):
    model = model_of(case_of(ROUGH | {"accelerated": {"shape": 1, "rate": 0.2}}, interval=5, threshold=12))
    first, second = gamma(early, scale=2), gamma(late, scale=5)
    density, tail = (
        quad(lambda x, law=law: first.pdf(x) * law(gain - x), 0, gain, epsabs=0, epsrel=1e-8)[0]
        for law in (second.pdf, second.sf)
    )
    assert np.exp(log_density(model, float(early), float(late), float(gain))) == pytest.approx(
        density, rel=1e-6
    )
    chance = passing_chance(model, float(early), float(late), float(gain))
    assert chance == pytest.approx(tail + first.sf(gain), rel=1e-6)


@pytest.mark.parametrize("name", ["extra waits", "curved with extra waits"])
def test_curves_and_paths(name):
    case = MIXED[name]
    data, figures = KIND.describe(case, 1), means(case, coarse=True)
    replaced = (figures["preventive_rate"] + figures["corrective_rate"]) / figures["inspection_rate"]
    assert float(data.renewal_share) == pytest.approx(replaced, rel=0.01)
    assert float(data.stationary_law.sum()) == pytest.approx(1)
    kept = float((data.stationary_density * data.level_width).sum())
    assert kept == pytest.approx(1 - float(data.renewal_share))
    due = (data.path_level >= data.path_threshold) & (data.path_inspected == 1)
    assert due[:, -1].all()
    assert not due[:, :-1].any()
    first = data.path_time.where(data.path_inspected == 1).min("path_point")
    assert first.values == pytest.approx(case.policy.interval + 5.5)


@pytest.mark.slow
def test_the_search_takes_the_extra_wait_with_the_rest(tmp_path):
    ranges = {"threshold": (1, 12), "extra_interval": (0, 12), "extra_until": (1, 12)}
    policy = {"interval": 1} | {key: {"low": low, "high": high} for key, (low, high) in ranges.items()}
    study = build({"system": simple(1), "policy": policy, "method": {"histories": 20_000}})
    assert means(case_of(simple(1), **run(study, out=tmp_path / "run").policy))["cost_rate"] <= 12.24
