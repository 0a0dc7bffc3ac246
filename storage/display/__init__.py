"""Display and export of stored results: slices, data frames, notebook HTML and spreadsheets."""
