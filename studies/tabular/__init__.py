"""The reader of input tables (CSV, Excel and data frames) for field data, parts lists and fleets."""
