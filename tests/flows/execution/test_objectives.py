import pytest

from wearplan.flows import evaluate, resume, run
from wearplan.storage import open_run
from wearplan.studies import load, revise
from wearplan.studies.core.kind import Objective
from wearplan.studies.spec.study import Study


def recall(*objectives):
    """A longer delay keeps the unit in service for longer."""
    study = load("optronic")
    policy = {"kind": "on-degradation", "delay": {"low": 0, "high": 5000}, "reward": study.policy["reward"]}
    return revise(study, {"policy": policy, "search.objectives": list(objectives), "method.histories": 500})


def test_an_objective_takes_its_direction_from_its_metric():
    assert recall("failures", "reward").objectives == (Objective("failures"), Objective("reward", True))
    assert recall("service_time").objectives == (Objective("service_time", True),)


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("pair-yearly", "renewal"),
        ("pair-yearly", "monte-carlo"),
        ("minimal-repair", "renewal"),
        ("minimal-repair", "monte-carlo"),
        ("track-published", "quadrature"),
        ("track-published", "monte-carlo"),
    ],
)
def test_each_method_gives_exactly_the_metrics_that_are_defined(name, method):
    study = load(name)
    study = revise(study, {"policy": study.policy_at([one.domain.top / 2 for one in study.parameters])})
    assert list(evaluate(study, method=method, histories=10).metrics) == list(study.units)


def test_a_run_that_minimised_service_time_opens_and_resumes_with_a_warning(client, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:  # the direction that the first release gave it
        patch.setattr(Study, "objectives", (Objective("service_time"),))
        shortest = run(recall("service_time"), out=tmp_path / "out", trials=8, client=client)
    assert not any("began by minimising" in warning for warning in shortest.warnings)
    opened = open_run(tmp_path / "out")
    assert opened.policy == shortest.policy
    longest = resume(tmp_path / "out", trials=12, client=client)
    assert longest.metrics["service_time"].mean > shortest.metrics["service_time"].mean
    for one in (opened, longest):
        assert sum("began by minimising service_time" in warning for warning in one.warnings) == 1
