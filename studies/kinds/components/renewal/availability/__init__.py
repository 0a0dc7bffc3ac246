"""The `renewal` method for independent parts whose jobs take time, in any block diagram."""
