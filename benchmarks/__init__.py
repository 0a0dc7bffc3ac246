"""Speed, memory and long statistical checks. Run them with `python -m benchmarks`."""
