"""Systems that the tests share, and short ways to evaluate them."""

import numpy as np

from wearplan.kernels.common.laws import ages_at
from wearplan.studies.core.metrics import block_edges
from wearplan.studies.kinds.degradation.kind import KIND
from wearplan.studies.kinds.degradation.model.policy import model_of
from wearplan.studies.spec.build import build
from wearplan.studies.spec.load import load

QUADRATURE = KIND.methods[0]
TRACK = load("track").tree["system"]
ROUGH = {
    "kind": "degradation",
    "failure_level": 20,
    "nominal": {"shape": 0.2, "rate": 0.5},
    "accelerated": {"shape": 0.6, "rate": 0.4},
    "change_time": {"law": "weibull", "shape": 2, "scale": 25},
    "costs": {"inspection": 5, "preventive": 50, "corrective": 100, "downtime": 25},
}
REACTIVE = {"interval": 5, "threshold": 12, "accelerated_interval": 2, "accelerated_threshold": 15}


def one_mode(system, mode="nominal"):
    return {key: value for key, value in system.items() if key not in ("accelerated", "change_time")} | {
        "nominal": system[mode]
    }


def case_of(system, **policy):
    return build({"system": system, "policy": policy}).case()


def means(case, coarse=False):
    estimate = QUADRATURE.evaluate(case, coarse=coarse)
    assert estimate.warnings == ()
    return {name: metric.mean for name, metric in estimate.metrics.items()}


def simulated(case, histories, seed=0):
    return KIND.simulate(case, seed, block_edges(histories, 256)).metrics()


def random_case(seed, gain_shape, threshold, change):
    """`gain_shape` is shape × interval. `threshold` is in failure levels, and `change` in nominal lives."""
    generator = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(generator.uniform(np.log(low), np.log(high))))

    level, interval, steadier = between(0.1, 100), between(0.01, 100), between(0.3, 3)
    shape = gain_shape / interval
    rate = gain_shape * between(2, 12) * max(1, 0.5 / gain_shape) / level
    date = change * (rate * level + 1) / shape
    laws = [
        {"law": "exponential", "mean": date},
        {"law": "weibull", "shape": between(0.4, 12), "scale": date},
        {"law": "gamma", "shape": 3.0, "scale": date / 3},
        {"law": "lognormal", "mu": float(np.log(date)), "sigma": between(0.02, 2)},
        {"law": "uniform", "low": date / 2, "high": date},
        {
            "law": "bertholon",
            "random_mean": 9 * date,
            "onset": date / 2,
            "shape": between(0.3, 4),
            "scale": date,
        },
    ]
    system = {
        "kind": "degradation",
        "failure_level": level,
        "nominal": {"shape": shape, "rate": rate},
        "accelerated": {"shape": shape * steadier, "rate": rate * steadier / between(1.2, 6)},
        "change_time": laws[generator.integers(len(laws))],
        "costs": {
            "inspection": 1,
            "preventive": 20,
            "corrective": between(50, 1e6),
            "downtime": 100 / interval,
        },
    }
    policy = {"interval": interval, "threshold": threshold * level}
    if generator.random() < 0.4:
        policy["accelerated_interval"] = interval * between(0.2, 2)
        policy["accelerated_threshold"] = level * generator.uniform(0.3, 1)
    return case_of(system, **policy)


def simulated_readings(system, ages, units, seed=0):
    """Return [unit, age]: readings, true wear, and whether the mode has changed. Ages may differ by unit."""
    random = np.random.default_rng(seed)
    model = model_of(case_of(system, interval=1, threshold=system["failure_level"]))
    ages = np.broadcast_to(ages, (units, np.shape(ages)[-1]))
    change = ages_at(model.change, random.exponential(size=units))[:, None]
    wear = sum(
        random.gamma(mode.shape * np.diff(span**mode.power, prepend=first**mode.power), 1 / mode.rate)
        for mode, span, first in (
            (model.nominal, np.minimum(ages, change), 0.0),
            (model.accelerated, np.maximum(ages, np.minimum(change, 1e9)), np.minimum(change, 1e9)),
        )
    ).cumsum(axis=1)
    return random.normal(wear, model.measurement_error), wear, ages >= change


def readings_table(ages, levels):
    units = np.arange(len(levels)).repeat(levels.shape[1])
    return {"system": units, "time": np.broadcast_to(ages, levels.shape).ravel(), "level": levels.ravel()}
