"""A run on disk: its directory, its journal, its dataset and its SQL copy."""
