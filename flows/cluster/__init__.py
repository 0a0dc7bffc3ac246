"""Dask clusters: on this machine, behind an existing scheduler, or in a job queue."""
