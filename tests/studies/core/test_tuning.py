"""Tuning a few numbers by simulation."""

import numpy as np
import pytest

from wearplan.studies.core.tuning import Search, tune

SEARCH = Search([np.array([9.0, 9.0, 5.0]), np.array([0.0, 0.0, 5.0])], np.array([1.0, 2.0, 0.0]), 20)


class Workspace:
    def __init__(self, state=None):
        self.state, self.states, self.calls = state, [], 0

    def map(self, function, items):
        self.calls += len(items)
        return map(function, items)

    def progress(self, stage, done, total):
        assert done <= total

    def restore(self):
        return self.state

    def checkpoint(self, state):
        self.states.append(state())


def noisy_bowl(candidate):
    noise = np.random.default_rng(candidate.seed).normal(0, 100)
    return float(((candidate.numbers - (1, -2, 0)) ** 2).sum() + noise)


def test_common_random_numbers_cancel_the_noise_and_a_fixed_number_stays():
    assert tune(noisy_bowl, SEARCH, 1, Workspace()) == pytest.approx([1, -2, 5], abs=0.05)


def test_a_resumed_search_skips_what_it_knows_and_ends_the_same():
    whole = Workspace()
    numbers = tune(noisy_bowl, SEARCH, 1, whole)
    resumed = Workspace(whole.states[7])
    assert tune(noisy_bowl, SEARCH, 1, resumed).tolist() == numbers.tolist()
    assert resumed.calls == whole.calls - 2 - 7 * SEARCH.population
