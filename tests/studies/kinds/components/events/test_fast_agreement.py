"""Where no job takes time, the event simulator and the fast one make the same histories."""

from unittest import mock

import numpy as np
import pytest

from tests.studies.kinds.components.events.plant_cases import counted
from tests.studies.kinds.components.simulation_cases import each_history, make, random_tables
from wearplan.studies.kinds.components.model.metrics import metric_rates
from wearplan.studies.kinds.components.simulation import histories as simulator
from wearplan.studies.kinds.components.simulation.long_run import Schedule, Start


def through_events():
    return mock.patch.object(simulator, "needs_event_simulator", return_value=True)


def random_study(seed):
    parts, policy, system = random_tables(seed)
    if seed % 2:
        policy["first_visit"] = 0.4
        for place, part in enumerate(parts.values()):
            part |= {"age": 0.3 * (place % 6), "quantity": 1 + place % 2, "failure_cost": 0.2}
    return make(parts, policy, **system)


@pytest.mark.parametrize("seed", range(80))
def test_over_a_horizon(seed):
    study = random_study(seed)
    fast = each_history(study, 60)
    with through_events():
        events = counted(study, range(61)).totals
    assert events.keys() == fast.keys()
    for name, totals in fast.items():
        np.testing.assert_allclose(events[name], totals, rtol=1e-8, err_msg=name)


@pytest.mark.parametrize("seed", range(10))
def test_from_random_ages_under_the_long_runs_weight(seed):
    case, schedule = random_study(seed).case(), Schedule(Start.OUT_OF_STEP, 30.0, 30.0)

    def rates():
        (batch,) = simulator.run_batches(case, 1, np.arange(21), np.array([30.0]), schedule)
        return metric_rates(case.system, batch.weighted)

    fast = rates()
    with through_events():
        for name, totals in rates().items():
            np.testing.assert_allclose(totals, fast[name], rtol=1e-6, atol=1e-15, err_msg=name)
