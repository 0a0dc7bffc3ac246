"""`fit` and `fit_by`, and their results."""
