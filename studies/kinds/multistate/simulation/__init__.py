"""The `monte-carlo` method: simulation under a fixed rule or a solved policy."""
