"""Equipment whose parts are stable, degraded or failed: its simulator, its policies and their solvers."""
