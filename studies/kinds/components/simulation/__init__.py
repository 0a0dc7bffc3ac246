"""The `monte-carlo` method: exact simulation of every system and policy of this kind."""
