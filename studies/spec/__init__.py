"""The `Study`: loading, building and revising one, its ranges, and the choice of its method."""
