"""Equipment whose parts are stable, degraded or failed, under fixed rules or a policy that is solved for."""
