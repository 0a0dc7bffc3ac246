"""`run` and `resume`: the run directory, the trial loop, and the choice and check of the final plan."""
