import numpy as np
import pytest
from scipy import integrate, stats

from wearplan.studies.core.errors import InputError
from wearplan.studies.core.laws import parse_law

SCIPY = [
    ({"law": "weibull", "shape": 2.5, "scale": 30}, stats.weibull_min(2.5, scale=30)),
    ({"law": "weibull", "shape": 0.4, "scale": 1e-3}, stats.weibull_min(0.4, scale=1e-3)),
    ({"law": "exponential", "mean": 7}, stats.expon(scale=7)),
    ({"law": "gamma", "shape": 0.3, "scale": 4}, stats.gamma(0.3, scale=4)),
    ({"law": "gamma", "shape": 40, "scale": 1e6}, stats.gamma(40, scale=1e6)),
    ({"law": "lognormal", "mu": 2, "sigma": 0.7}, stats.lognorm(0.7, scale=np.exp(2))),
    ({"law": "uniform", "low": 2, "high": 9}, stats.uniform(2, 7)),
]
BERTHOLON = [
    {"law": "bertholon", "random_mean": 20, "onset": 4, "shape": shape, "scale": 9}
    for shape in (0.5, 1, 3, 12)
]


@pytest.mark.parametrize(("tree", "reference"), SCIPY)
def test_laws_match_scipy(tree, reference):
    law = parse_law(tree)
    ages = reference.ppf([1e-6, 0.01, 0.5, 0.9, 1 - 1e-6])
    assert law.cumulative_hazard(ages) == pytest.approx(-reference.logsf(ages), rel=1e-8)
    assert law.log_hazard(ages) == pytest.approx(reference.logpdf(ages) - reference.logsf(ages), abs=1e-8)
    assert law.mean_life == pytest.approx(reference.mean())
    assert law.cumulative_hazard([0, np.inf]).tolist() == [0, np.inf]


@pytest.mark.parametrize("tree", [tree for tree, _ in SCIPY[:-1]] + BERTHOLON)
def test_inverse_holds_far_into_both_tails(tree):
    law = parse_law(tree)
    exposures = np.array([1e-12, 1e-3, 0.3, 1, 30, 599, 601, 5000])
    assert law.cumulative_hazard(law.age_at(exposures)) == pytest.approx(exposures, rel=1e-9)


def test_gamma_tail_outlives_underflow():
    law = parse_law({"law": "gamma", "shape": 2, "scale": 1})
    assert law.cumulative_hazard(2000.0) == pytest.approx(2000 - np.log(2001), rel=1e-13)


@pytest.mark.parametrize("tree", BERTHOLON)
def test_bertholon_matches_its_definition(tree):
    law, shape = parse_law(tree), tree["shape"]
    assert np.exp(law.log_hazard([3, 10])) == pytest.approx([0.05, 0.05 + shape / 9 * (6 / 9) ** (shape - 1)])
    mean = sum(integrate.quad(law.survival, *span)[0] for span in ((0, 4), (4, 20), (20, 900)))
    assert law.mean_life == pytest.approx(mean, rel=1e-7)


def test_every_fault_of_a_law_is_listed():
    with pytest.raises(InputError) as caught:
        parse_law({"law": "weibull", "shape": float("nan"), "scael": 3})
    assert str(caught.value).splitlines() == [
        "shape: should be a finite number (got nan)",
        "scale: is missing; add it",
        "scael: unknown key 'scael'; did you mean 'scale'?",
    ]
