"""Display and export of stored results: data frames, notebook HTML and spreadsheets."""
