"""The event simulator against the same rules in plain Python, on random plants that mix all the keys."""

import numpy as np
import pytest

from tests.studies.kinds.components.events.plain_plant import PlainPlant
from tests.studies.kinds.components.events.plant_cases import counted, random_plant
from wearplan.studies.kinds.components.features import PLANT_KEYS
from wearplan.studies.kinds.components.model.metrics import metric_totals
from wearplan.studies.kinds.components.simulation.events import diagram_inputs
from wearplan.studies.kinds.components.simulation.histories import count_events

HISTORIES = 3
QUICK = range(50)


@pytest.mark.parametrize(
    "seed", [*QUICK, *(pytest.param(one, marks=pytest.mark.slow) for one in range(50, 400))]
)
def test_history_by_history(seed):
    study = random_plant(seed)
    case, totals = study.case(), counted(study, range(HISTORIES + 1)).totals
    assert totals.keys() == study.units.keys()
    for history in range(HISTORIES):
        plain = PlainPlant(case.system, case.policy, 1, history).simulate()
        found = {name: total[history] for name, total in totals.items()}
        assert found == pytest.approx({name: plain[name] for name in totals}, rel=1e-7, abs=1e-8)


def test_the_random_plants_use_every_key():
    assert {key for seed in QUICK for key in random_plant(seed).case().features_in_use} >= set(PLANT_KEYS)


@pytest.mark.parametrize("seed", range(10))
def test_windows_add_up_to_the_whole_horizon(seed):
    study = random_plant(seed)
    case, ends = study.case(), np.array([0, 0.3, 2, 2.9, 7, 7.01, 20])
    (counts,) = count_events(case, 1, np.arange(21), ends)
    whole = counted(study, range(21)).totals
    for name, by_window in metric_totals(case.system, *counts).items():
        assert by_window.min() > -1e-12
        np.testing.assert_allclose(by_window.sum(axis=1), whole[name], rtol=1e-9, atol=1e-12, err_msg=name)


@pytest.mark.parametrize("most_tabulated", [0, 2])
@pytest.mark.parametrize("seed", range(25))
def test_the_gates_of_large_stages_agree_with_truth_tables(seed, most_tabulated, monkeypatch):
    tabulated = counted(random_plant(seed), range(21)).totals
    monkeypatch.setattr(diagram_inputs, "_MOST_TABULATED", most_tabulated)
    np.testing.assert_equal(counted(random_plant(seed), range(21)).totals, tabulated)
