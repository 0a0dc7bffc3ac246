"""From the readings of a unit to their likelihood, the state of the unit and its remaining life."""
