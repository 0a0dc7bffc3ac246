"""`renewal` on plant of independent parts: against exact values, closed forms and the event simulator."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from tests.studies.kinds.components.events.plant_cases import (
    FIVE_PARTS,
    bridge,
    copies,
    counted,
    exponential,
    lognormal,
    plant,
    protective,
    tables,
)
from tests.studies.kinds.components.events.test_reference import IN_THE_LONG_RUN, MARKOV, OVER_A_HORIZON
from tests.studies.kinds.components.simulation_cases import simulated, weibull
from wearplan.flows import evaluate
from wearplan.studies import build, revise
from wearplan.studies.core.metrics import block_edges
from wearplan.studies.kinds.components.model.options import Options
from wearplan.studies.kinds.components.renewal.availability.decision_diagram import decision_diagram
from wearplan.studies.kinds.components.renewal.method import Renewal
from wearplan.studies.spec.method_choice import choose_method

RENEWAL = Renewal()
DEPENDENT = ("one crew", "stopped", "pair", "warm", "cold")


def computed(study):
    assert choose_method(study).name == "renewal", choose_method(study).warnings
    return RENEWAL.evaluate(study.case(), coarse=False).metrics


def is_dependent(name):
    return name != "series, stopped" and any(word in name for word in DEPENDENT)


@pytest.mark.parametrize("name", [name for name in OVER_A_HORIZON if not is_dependent(name)])
def test_reference_figures_over_a_horizon(name):
    make, (availability, _), *others = OVER_A_HORIZON[name]
    metrics = computed(make())
    assert metrics["unavailability"].mean == pytest.approx(1 - availability, rel=1e-3)
    for metric, (value, _) in zip(("failures", "cost"), others, strict=False):
        assert metrics[metric].mean == pytest.approx(value, rel=1e-3)


@pytest.mark.parametrize("name", [name for name in IN_THE_LONG_RUN if not is_dependent(name)])
def test_reference_unavailability_in_the_long_run(name):
    make, value = IN_THE_LONG_RUN[name]
    assert computed(make())["unavailability"].mean == pytest.approx(value, rel=1e-4)


@pytest.mark.parametrize("name", list(filter(is_dependent, OVER_A_HORIZON | IN_THE_LONG_RUN)))
def test_the_other_reference_rows_are_simulated(name):
    assert choose_method((OVER_A_HORIZON | IN_THE_LONG_RUN)[name][0]()).name == "monte-carlo"


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: bridge(monitored=0.9), "hidden failures of part 'a'"),
        (lambda: bridge({"period": 500}), "policy.period"),
        (lambda: bridge(ages_while_down=False), "stop ageing"),
        (lambda: plant(FIVE_PARTS, {"age_limit": 700}, 5000, ages_while_down=False), "over a horizon"),
        (lambda: protective(2, policy={"age_limit": 5e4}), "age_limit"),
        (lambda: protective(6, common_cause=0.1), "more than 5 copies"),
        (lambda: copies(MARKOV | {"lead_time": 9}, 2, policy={"stock": 1}), "limited stock"),
    ],
)
def test_what_ties_the_parts_together_is_refused_by_name(make, words):
    assert words in RENEWAL.unsupported_reason(make().case())


def test_a_very_rare_outage_keeps_its_relative_accuracy():
    part, down = {"life": exponential(1e7), "corrective_time": exponential(10)}, 10 / (1e7 + 10)
    steady = computed(copies(part, 4))
    assert steady["unavailability"].mean == pytest.approx(down**4, rel=1e-9, abs=0)
    assert steady["failure_rate"].mean == pytest.approx(4 * down**4 / 10, rel=1e-9, abs=0)
    # Each copy is down with the chance `down` × (1 - exp(-t / 10)), near enough.
    downtime = down**4 * (1000 - 10 * (1 + 1 / 2 + 1 / 3 + 1 / 4))
    assert computed(copies(part, 4, horizon=1000))["downtime"].mean == pytest.approx(
        downtime, rel=1e-4, abs=0
    )
    tested = protective(4, life=exponential(8760e6), corrective_time=0, common_cause=1e-30)
    assert computed(tested)["unavailability"].mean == pytest.approx(1e-24 / 5, rel=1e-4, abs=0)


@pytest.mark.parametrize(("ratio", "covariance"), [(1, 1 / 12), (2, 1 / 24), (1.5, 1 / 72), (math.pi, 0)])
def test_test_periods_with_a_common_multiple_stay_in_step(ratio, covariance):
    part, policy = {"life": exponential(1e6)}, {"test_period": {"a": 1, "b": ratio}}
    study = plant({"a": part, "b": part}, policy, monitored=0, on_demand=True, structure={"any": ["a", "b"]})
    expected = 1e-12 * ratio * (1 / 4 + covariance)
    assert computed(study)["unavailability"].mean == pytest.approx(expected, rel=1e-5, abs=0)


def test_many_groups_with_unrelated_test_periods_are_independent():
    periods = {f"p{root}": 1000 * root**0.5 for root in (2, 3, 5, 7, 11)}
    part = {"life": exponential(1e4), "corrective_time": exponential(8)}
    study = plant(
        {name: part | {"group": f"g{name}"} for name in periods},
        {"test_period": periods},
        groups={f"g{name}": {"copies": 2} for name in periods},
        monitored=0,
        on_demand=True,
    )
    alone = (computed(protective(2, 1, {"test_period": one}, **part)) for one in periods.values())
    expected = 1 - math.prod(one["availability"].mean for one in alone)
    assert computed(study)["unavailability"].mean == pytest.approx(expected, rel=5e-4)


def test_a_part_that_may_never_fail_and_one_far_past_its_life():
    parts = {
        "a": MARKOV | {"life": weibull(2, 50) | {"defective": 0.6}},
        "b": MARKOV | {"life": weibull(3, 50), "age": 140},
    }
    assert_agrees_with_simulation(plant(parts, horizon=300, structure={"any": ["a", "b"]}), 0.1)


def test_a_job_due_at_the_horizon_is_not_counted_and_jobs_on_one_date_share_a_visit():
    part = {"life": weibull(2, 1e9), "preventive_time": 1, "quantity": 2}
    metrics = computed(plant({"a": part}, {"age_limit": 9}, horizon=39))
    assert metrics["planned_visits"].mean == pytest.approx(3)
    assert metrics["replacements.a"].mean == pytest.approx(6)
    assert metrics["downtime"].mean == pytest.approx(3, rel=2e-3)


def test_the_error_covers_the_gap_to_a_far_finer_grid():
    case = OVER_A_HORIZON["from ages"][0]().case()
    rough, fine = (
        RENEWAL.evaluate(replace(case, options=Options(steps=steps)), coarse=False).metrics
        for steps in (64, 8192)
    )
    for name in ("unavailability", "failures", "cost"):
        assert 0 < abs(rough[name].mean - fine[name].mean) < rough[name].error


def test_preventive_jobs_too_short_for_any_grid_are_simulated():
    study = copies(MARKOV | {"preventive_time": 1e-3}, 2, 1, {"age_limit": 50}, horizon=1000)
    assert choose_method(study).name == "monte-carlo"
    assert "preventive job" in choose_method(revise(study, {"method.name": "renewal"})).warnings[0]


def test_rare_overlaps_of_preventive_jobs():
    part = {"life": exponential(10), "preventive_time": 0.025}
    serviced = 0.025 * math.exp(-0.6)  # for each life, whose mean is that of a life cut short at 6
    odds = serviced / (-10 * math.expm1(-0.6))
    down = computed(copies(part, 3, 1, {"age_limit": 6}))["unavailability"]
    assert down.mean == pytest.approx((odds / (1 + odds)) ** 3, rel=1e-6, abs=0)


def test_the_split_of_downtime_is_simulated_and_is_never_searched_on():
    metrics = evaluate(bridge(horizon=2000)).metrics
    split = [metrics[f"part_downtime.{name}"] for name in FIVE_PARTS]
    assert metrics["downtime"].stderr is None
    assert all(one.stderr for one in split)
    assert sum(one.mean for one in split) == pytest.approx(metrics["downtime"].mean)
    study = build(tables(FIVE_PARTS) | {"search": {"objectives": ["part_unavailability.a"]}})
    assert choose_method(study).name == "monte-carlo"


@pytest.mark.parametrize("seed", range(12))
def test_the_decision_diagram_agrees_with_the_structure(seed):
    rng = np.random.default_rng(seed)

    def structure(depth):
        members = [
            structure(depth - 1) if depth and rng.random() < 0.7 else str(rng.choice(list(FIVE_PARTS)))
            for _ in "abc"
        ]
        return {"at_least": int(rng.integers(1, 4)), "of": members}

    system = plant(FIVE_PARTS, structure=structure(2)).system
    diagram, states = decision_diagram(system), np.array(list(product((0.0, 1.0), repeat=5)))
    down = [not all(stage.works(np.flatnonzero(one)) for stage in system.diagram.stages) for one in states]
    assert diagram.evaluate(states.T[list(diagram.units)])[0].tolist() == down


def independent_plant(seed):
    """A plant that mixes all that the method supports."""
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    horizon, on_demand = pick(20, 20, "long-run"), seed % 2 == 1
    parts, policy = {}, {"age_limit": {}, "test_period": {}, "stock": {}, "staggered": pick(True, False)}
    for name in "abcdef":
        part = parts[name] = {"cost": rng.uniform(1, 3), "failure_cost": pick(0, 2), "test_cost": 0.1}
        if name == "f" or (on_demand and pick(True, False)):
            part |= {"life": exponential(rng.uniform(8, 30)), "corrective_time": pick(0, exponential(0.5))}
            part |= {"monitored": pick(0, 0.6) if on_demand else 1}
            policy["test_period"][name] = pick(1, 2, 3)
        else:
            part["life"] = pick(
                weibull(pick(0.9, 2, 4), 9), lognormal(2, 0.5), {"law": "uniform", "low": 1, "high": 15}
            )
            for key in ("corrective_time", "preventive_time"):
                part[key] = pick(0, 0.4, exponential(0.3), lognormal(-1, 0.7))
            part["age"] = 0 if horizon == "long-run" else pick(0, 2, 6.5)
            if not on_demand and pick(True, False):
                policy["age_limit"][name] = pick(5, 6.1)
            elif name == "e" and horizon == "long-run":
                part |= {"lead_time": 0.6, "holding_cost": 0.1}
                policy["stock"][name] = 0
    for name in "abd":
        parts[name]["silent"] = pick(1, 1, 0.7)
    parts["c"]["quantity"] = pick(1, 2)
    parts["d"]["group"] = "pair"
    parts["f"] |= {"group": "vote", "common_cause": pick(0, 0.3)}
    structure = pick(
        {"any": [{"all": ["a", "pair"]}, {"all": ["b", "vote"]}, {"all": ["a", "c", "vote"]}]},
        {"at_least": 2, "of": ["a", "b", "pair", {"any": ["a", "vote"]}]},
    )
    return plant(
        parts,
        policy,
        horizon,
        structure=structure,
        groups={"pair": {"copies": 2}, "vote": {"copies": 3, "needed": 2}},
        on_demand=on_demand,
        discount_rate=0 if horizon == "long-run" else pick(0, 0.08),
        costs={"failure": 3, "severe_failure": 8, "planned_visit": 1, "downtime": 7},
    )


def assert_agrees_with_simulation(study, share):
    metrics = RENEWAL.evaluate(study.case(), coarse=False).metrics
    histories = int(share * study.kind.default_histories(study.case()))
    sampled = counted(study, block_edges(histories)).metrics()
    # A count of fewer than four events has no useful standard error, so those events are estimated.
    if rare := [name for name in metrics if 0 < sampled[name].mean < 2 * sampled[name].stderr]:
        estimated = simulated(study, histories)
        sampled |= {name: estimated[name] for name in rare}
    for name, metric in metrics.items():
        is_downtime = any(word in name for word in ("downtime", "availability"))
        if is_downtime and study.case().policy.age_limit and sampled[name].mean < 2 * sampled[name].stderr:
            continue  # the rare overlaps of preventive jobs are not estimated
        allowed = 4.5 * sampled[name].stderr + metric.error + 1e-6 * metric.mean + 1e-12
        assert abs(metric.mean - sampled[name].mean) <= allowed, name


@pytest.mark.parametrize(
    "seed", [*range(8), *(pytest.param(one, marks=pytest.mark.slow) for one in range(8, 40))]
)
def test_every_metric_agrees_with_the_event_simulator(seed):
    assert_agrees_with_simulation(independent_plant(seed), 0.1 if seed < 8 else 0.25)


@pytest.mark.parametrize(
    "make",
    [
        lambda: plant(
            FIVE_PARTS | {"a": FIVE_PARTS["a"] | {"preventive_time": 9}},
            {"age_limit": 700},
            ages_while_down=False,
        ),
        lambda: copies(
            MARKOV | {"preventive_time": 5}, 2, 1, {"age_limit": 60}, horizon=300, ages_while_down=False
        ),
        IN_THE_LONG_RUN["two spares"][0],
    ],
)
def test_special_cases_agree_with_the_event_simulator(make):
    assert_agrees_with_simulation(make(), 0.1)


@pytest.mark.parametrize("monitored", [0, 0.5, 1])
def test_a_common_cause_that_stops_the_system_is_mended_with_or_without_an_alarm(monitored):
    part = MARKOV | {"common_cause": 1, "cost": 1, "monitored": monitored}
    # Both copies fail at the rate 0.01 and are mended apart. A shock also strikes one that is mended first.
    both_work, one_works, none_works = 1, 0.2, 0.12
    available = both_work / (both_work + one_works + none_works)
    metrics = computed(plant({"unit": part | {"quantity": 2}}))
    assert metrics["availability"].mean == pytest.approx(available, rel=1e-6)
    assert metrics["cost_rate"].mean == pytest.approx(0.01 * available * (2 + one_works), rel=1e-6)
