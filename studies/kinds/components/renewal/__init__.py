"""The `renewal` method, over a finite horizon and in the long run."""
