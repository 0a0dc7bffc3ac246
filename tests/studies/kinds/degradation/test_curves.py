"""The stored laws and sample paths."""

import numpy as np
import pytest
from scipy.special import gammainc
from scipy.stats import gamma

from tests.studies.kinds.degradation.cases import (
    KIND,
    QUADRATURE,
    REACTIVE,
    ROUGH,
    TRACK,
    case_of,
    means,
    one_mode,
)

CASES = {
    "track": case_of(TRACK, interval=150, threshold=8),
    "reactive": case_of(ROUGH, **REACTIVE),
    "lower once accelerated": case_of(ROUGH, interval=5, threshold=12, accelerated_threshold=7),
    "replaced once accelerated": case_of(ROUGH, interval=5, threshold=12, accelerated_threshold=0),
    "one mode": case_of(one_mode(ROUGH), interval=5, threshold=20),
    "always replaced": case_of(ROUGH, interval=5, threshold=0),
}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_stationary_law_is_a_law_and_gives_the_replacement_rate(case):
    data, figures = QUADRATURE.describe(case), means(case)
    law = data.stationary_law
    assert law.dims == ("mode", "inspection_count", "level")
    assert law.min() >= 0
    assert float(law.sum()) == pytest.approx(1, abs=1e-4)
    replaced = (figures["preventive_rate"] + figures["corrective_rate"]) / figures["inspection_rate"]
    assert float(law[0, 0, 0]) == float(data.renewal_share) == pytest.approx(replaced, rel=1e-4)
    by_level = law[:, 1:].sum("inspection_count")
    assert np.abs(by_level - data.stationary_density * data.level_width).sum() < 1e-3
    assert law.where(data.level - data.level_width > data.mode_threshold).sum() == 0
    assert float(data.regime_share.sum()) == pytest.approx(1)


def test_the_nominal_law_is_a_gamma_law_that_survived_the_change():
    data = QUADRATURE.describe(CASES["track"])
    masses = data.stationary_law.sel(mode="nominal").sum("level") / data.renewal_share
    counts = np.arange(1, 7)
    expected = np.exp(-counts / 2) * gammainc(0.288 * 150 * counts, 31.76 * 8)
    assert masses.values[counts] == pytest.approx(expected, rel=1e-3)


def test_an_accelerated_threshold_within_one_cell_keeps_its_mass():
    """The change comes at once, and the level's density is unbounded at 0."""
    system = ROUGH | {"change_time": {"law": "exponential", "mean": 1e-9}}
    data = QUADRATURE.describe(case_of(system, interval=0.1, threshold=12, accelerated_threshold=0.002))
    masses = data.stationary_law.sel(mode="accelerated").sum("level") / data.renewal_share
    counts = np.arange(1, 7)
    assert masses.values[counts] == pytest.approx(gammainc(0.06 * counts, 0.4 * 0.002), rel=1e-4)


def test_a_long_cycle_keeps_every_nth_count():
    data = QUADRATURE.describe(case_of(ROUGH, interval=0.5, threshold=12, accelerated_interval=0.01))
    stride = int(data.inspection_count[1])
    assert stride > 1
    assert data.sizes["inspection_count"] <= 121
    by_mode = (data.stationary_density * data.level_width).sum("level")
    assert stride * float(data.stationary_law[1].sum()) == pytest.approx(float(by_mode[1]), rel=0.02)


def test_increment_densities():
    data = QUADRATURE.describe(CASES["track"])
    density, gains = data.increment_density, data.increment.values
    assert density.sel(regime="nominal").values == pytest.approx(
        gamma.pdf(gains, 43.2, scale=1 / 31.76), abs=2e-3
    )
    assert density.integrate("increment").values == pytest.approx(1, abs=1e-3)
    offset = 300 - 150 / np.expm1(0.5)  # the mean of an exponential date within an interval
    mean = offset * 0.288 / 31.76 + (150 - offset) * 0.521 / 24.53
    assert float((density.sel(regime="change") * gains).integrate("increment")) == pytest.approx(
        mean, rel=1e-3
    )


@pytest.mark.parametrize(
    "case", [*CASES.values(), case_of(TRACK, interval=1e-3, threshold=12)], ids=[*CASES, "long"]
)
def test_sample_paths_obey_the_policy(case):
    data = KIND.describe(case, 1)
    assert all({"units", "long_name"} <= set(variable.attrs) for variable in data.variables.values())
    assert (data.path_time.diff("path_point") >= 0).all()
    assert (data.path_level.diff("path_point") >= 0).all()
    assert (data.path_level[:, 0] == 0).all()
    replaced = (data.path_level >= data.path_threshold) & (data.path_inspected == 1)
    assert replaced[:, -1].all()
    assert not replaced[:, :-1].any()
    assert data.identical(KIND.describe(case, 1))
