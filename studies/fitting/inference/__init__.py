"""Estimates, model selection, confidence intervals and diagnostics."""
