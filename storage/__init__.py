"""Storage of runs, sweeps and forecasts: their directories, trial journals and result datasets."""

from .copies import copy_results
from .forecasts.reading import Forecast, open_forecast
from .runs.reading import Run, open_run
from .sweeps.reading import Sweep, open_sweep

__all__ = ["Forecast", "Run", "Sweep", "copy_results", "open_forecast", "open_run", "open_sweep"]
