"""Equipment with stable, degraded or failed parts: a piecewise-deterministic Markov process (PDMP).

Its policy is a fixed rule, or the solution of an impulse control or optimal stopping problem.
"""
