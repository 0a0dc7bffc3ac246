"""The `renewal` method on a finite horizon, for parts in series that do not act on each other."""
