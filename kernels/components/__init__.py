"""Kernels of the `components` kind: one subfolder for each method."""
