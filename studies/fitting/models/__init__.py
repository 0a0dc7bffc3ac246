"""The models that can be fitted, each with its likelihood."""
