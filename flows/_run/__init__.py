"""`run` and `resume`: the run directory, the trial loop, and the way from trials to a checked plan."""
