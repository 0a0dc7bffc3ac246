"""The `finite-volume` method. `march.py` states the mathematics."""
