"""What the `renewal` and `finite-volume` methods share."""
