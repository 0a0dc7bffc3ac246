"""A Weibull law with a location or a defective share, by each method of components and degradation."""

import math

import pytest

from wearplan.flows import evaluate
from wearplan.studies import InputError, build, load

LATE = {"law": "weibull", "shape": 1.5, "scale": 3.0, "location": 2.0}
DEFECTIVE = {"law": "weibull", "shape": 2.0, "scale": 1.0, "defective": 0.6}


def one_part(life, horizon, **policy):
    system = {"kind": "components", "horizon": horizon, "costs": {"failure": 5}}
    return build({"system": system | {"parts": {"seal": {"life": life, "cost": 1}}}, "policy": policy})


def agree(study, method, metric, rel, histories=100_000):
    computed = evaluate(study, method=method).metrics[metric].mean
    simulated = evaluate(study, method="monte-carlo", histories=histories).metrics[metric]
    assert computed == pytest.approx(simulated.mean, abs=4 * simulated.stderr + rel * abs(computed))


@pytest.mark.parametrize("method", ["renewal", "finite-volume", "monte-carlo"])
def test_defective_parts_fail_a_geometric_number_of_times(method):
    failures = evaluate(one_part(DEFECTIVE, 30), method=method).metrics["failures"]
    assert failures.mean == pytest.approx(0.6 / 0.4, abs=4 * (failures.stderr or 0) + 0.005)


@pytest.mark.parametrize("method", ["renewal", "finite-volume"])
@pytest.mark.parametrize("life", [LATE, LATE | {"shape": 0.8}, DEFECTIVE, LATE | {"defective": 0.5}])
def test_components_agree_with_simulation(life, method):
    agree(one_part(life, 20, period=4, planned_limit=3), method, "cost", 0.003)


def test_the_long_run_counts_the_location():
    rate = evaluate(one_part(LATE, "long-run")).metrics["cost_rate"].mean
    assert rate == pytest.approx(6 / (2 + 3 * math.gamma(1 + 1 / 1.5)))
    agree(one_part(LATE, "long-run", age_limit=3.5), "renewal", "cost_rate", 0.001, 5000)
    agree(one_part(LATE, "long-run", period=3.5, planned_limit=0), "renewal", "cost_rate", 0.001, 5000)


def test_the_long_run_refuses_parts_that_never_fail():
    with pytest.raises(InputError, match="give the system a horizon"):
        one_part(DEFECTIVE, "long-run")


@pytest.mark.parametrize("keys", [{"location": 60.0}, {"defective": 0.4}, {"defective": 0.4, "scale": 2.0}])
def test_a_change_that_comes_late_or_never(keys):
    tree = load("track-published").tree
    change = {"law": "weibull", "shape": 2.0, "scale": 100.0} | keys
    study = build(tree | {"system": tree["system"] | {"change_time": change}})
    agree(study, "quadrature", "cost_rate", 0.001)
