"""Carrying uncertain inputs through to a plan's figures, and searching on the mean over them."""
