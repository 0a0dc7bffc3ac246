"""The exact simulator of the `components` kind."""
