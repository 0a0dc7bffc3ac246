"""The plots that belong to no kind of system, and the catalogue of all plots."""
