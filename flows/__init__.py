"""The public functions that search, solve, evaluate and fit, on one machine or on a cluster."""

import lazy_loader

# __init__.pyi lists the exports. Each is imported on first use, so that the command line starts quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
