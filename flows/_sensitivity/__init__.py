"""`sensitivity`, and its result."""
