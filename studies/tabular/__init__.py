"""The one reader of input tables: field data, parts lists and fleets, as engineers really save them."""
