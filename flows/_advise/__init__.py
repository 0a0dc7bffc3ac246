"""`advise` and `advise_fleet`: what a policy says to do with a unit, or with each unit of a fleet."""
