"""The `renewal` method in the long run: renewal-reward, for series parts that do not act on each other."""
