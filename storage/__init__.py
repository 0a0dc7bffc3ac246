"""Storage of runs and sweeps: their directories, trial journals and result datasets."""

from .copies import copy_results
from .runs.reading import Run, open_run
from .sweeps.reading import Sweep, open_sweep

__all__ = ["Run", "Sweep", "copy_results", "open_run", "open_sweep"]
