import pytest
from distributed import Client


@pytest.fixture(scope="module")
def client():
    """Its worker is a thread of this process, so it sees what a test patches."""
    local = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(processes=False, n_workers=1, threads_per_worker=1, set_as_default=False, **local) as client:
        yield client
