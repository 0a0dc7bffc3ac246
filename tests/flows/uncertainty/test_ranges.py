import math
from dataclasses import astuple

import numpy as np
import pytest
from scipy import special, stats

from wearplan.flows import advise, compare, evaluate, forecast, sensitivity, sweep
from wearplan.studies import build, load, revise

AGE = 493.047
Z90 = stats.norm.ppf(0.95)


def lognormal(median, sigma):
    return {"law": "lognormal", "median": median, "sigma": sigma}


def fine_grid(age):
    """The cost rates of the plan and of running to failure, in closed form, over a grid of both inputs."""
    scores = stats.norm.ppf((np.arange(400) + 0.5) / 400)
    shape, scale = np.meshgrid(2.5 * np.exp(0.25 * scores), 1000 * np.exp(0.3 * scores))
    hazard, life = (age / scale) ** shape, scale * special.gamma(1 + 1 / shape)
    return (5 - 4 * np.exp(-hazard)) / (life * special.gammainc(1 / shape, hazard)), 5 / life


@pytest.mark.parametrize("method", ["renewal", "monte-carlo"])
def test_uncertain_age_replacement(bearing, method):
    settings = {"age_limit": AGE, "constraints.cost_rate.max": 0.004, "constraints.cost_rate.max_ratio": 0.7}
    result = evaluate(revise(bearing, settings), method=method, histories=20_000)
    found, (plan, baseline) = result.uncertainty, fine_grid(AGE)
    assert found.simulated_draws == (256 if method == "monte-carlo" else 0)
    assert result.metrics["cost_rate"].mean == pytest.approx(0.003462, rel=0.01)
    assert found.metrics["cost_rate"].mean == pytest.approx(0.0039094, rel=0.01)
    for spread, figures in ((found.metrics["cost_rate"], plan), (found.saving, baseline - plan)):
        expected = (figures.mean(), *np.quantile(figures, [0.05, 0.95]))
        assert astuple(spread) == pytest.approx(expected, abs=0.2 * figures.std())
    assert found.chance_of_saving == pytest.approx(np.mean(plan < baseline), abs=0.015)
    chances = [np.mean(plan <= 0.004), np.mean(plan <= 0.7 * baseline)]
    assert [one.chance for one in found.constraints] == pytest.approx(chances, abs=0.03)
    assert [one.name for one in found.inputs] == ["parts.bearing.life.scale", "parts.bearing.life.shape"]
    assert found.inputs[0].share == pytest.approx(plan.mean(axis=1).var() / plan.var(), abs=0.06)
    assert result.to_json()["uncertainty"]["cost_rate"].keys() == {"mean", "low", "high"}


def test_a_study_without_uncertain_inputs_gains_no_key():
    assert "uncertainty" not in evaluate(revise(load("age-replacement"), {"age_limit": 500})).to_json()


def fuse(mean, sigma, **system):
    """One part with a constant hazard: it fails 10 / mean times, and each failure costs 100."""
    parts = {"fuse": {"life": {"law": "exponential", "mean": mean}, "cost": 100}}
    return build(
        {
            "system": {"kind": "components", "horizon": 10, "parts": parts, **system},
            "uncertainty": {"parts.fuse.life.mean": lognormal(mean, sigma)},
            "method": {"name": "monte-carlo", "draws": 64, "histories": 200_000},
        }
    )


@pytest.mark.parametrize(("mean", "sigma"), [(10, 0.01), (1000, 0.1), (1e8, 0.5)])
def test_simulation_noise_does_not_widen_the_range(mean, sigma):
    """In the first case, the noise of a draw is larger than the effect of the input."""
    spread = evaluate(fuse(mean, sigma), histories=1_600_000).uncertainty.metrics["cost"]
    assert spread.mean == pytest.approx(1000 / mean * math.exp(sigma**2 / 2), rel=0.05)
    assert math.log(spread.high / spread.low) == pytest.approx(2 * Z90 * sigma, rel=0.3)


@pytest.mark.parametrize(("mean", "is_blurred"), [(1e3, False), (1e5, True)])
def test_rare_failures_that_are_counted_keep_their_range_or_bring_a_warning(mean, is_blurred):
    """This kind counts its failures. Each draw sees about 10 of them, or 0.1."""
    settings = {"system.kind": "multistate", "policy": {"kind": "never"}, "costs.failure": 100, "method": {}}
    result = evaluate(revise(fuse(mean, 0.2), settings))
    spread = result.uncertainty.metrics["failures"]
    assert any("range may be too narrow" in warning for warning in result.warnings) == is_blurred
    assert is_blurred or math.log(spread.high / spread.low) == pytest.approx(2 * Z90 * 0.2, rel=0.2)


@pytest.mark.parametrize("seed", range(3))
def test_a_constraint_on_rare_failures_is_not_called_certain_because_noise_hides_the_doubt(seed):
    """All the draws together see about 40 failures. The true chance is 93%, and the cost is precise."""
    parts = {
        "fuse": {"life": {"law": "exponential", "mean": 4000}},
        "lamp": {"life": {"law": "exponential", "mean": 1}, "cost": 100},
    }
    settings = {
        "system": {"kind": "multistate", "horizon": 10, "parts": parts, "costs": {"downtime": 1000}},
        "policy": {"kind": "on-failure"},
        "constraints": {"failures.fuse": {"max": 1.55 * 10 / 4000}},
        "uncertainty": {"parts.fuse.life.mean": lognormal(4000, 0.3)},
        "method": {"draws": 64, "histories": 32_000},
        "search": {"seed": seed},
    }
    result = evaluate(build(settings))
    is_warned = any("blurs the chance that the constraint" in warning for warning in result.warnings)
    assert is_warned or result.uncertainty.constraints[0].chance == pytest.approx(0.93, abs=0.05)


