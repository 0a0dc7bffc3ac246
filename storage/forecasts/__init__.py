"""Stored forecasts of a fleet."""
