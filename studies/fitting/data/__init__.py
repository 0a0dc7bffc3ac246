"""From a table of field data to the observations that a likelihood takes."""
