"""What is kept: run directories, their journals and their datasets."""

from .runs.reading import Run, copy_results, open_run
from .sweeps.reading import Sweep, open_sweep

__all__ = ["Run", "Sweep", "copy_results", "open_run", "open_sweep"]
