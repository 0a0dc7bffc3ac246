"""The event simulator against exact values, and against simulations written apart from this one."""

import pytest

from tests.studies.kinds.components.events.plant_cases import (
    FIVE_PARTS,
    bridge,
    copies,
    exponential,
    lognormal,
    plant,
    protective,
)
from tests.studies.kinds.components.simulation_cases import simulated, weibull

LIMITS = {"a": 600, "d": 500, "e": 900}
SERVICED = FIVE_PARTS | {
    name: FIVE_PARTS[name]
    | {"cost": 150, "failure_cost": FIVE_PARTS[name]["cost"] - 150, "preventive_time": lognormal(2.0, 0.3)}
    for name in LIMITS
}
AGED = {
    name: FIVE_PARTS[name] | {"age": age}
    for name, age in zip("abcde", (900, 1000, 0, 800, 1400), strict=True)
}
MARKOV = {"life": exponential(100), "corrective_time": exponential(20)}


def pair(policy, **standby):
    part = {"life": weibull(2.0, 500), "corrective_time": lognormal(4.5, 0.6), "cost": 500}
    return copies(part, 2, 1, policy, standby, horizon=20_000, costs={"downtime": 100})


def stocked(stock, lead_time):
    return plant({"unit": {"life": exponential(100), "lead_time": lead_time}}, {"stock": stock})


# The availability, the failures and the cost, each with the standard error of the reference.
OVER_A_HORIZON = {
    "bridge": (bridge, (0.9956102, 0), (3.6317, 0), (59_342, 0)),
    "one crew": (lambda: bridge({"crews": 1}), (0.991403, 14e-6), (3.920, 0.004), (67_434, 30)),
    "one crew, stopped": (
        lambda: bridge({"crews": 1}, ages_while_down=False),
        (0.991592, 14e-6),
        (3.897, 0.004),
        (66_871, 28),
    ),
    "age limits": (lambda: bridge({"age_limit": LIMITS}, SERVICED), (0.9978527, 0), (1.4099, 0), (42_945, 0)),
    "from ages": (lambda: bridge(None, AGED, 1000), (0.9929875, 0), (0.28751, 0)),
    "cold pair": (lambda: pair({"crews": 1}), (0.990565, 27e-6), (2.607, 0.007), (41_026, 55)),
    "warm pair": (lambda: pair(None, ageing=0.3, switch=0.95), (0.97112, 3e-5), (8.697, 0.006), (84_457, 54)),
}

# The unavailability.
IN_THE_LONG_RUN = {
    "series": (lambda: plant(FIVE_PARTS), 1 - 0.8122254),
    "series, stopped": (lambda: plant(FIVE_PARTS, ages_while_down=False), 1 - 0.8245028),
    "2 of 4, four crews": (lambda: copies(MARKOV, 4, 2, {"crews": 4}), 1 - 0.9837963),
    "2 of 4, one crew": (lambda: copies(MARKOV, 4, 2, {"crews": 1}), 1 - 0.9082218),
    "2 of 4, stopped": (lambda: copies(MARKOV, 4, 2, {"crews": 1}, ages_while_down=False), 1 - 0.9223301),
    "2 of 4, warm": (lambda: copies(MARKOV, 4, 2, {"crews": 1}, {"ageing": 0.3}), 1 - 0.9387326),
    "2 of 4, cold": (lambda: copies(MARKOV, 4, 2, {"crews": 1}, {}, ages_while_down=False), 1 - 0.9605911),
    "no stock": (lambda: stocked(0, 80), 1 - 0.555556),
    "one spare": (lambda: stocked(1, exponential(80)), 1 - 0.849057),
    "two spares": (lambda: stocked(2, {"law": "uniform", "low": 0, "high": 160}), 1 - 0.961306),
    "three spares": (lambda: stocked(3, {"law": "gamma", "shape": 0.5, "scale": 160}), 1 - 0.992321),
    "1 of 2 on demand": (lambda: protective(2), 6.1967e-4),
    "common cause": (lambda: protective(2, common_cause=0.1), 2.6904e-3),
    "common cause, monitored": (lambda: protective(2, common_cause=0.1, monitored=0.6), 9.5965e-4),
    "common cause, 2 of 3": (lambda: protective(3, 2, common_cause=0.1), 3.6667e-3),
    "tested together": (lambda: protective(2, corrective_time=0), 6.1890e-4),
    "staggered": (lambda: protective(2, 1, {"staggered": True}, corrective_time=0), 3.8934e-4),
}
SHARES = pytest.mark.parametrize("share", [0.05, pytest.param(2, marks=pytest.mark.slow)])


def figures(study, share):
    return simulated(study, int(share * study.kind.default_histories(study.case())))


@SHARES
@pytest.mark.parametrize("name", OVER_A_HORIZON)
def test_figures_over_a_horizon(name, share):
    make, *references = OVER_A_HORIZON[name]
    metrics = figures(make(), share)
    for metric, (value, error) in zip(("availability", "failures", "cost"), references, strict=False):
        assert abs(metrics[metric].mean - value) < 4 * (metrics[metric].stderr ** 2 + error**2) ** 0.5, metric


@SHARES
@pytest.mark.parametrize("name", IN_THE_LONG_RUN)
def test_unavailability_in_the_long_run(name, share):
    make, value = IN_THE_LONG_RUN[name]
    metrics = figures(make(), share)
    down = metrics["unavailability"]
    assert abs(down.mean - value) < 4 * down.stderr < 0.03 * value / share**0.5
    assert metrics["availability"].mean == pytest.approx(1 - down.mean, rel=1e-12)
