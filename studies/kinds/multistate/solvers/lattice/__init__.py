"""The `lattice` method: backward induction over a grid of ages and time."""
