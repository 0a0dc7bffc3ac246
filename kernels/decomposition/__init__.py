"""The dynamic programme of one part, which the decomposition solvers of several kinds share."""
