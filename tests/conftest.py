import pytest
from distributed import Client
from hypothesis import HealthCheck, settings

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
    """A caller's own client, whose workers are threads: the quickest way to finish a run."""
    options = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": "127.0.0.1:0"}
    with Client(processes=False, host="127.0.0.1", protocol="tcp", set_as_default=False, **options) as client:
        yield client
