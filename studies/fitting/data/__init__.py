"""Read field data into the censored and truncated observations that a likelihood needs."""
