"""The fast simulator of the `components` kind, for visits that take no time."""
