import pytest

from wearplan.studies import load, revise


@pytest.fixture(scope="session")
def bearing():
    """The example `age-replacement`, with a lognormal shape and scale."""
    laws = {
        "parts.bearing.life.shape": {"law": "lognormal", "median": 2.5, "sigma": 0.25},
        "parts.bearing.life.scale": {"law": "lognormal", "median": "1000 h", "sigma": 0.3},
    }
    return revise(load("age-replacement"), {"uncertainty": laws})
