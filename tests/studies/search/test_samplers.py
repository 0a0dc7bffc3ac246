"""The samplers, driven as the search loop drives them, on a cheap function."""

import random

import pytest

from wearplan.studies import Metric, load, revise
from wearplan.studies.search.pareto import front
from wearplan.studies.search.proposer import Proposer
from wearplan.studies.search.ranking import Bound, Goal

SAMPLERS = ["annealing", "tpe", "cmaes", "random"]


def study_of(**search):
    limits = {
        "S1": {"low": 0, "high": 30},
        "S2": {"low": 0.1, "high": 30, "log": True},
        "S3": {"low": 0.1, "high": 30, "step": 0.1},
    }
    return revise(
        load("aircon-corrective"), {"policy": {"planned_limit": limits}, "search": {"chains": 12, **search}}
    )


def figures(point, scale):
    x, y, z = point[:3]
    return {"cost": Metric(scale * (1 + (x - 20) ** 2 + (y - 3) ** 2 + (z - 11) ** 2)), "failures": Metric(x)}


def search(study, trials, *, past=(), bounds=(), order=None, scale=1.0, leave=0):
    """Results come back in a random order. The last `leave` trials in flight never do."""
    goal, done = Goal(study.objectives, bounds), list(past)
    proposer = Proposer(study, done, slots=2)
    flying = [trial for trial in done if not trial.finished]
    shuffle = random.Random(order)
    while len(flying) > leave or len(done) < trials:
        while len(done) < trials and (trial := proposer.ask(2)):
            done.append(trial)
            flying.append(trial)
        trial = flying.pop(shuffle.randrange(len(flying)) if order else 0)
        outcome = "it broke" if 4 < trial.point[0] < 5 else figures(trial.point, scale)
        done[trial.number] = goal.judge(trial.number, trial.point, outcome)
        proposer.tell(done[trial.number])
    return done


def points(trials):
    return [trial.point for trial in trials]


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_a_seed_fixes_the_trials_whatever_order_they_finish_in(sampler):
    study = study_of(sampler=sampler, seed=3)
    assert points(search(study, 60)) == points(search(study, 60, order=1))
    assert points(search(study, 60)) != points(search(study_of(sampler=sampler, seed=4), 60))


def test_annealing_resumes_to_the_undisturbed_sequence():
    study = revise(study_of(), {"planned_limit.S4": {"choices": [5, "never"]}})
    trials = []
    for stop in (7, 30, 31, 100):
        trials = search(study, stop, past=trials, order=stop, leave=4)
    assert search(study, 150, past=trials) == search(study, 150)


@pytest.mark.slow
@pytest.mark.parametrize("sampler", SAMPLERS[1:])
def test_no_point_repeats_after_a_resume(sampler):
    study, trials = study_of(sampler=sampler), []
    for stop in (5, 10, 40, 70):
        trials = search(study, stop, past=trials, order=stop, leave=2)
    assert len(set(points(trials))) == 70


def test_annealing_does_not_depend_on_the_unit_of_cost():
    assert points(search(study_of(), 200)) == points(search(study_of(), 200, scale=2.0**30))


@pytest.mark.parametrize(("sampler", "trials"), [("annealing", 400), ("tpe", 160), ("cmaes", 400)])
def test_samplers_gather_on_the_feasible_side_of_a_constraint(sampler, trials):
    study, bound = study_of(sampler=sampler), Bound("failures", "max", 10, 10)
    done = search(study, trials, bounds=(bound,))
    best = min(done, key=Goal(study.objectives, (bound,)).score)
    assert best.point[0] <= 10
    assert best.values[0] < 101 * 1.15
    assert sum(trial.point[0] < 12 for trial in done[-40:]) > 25


def test_annealing_spreads_along_a_pareto_front():
    study = study_of(objectives=["cost", "failures"], chains=32)
    found = front(search(study, 900), Goal(study.objectives))
    for target in (2, 8, 12, 18):
        near = min(found, key=lambda trial: abs(trial.point[0] - target))
        assert near.point[0] == pytest.approx(target, abs=1)
        on_true_front = 20 - (near.values[0] - 1) ** 0.5  # the failures that this cost could buy
        assert near.point[0] - on_true_front < 0.05 * 20
