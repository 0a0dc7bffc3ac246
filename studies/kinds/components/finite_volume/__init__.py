"""The `finite-volume` method."""
