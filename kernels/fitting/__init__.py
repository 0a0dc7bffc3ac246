"""Likelihoods of field data."""
