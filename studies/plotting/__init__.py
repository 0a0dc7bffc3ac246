"""Building blocks for the plots of every kind. Only `canvas` imports matplotlib at import time."""