def test_the_draws_report_availability_if_only_a_constraint_asks_for_it():
    study = revise(fuse(10, 0.3), {"constraints.availability.min": 0.9, "method.histories": 2000})
    assert evaluate(study).uncertainty.constraints[0].chance == 1


def test_results_do_not_depend_on_the_workers(client):
    study = fuse(10, 0.3)
    assert evaluate(study, client=client).uncertainty == evaluate(study).uncertainty


def test_a_method_is_not_used_for_a_draw_that_it_cannot_resolve():
    """Lives that hardly vary fall between the cells of the long-run method."""
    study = revise(
        load("age-replacement"),
        {"policy": {"period": 400, "planned_limit": 0}, "method.draws": 32, "method.histories": 2000},
    )
    (part,) = study.system.parts
    sets = {"keys": [f"parts.{part}.life.shape", f"parts.{part}.life.scale"], "sets": [[2.5, 1000], [300, 9]]}
    result = evaluate(revise(study, {"uncertainty": {"life": sets}}))
    assert (result.method, result.uncertainty.simulated_draws) == ("renewal", 16)


@pytest.mark.parametrize(("impossible", "words"), [(1, "leave those draws out"), (8, "have no range")])
def test_draws_that_cannot_be_evaluated_are_never_dropped_quietly(impossible, words):
    sets = [[1e-9]] * impossible + [[10]] * (64 - impossible)
    result = evaluate(
        revise(fuse(10, 0.1), {"uncertainty": {"life": {"keys": ["parts.fuse.life.mean"], "sets": sets}}})
    )
    assert any(words in one and f"{impossible} of 64 draws" in one for one in result.warnings)
    assert (result.uncertainty is None) == (impossible > 1)


def test_availability_has_the_range_of_its_closed_form():
    pump = {"life": {"law": "exponential", "mean": 1000}, "corrective_time": 10}
    tables = {
        "system": {"kind": "components", "horizon": "long-run", "parts": {"pump": pump}},
        "uncertainty": {"parts.pump.corrective_time": lognormal(10, 0.5)},
        "constraints": {"availability": {"min": 0.99}},
        "method": {"draws": 64},
    }
    found = evaluate(build(tables)).uncertainty
    down = [1 - end for end in astuple(found.metrics["availability"])[1:]]
    assert down == pytest.approx([1 / (1 + 100 * math.exp(side * 0.5 * Z90)) for side in (-1, 1)], rel=0.03)
    assert found.constraints[0].chance == pytest.approx(0.508, abs=0.03)


@pytest.mark.parametrize(
    ("example", "settings", "key"),
    [
        ("track", {"policy": {"interval": 100, "threshold": 9}}, "costs.preventive"),
        (
            "track",
            {"policy": {"interval": 100, "threshold": 9}, "method.name": "monte-carlo"},
            "costs.preventive",
        ),
        ("equipment-preventive", {}, "costs.workshop_visit"),
        pytest.param(
            "equipment",
            {"method.name": "quantization", "method.points": 200},
            "costs.workshop_visit",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_every_kind_matches_its_figures_at_the_ends_of_a_price(example, settings, key):
    """The cost is linear in a price, so its range is that of the price."""
    study = revise(load(example), {**settings, "method.histories": 200_000})
    price = getattr(study.system.costs, key.partition(".")[2])
    law = {"law": "uniform", "low": 0.5 * price, "high": 1.5 * price}
    result = evaluate(revise(study, {"uncertainty": {key: law}, "method.draws": 64}))
    name = study.objectives[0].metric
    share = result.metrics["cost.visits" if name == "cost" else "cost_rate.preventive"].mean
    spread = result.uncertainty.metrics[name]
    assert spread.mean == pytest.approx(result.metrics[name].mean, rel=0.03)
    assert spread.high - spread.low == pytest.approx(0.9 * share, rel=0.25)


def test_the_doubt_on_a_law_does_not_average_out_over_a_fleet(tmp_path, client):
    fleet, study = {"age": [0.0] * 2000}, revise(fuse(10, 0.3), {"method.draws": None})
    result = forecast(study, fleet, period=5, histories=600, out=tmp_path / "budget", client=client)
    expected = 2000 * np.exp([0.3**2 / 2, -0.3 * Z90, 0.3 * Z90])
    assert list(result.total["failures"].values()) == pytest.approx(expected, rel=0.03)
    assert (result.draws, result.histories) == (256, 512)
    assert result.to_json()["total_stderr"]["failures"] == pytest.approx(
        math.sqrt(expected[0] / 512), rel=0.25
    )


def test_other_commands_say_that_they_take_the_central_values(bearing, tmp_path, client):
    study = revise(bearing, {"age_limit": 500})
    swept = sweep(study, {"parts.bearing.life.scale": [1000, 2000]}, out=tmp_path / "sweep", client=client)
    for result in (swept, sensitivity(study), advise(study), compare([study, study], histories=100)):
        assert any("at their central values" in warning for warning in result.warnings)
