"""The `renewal` method on a finite horizon. `march.py` states the mathematics."""
