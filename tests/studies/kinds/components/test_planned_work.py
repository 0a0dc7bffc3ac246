"""The work list: what is replaced at each visit if nothing fails."""

from collections import Counter

import pytest

from tests.studies.kinds.components.in_service_cases import random_in_service, transformer
from tests.studies.kinds.components.simulation_cases import LAWS, each_history, make


def work_list(study):
    return study.kind.work_list(study.case())


@pytest.mark.parametrize("seed", range(25))
def test_it_is_what_the_simulator_does_when_nothing_fails(seed):
    parts, policy, system = random_in_service(seed)
    for part in parts.values():
        part["life"] = {"law": "uniform", "low": 1000, "high": 2000}
    study = make(parts, policy, **system | {"discount_rate": 0})
    visits, history = work_list(study).visits, each_history(study, 2)
    replaced = Counter()
    for job in (job for visit in visits for job in visit.jobs if job.work == "replace"):
        replaced[job.part] += len(job.copies)
    assert len(visits) == history["planned_visits"][0]
    assert sum(visit.cost for visit in visits) == pytest.approx(history["cost"][0])
    assert replaced == +Counter({name: history[f"replacements.{name}"][0] for name in parts})


def test_a_part_past_its_limit_is_replaced_at_once():
    study = transformer(70, time_unit="year", start="2026-01-01")
    assert [(one.date, one.calendar_date) for one in work_list(study).visits] == [
        (0, "2026-01-01"),
        (59.5, "2085-07-01"),
    ]
    assert "Replace at once what is already that old: core." in study.kind.in_words(study.case(), {})


def test_a_limit_that_only_counts_visits_says_so():
    parts = {
        "seal": {"life": LAWS["weibull"], "quantity": 3, "age": [3, 0, 3]},
        "belt": {"life": LAWS["gamma"]},
    }
    policy = {"period": 2, "first_visit": 1, "planned_limit": {"seal": 3.3, "belt": 0.5}}
    study = make(parts, policy, time_unit="year")
    work = work_list(study)
    assert [(one.date, one.action) for one in work.visits[:3]] == [
        (1, "replace seal (no. 1 and 3 of 3), belt"),
        (3, "replace belt"),
        (5, "replace seal (all 3), belt"),
    ]
    assert "belt at every visit (every 2 years); seal at every second visit (every 4 years)" in work.notes[-1]
    assert work.notes[-1] in study.kind.in_words(study.case(), {})
    assert "second visit" not in "".join(work_list(make(parts, policy | {"overhauls": [2]})).notes)


@pytest.mark.parametrize(("horizon", "period"), [("long-run", 3), (20, 1e-3)])
def test_an_endless_or_long_list_says_where_it_stops(horizon, period):
    work = work_list(make({"a": {"life": LAWS["weibull"]}}, {"period": period}, horizon))
    assert 10 < len(work.visits) <= 5000
    assert "and the plan goes on" in work.notes[1]
