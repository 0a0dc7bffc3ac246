"""The kinds of system. Each folder holds one model, and the methods that evaluate or solve it."""
