import pytest
from hypothesis import HealthCheck, settings

from tests.clients import threaded_client

# Seeded and without deadlines: a first example may wait for numba to compile.
settings.register_profile(
    "wearplan",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("wearplan")


@pytest.fixture(scope="module")
def client():
    with threaded_client() as client:
        yield client
