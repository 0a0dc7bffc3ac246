"""The event simulator of the `components` kind, for jobs that take time and for any block diagram."""
