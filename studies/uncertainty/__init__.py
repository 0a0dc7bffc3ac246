"""Uncertain inputs: the `[uncertainty]` table, draws from it, and the statistics of what the draws give."""
