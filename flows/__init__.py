"""What runs: searches, solves and evaluations, on a laptop or a cluster."""

from typing import TYPE_CHECKING

from ..studies.lazy import lazy_exports

if TYPE_CHECKING:
    from ..studies.core.advice import Advice as Advice
    from .advising import FleetAdvice as FleetAdvice
    from .advising import advise as advise
    from .advising import advise_fleet as advise_fleet
    from .cluster.settings import Cluster as Cluster
    from .comparing import Comparison as Comparison
    from .comparing import compare as compare
    from .evaluating import Evaluation as Evaluation
    from .evaluating import evaluate as evaluate
    from .exporting import export as export
    from .fits import Fit as Fit
    from .fits import Fits as Fits
    from .fitting import fit as fit
    from .fitting import fit_by as fit_by
    from .margins import Sensitivity as Sensitivity
    from .probing import sensitivity as sensitivity
    from .reporting.plots import list_plots as list_plots
    from .reporting.plots import plot as plot
    from .reporting.writing import report as report
    from .running import resume as resume
    from .running import run as run
    from .sweeping import sweep as sweep

_MODULES = {
    "Advice": ".advising",
    "Cluster": ".cluster.settings",
    "Comparison": ".comparing",
    "Evaluation": ".evaluating",
    "Fit": ".fits",
    "Fits": ".fits",
    "FleetAdvice": ".advising",
    "Sensitivity": ".margins",
    "advise": ".advising",
    "advise_fleet": ".advising",
    "compare": ".comparing",
    "evaluate": ".evaluating",
    "export": ".exporting",
    "fit": ".fitting",
    "fit_by": ".fitting",
    "list_plots": ".reporting.plots",
    "plot": ".reporting.plots",
    "report": ".reporting.writing",
    "resume": ".running",
    "run": ".running",
    "sensitivity": ".probing",
    "sweep": ".sweeping",
}

if not TYPE_CHECKING:
    __all__, __getattr__, __dir__ = lazy_exports(__name__, _MODULES)
