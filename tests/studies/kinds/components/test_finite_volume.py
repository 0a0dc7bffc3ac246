"""`finite-volume`: the paper's figures, the bias of one group, and what more groups do."""

from dataclasses import replace

import numpy as np
import pytest

from tests.studies.kinds.components.simulation_cases import make, near, simulated, weibull
from wearplan.studies import load
from wearplan.studies.kinds.components.finite_volume.method import FiniteVolume
from wearplan.studies.kinds.components.finite_volume.states import count_states, list_states
from wearplan.studies.kinds.components.model.options import Options

METHOD = FiniteVolume()


def with_options(study, **options):
    return replace(study.case(), options=Options(name=METHOD.name, **options))


def cost(study, **options):
    return METHOD.evaluate(with_options(study, **options), coarse=False).metrics["cost"].mean


@pytest.mark.parametrize(
    ("example", "published"), [("aircon-corrective", 17_293), ("aircon-published-overhaul", 15_992)]
)
def test_one_group_is_near_the_papers_figures(example, published):
    assert cost(load(example), mesh=1 / 12) == pytest.approx(published, rel=0.01)


def test_one_group_is_too_high_under_opportunistic_limits_but_less_so_than_the_papers_figure():
    study = load("aircon-published-opportunistic")
    assert 1.005 * 15_755.7 < cost(study, mesh=1 / 12) < 16_064
    assert "add method.groups" in METHOD.accuracy_warning(with_options(study))


def test_more_groups_converge_to_the_simulation():
    parts = {name: {"life": weibull(3, scale), "cost": 1} for name, scale in (("a", 6), ("b", 7))}
    study = make(parts, {"opportunistic_limit": {"*": 3}}, horizon=12)
    truth = simulated(study, 1_000_000)["cost"]
    bands = [tuple(np.arange(width, 12, width).tolist()) for width in (12.0, 3.0, 1.5, 0.25)]
    costs = np.array([cost(study, mesh=1 / 16, groups=dict.fromkeys(parts, cuts)) for cuts in bands])
    assert costs[0] > 1.03 * truth.mean
    assert (np.diff(np.abs(costs - truth.mean)) < 0).all()
    assert costs[-1] == near(truth, 0.001 * truth.mean)


def test_groups_also_follow_stopped_branches():
    parts = {name: {"life": weibull(4, scale), "group": "g"} for name, scale in (("a", 4), ("b", 6))}
    study = make(parts, {"overhauls": [7], "planned_limit": {"b": 4}}, 12, groups={"g": {"copies": 2}})
    truth = simulated(study, 400_000)["cost"].mean
    one, many = (cost(study, mesh=1 / 8, groups=dict.fromkeys(parts, cuts)) for cuts in ((), (1.5, 3, 4.5)))
    assert abs(many - truth) < abs(one - truth) / 2


def test_groups_change_nothing_for_independent_parts():
    study = make({name: {"life": weibull(2, 9), "cost": 1} for name in "ab"})
    assert cost(study, groups={"a": (2, 5), "b": (4,)}) == pytest.approx(cost(study), rel=2e-4)


def test_the_air_conditioning_has_the_papers_eleven_states():
    layout = load("aircon-corrective").case().system.layout
    assert count_states(layout) == len(list_states(layout).after) == 11


def test_too_many_states_or_groups_are_refused_before_they_are_listed():
    wide = make({"a": {"life": weibull(2, 9), "group": "g"}}, groups={"g": {"copies": 200}})
    assert "GB" in METHOD.unsupported_reason(wide.case())
    study = load("aircon-corrective")
    assert "GB" in METHOD.unsupported_reason(
        with_options(study, groups=dict.fromkeys(study.case().system.parts, (5, 9)))
    )


def test_a_misspelt_part_is_refused():
    assert "did you mean 'AB5'" in METHOD.unsupported_reason(
        with_options(load("aircon-corrective"), groups={"ab5": (3,)})
    )


def test_auto_never_picks_it():
    assert METHOD.accuracy_warning(load("pair-yearly").case())
