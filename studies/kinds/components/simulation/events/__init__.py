"""The event simulator's wrapper, for the studies whose keys the fast simulator does not support."""
