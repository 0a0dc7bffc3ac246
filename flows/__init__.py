"""What runs: searches, solves and evaluations, on a laptop or a cluster."""

from typing import TYPE_CHECKING

from ..studies.lazy import lazy_exports

if TYPE_CHECKING:
    from ..studies.core.advice import Advice as Advice
    from ._advise import FleetAdvice as FleetAdvice
    from ._advise import advise as advise
    from ._advise import advise_fleet as advise_fleet
    from ._compare import Comparison as Comparison
    from ._compare import compare as compare
    from ._evaluate import Evaluation as Evaluation
    from ._evaluate import evaluate as evaluate
    from ._export import export as export
    from ._fit.estimation import fit as fit
    from ._fit.estimation import fit_by as fit_by
    from ._fit.result import Fit as Fit
    from ._fit.result import Fits as Fits
    from ._report import report as report
    from ._run.lifecycle import resume as resume
    from ._run.lifecycle import run as run
    from ._sensitivity.analysis import sensitivity as sensitivity
    from ._sensitivity.result import Sensitivity as Sensitivity
    from ._sweep import sweep as sweep
    from .cluster.settings import Cluster as Cluster
    from .reporting.plots.catalogue import list_plots as list_plots
    from .reporting.plots.catalogue import plot as plot

_MODULES = {
    "Advice": "..studies.core.advice",
    "Cluster": ".cluster.settings",
    "Comparison": "._compare",
    "Evaluation": "._evaluate",
    "Fit": "._fit.result",
    "Fits": "._fit.result",
    "FleetAdvice": "._advise",
    "Sensitivity": "._sensitivity.result",
    "advise": "._advise",
    "advise_fleet": "._advise",
    "compare": "._compare",
    "evaluate": "._evaluate",
    "export": "._export",
    "fit": "._fit.estimation",
    "fit_by": "._fit.estimation",
    "list_plots": ".reporting.plots.catalogue",
    "plot": ".reporting.plots.catalogue",
    "report": "._report",
    "resume": "._run.lifecycle",
    "run": "._run.lifecycle",
    "sensitivity": "._sensitivity.analysis",
    "sweep": "._sweep",
}

if not TYPE_CHECKING:
    __all__, __getattr__, __dir__ = lazy_exports(__name__, _MODULES)
