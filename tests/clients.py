"""The Dask client that tests share."""

from distributed import Client


def threaded_client():
    """A caller's own client, whose workers are threads: the quickest way to finish a run."""
    options = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": "127.0.0.1:0"}
    return Client(processes=False, host="127.0.0.1", protocol="tcp", set_as_default=False, **options)
