"""Stored results for people: slices, data frames, notebook HTML and spreadsheets."""
