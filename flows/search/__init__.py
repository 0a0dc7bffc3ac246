"""The search: the trial loop, and the way from its best trials to a checked plan."""
