"""The estimate of stockouts that are too rare to count, and of the outages that they cause."""

import math
from unittest import mock

import numpy as np
import pytest
from scipy.stats import poisson

from tests.studies.kinds.components.events.plant_cases import (
    copies,
    counted,
    exponential,
    lognormal,
    plant,
    random_plant,
)
from tests.studies.kinds.components.events.test_rare_outages import estimating_every_outage, is_found
from tests.studies.kinds.components.simulation_cases import simulated, weibull
from wearplan.studies import load, revise
from wearplan.studies.core.metrics import block_edges, is_seen_too_seldom
from wearplan.studies.kinds.components.simulation import histories as simulator
from wearplan.studies.kinds.components.simulation.events import rare_outages

LEAD_TIMES = {
    "fixed": lambda mean: mean,
    "exponential": exponential,
    "lognormal": lambda mean: lognormal(math.log(mean) - 0.5, 1),
}


def erlang_loss(orders, load):
    """The chance that so many orders are open, if that many stop the failures. It holds under any law."""
    return poisson.pmf(orders, load) / poisson.cdf(orders, load)


def figures(study, share=0.1):
    return simulated(study, int(share * study.kind.default_histories(study.case())))


@pytest.mark.parametrize("law", LEAD_TIMES)
@pytest.mark.parametrize(("load", "stock"), [(0.05, 4), (0.5, 8)])
def test_one_part_with_a_base_stock(law, load, stock):
    part = {"life": exponential(100), "lead_time": LEAD_TIMES[law](100 * load)}
    metrics, down = figures(plant({"unit": part}, {"stock": stock})), erlang_loss(stock + 1, load)
    assert is_found(metrics["unavailability"], down, 0.1)
    assert is_found(metrics["spare_queue.unit"], down, 0.1)
    assert is_found(metrics["stockout_rate.unit"], erlang_loss(stock, load) / 100, 0.1)


def test_a_standby_pair_fails_only_after_a_stockout():
    metrics = figures(copies({"life": exponential(100), "lead_time": 5}, 2, 1, {"stock": 3}, {}))
    assert is_found(metrics["unavailability"], erlang_loss(5, 0.05), 0.1)
    assert is_found(metrics["failure_rate"], erlang_loss(4, 0.05) / 100, 0.1)


def test_a_stockout_that_matters_only_while_another_part_is_down():
    parts = {
        "stocked": {"life": exponential(100), "lead_time": 1},
        "other": {"life": exponential(1e4), "corrective_time": 0.3},
    }
    study = plant(parts, {"stock": {"stocked": 2}}, structure={"any": list(parts)})
    assert is_found(figures(study, 0.3)["unavailability"], erlang_loss(3, 0.01) * 0.3 / (1e4 + 0.3), 0.2)


def test_over_a_horizon_shorter_than_the_lead_time():
    study = plant({"unit": {"life": exponential(1e4), "lead_time": 500}}, {"stock": 2}, 100)
    # The system stops for good at the third failure.
    downtime = sum((count - 3) * poisson.pmf(count, 0.01) for count in range(4, 12)) * 1e4
    assert is_found(figures(study)["downtime"], downtime, 0.1)


def test_the_estimate_does_not_depend_on_the_split():
    study = plant({"unit": {"life": weibull(2, 100), "lead_time": exponential(5)}}, {"stock": 3}, 2000)
    whole, *halves = (
        study.kind.simulate(study.case(), 1, np.array(edges)).totals["downtime"]
        for edges in ([0, 200, 400], [0, 200], [200, 400])
    )
    assert whole.min() > 0
    assert whole.tolist() == np.concatenate(halves).tolist()


def test_stockouts_that_add_little_to_counted_outages_get_no_trials():
    plan = {"period": 1.25, "crews": 1, "planned_limit": {"seal": 0.3, "bearing": 1, "impeller": 2.2}}
    plan["stock"] = {"seal": 2, "bearing": 1, "impeller": 0, "motor": 1}
    study = revise(load("pumping-station"), {f"policy.{key}": value for key, value in plan.items()})
    edges = block_edges(200)
    assert study.kind.simulate(study.case(), 1, edges).metrics() == counted(study, edges).metrics()


def estimating_every_stockout(own, *_):
    estimating_every_outage(own)
    rare_outages._estimate_stockouts(own, own.start.shelves["stock"] > 0, 20)


@pytest.mark.parametrize(
    "seed", [2, 4, 5, *(pytest.param(one, marks=pytest.mark.slow) for one in range(7, 80))]
)
def test_the_estimate_has_no_bias_where_stockouts_can_also_be_counted(seed):
    study = random_plant(seed)
    gaps = disagreements(study, 1500)
    # An estimate from few events is skewed, and brings a warning. It is judged on a larger sample.
    assert all(map(is_seen_too_seldom, gaps.values())), gaps
    assert not (gaps and disagreements(study, 12_000))


def disagreements(study, histories):
    """The estimated metrics that differ from the counted ones by more than chance explains."""
    edges = block_edges(histories, 100)
    plain = counted(study, edges)
    with mock.patch.object(simulator, "plan_trials", estimating_every_stockout):
        estimated = study.kind.simulate(study.case(), 1, edges)
    assert estimated.totals["crews.busy"].tolist() == plain.totals["crews.busy"].tolist()
    waits = [name for name in plain.totals if name.startswith(("stockouts", "spare_wait"))]
    errors = {
        name: estimated.minus(plain, name)
        for name in ("failures", "severe_failures", "downtime", "cost", *waits)
    }
    return {
        name: estimated.metrics()[name]
        for name, one in errors.items()
        if abs(one.mean) > 4.5 * one.stderr + 0.003
    }
