"""Every command on a stored dynamic policy of a system of parts."""

import numpy as np
import pandas as pd
import pytest

from tests.clients import threaded_client
from tests.studies.kinds.components.simulation_cases import make, near, weibull
from wearplan.flows import advise, advise_fleet, export, forecast, report, run, sensitivity
from wearplan.studies import load, revise
from wearplan.studies.core.errors import InputError
from wearplan.studies.core.metrics import block_edges
from wearplan.studies.core.simple_rules import SIMPLE_RULE
from wearplan.studies.kinds.components.decomposition import method
from wearplan.studies.kinds.components.decomposition.programmes import Factors
from wearplan.studies.kinds.components.decomposition.tuning import Tuning

pytestmark = pytest.mark.slow

OPTIMAL = {"kind": "optimal"}


def stored(study, folder):
    with threaded_client() as client:
        return run(revise(study, {"method.histories": 40_000}), out=folder / "run", client=client)


@pytest.fixture(scope="module")
def pumps(tmp_path_factory):
    parts = {
        "seal": {"life": weibull(3, 8), "cost": 1, "age": 2},
        "pump": {"life": weibull(1.5, 12), "cost": 2, "group": "line"},
    }
    costs = {"failure": 8, "severe_failure": 100, "planned_visit": 1}
    calendar = {"time_unit": "year", "start": "2020-01-01"}
    study = make(parts, OPTIMAL, groups={"line": {"copies": 2}}, costs=costs, discount_rate=0.02, **calendar)
    return stored(study, tmp_path_factory.mktemp("pumps"))


def test_it_is_stored_and_compared_with_a_fixed_rule(pumps):
    data, kind = pumps.dataset, pumps.study.kind
    assert (pumps.method, pumps.warnings) == ("decomposition", ())
    assert data["part_value"].dims == ("decision_time", "part", "age_node")
    assert (data["part_value"][-1] == 0).all() and np.isinf(data["limit_age"][-1]).all()
    assert pumps.best_fixed_rule.saving.mean > 0
    again = kind.simulate_solved(pumps.study.case(), data, 5, block_edges(200_000)).metrics()["cost"]
    assert again.mean == near(pumps.metrics["cost"], 3 * again.stderr)


def test_advice_follows_the_limit_ages_and_the_work_list(pumps):
    start, first = advise(pumps), pumps.work_list.visits[0]
    assert (start.date, start.action) == (first.date, first.action)
    assert start.value == near(pumps.metrics["cost"], 3 * start.stderr)
    assert advise(pumps, time=first.date / 2).date == pytest.approx(first.date)
    limit = float(pumps.dataset["limit_age"].sel(part="seal").sel(decision_time=10, method="nearest"))
    for share, replaced in ((0.97, False), (1.03, True)):
        advice = advise(pumps, time=10, ages={"seal": share * limit, "pump": 1}, failed="pump")
        assert ("seal" in advice.work) == replaced


def test_the_last_visit_sets_the_next_inspection(pumps):
    unit = {"time": 10, "ages": {"seal": 2, "pump": 2}}
    unknown, earlier, later = (advise(pumps, **unit, last_visit=one) for one in (None, 8, 10))
    assert unknown.date == earlier.date < later.date
    assert any("last_visit is not given" in one for one in unknown.warnings)
    table = pd.DataFrame({"unit": ["a", "b"], "age_seal": 2, "age_pump": 2, "last_visit": [8, 10]})
    units = advise_fleet(pumps, table, time=10).units
    assert (units["a"].date, units["b"].date) == (earlier.date, later.date)
    with pytest.raises(InputError, match="last_visit"):
        advise(pumps, **unit, last_visit=11)
    with pytest.raises(InputError, match="last_visit"):
        advise(load("aircon-corrective"), time=1, last_visit=0)


def test_the_last_visit_may_be_a_calendar_date_before_the_start(pumps, tmp_path, wearplan):
    by_number = advise(pumps, last_visit=-1).date
    assert by_number < advise(pumps).date
    for column in ("last_visit", "last_visit_date"):
        file = tmp_path / f"{column}.csv"
        file.write_text(f"unit,age_seal,{column}\na,2,2019-01-01\nb,2,2020-06-01\n", encoding="utf-8")
        fleet = advise_fleet(pumps, file)
        assert fleet.units["a"].date == by_number
        assert "2020-01-01 (got 2020-06-01)" in fleet.refused["b"]
    shown = wearplan("advise", pumps.location, "--last-visit", "2019-01-01", "--json")
    assert shown.json["date"] == by_number


def test_a_forecast_adds_up_to_the_run(pumps, client, tmp_path):
    result = forecast(pumps, period=5, histories=40_000, out=tmp_path / "forecast", client=client)
    cost = pumps.metrics["cost"]
    assert result.total["cost"]["mean"] == near(cost, 3 * cost.stderr)


def test_exports_sensitivity_and_the_report(pumps, tmp_path):
    assert "seal" in " ".join(export(pumps, "decisions")["also replace after a failure"])
    assert len(export(pumps, "work")) >= len(pumps.work_list.visits)
    assert any("seal" in swing.key for swing in sensitivity(pumps, histories=500).swings)
    page = report(pumps, to=tmp_path / "report.html").read_text(encoding="utf-8")
    assert "When to replace each part" in page and "Plan a visit once" in page


def test_a_fixed_rule_that_beats_the_solver_is_kept_and_followed(tmp_path, monkeypatch):
    best = method.best_policy
    monkeypatch.setattr(
        method, "best_policy", lambda *inputs: Tuning(best(*inputs).activity, Factors(failure_price=0.05))
    )
    result = stored(make({"a": {"life": weibull(3, 8), "cost": 1}}, OPTIMAL), tmp_path)
    assert result.dataset["is_fixed_rule"] and result.method == SIMPLE_RULE
    advice = advise(result)
    assert advice.date == result.work_list.visits[0].date < 8
    assert advice.value == near(result.metrics["cost"], 3 * (advice.stderr or 0.0))
