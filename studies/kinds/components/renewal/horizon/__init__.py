"""The `renewal` method on a finite horizon."""
