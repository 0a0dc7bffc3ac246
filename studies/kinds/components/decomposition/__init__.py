"""One dynamic programme for each part: the dynamic policy, and starting points for large searches."""
