"""Helpers that read and check the figures of a forecast."""

import math

import numpy as np
import pytest


def assert_near(figures, metric, expected, noise=0.0):
    error = math.hypot(figures["total_stderr"][metric], noise)
    assert figures["total"][metric]["mean"] == pytest.approx(expected, abs=4 * error + 2e-4 * abs(expected))


def means(result, metric):
    return np.array([period[metric]["mean"] for period in result.periods])
