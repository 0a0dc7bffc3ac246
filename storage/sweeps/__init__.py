"""Sweeps on disk: the directory and its log of points, the dataset, and reading both."""
