"""What is asked: studies, their examples, and the errors of bad input."""

from typing import TYPE_CHECKING

from .lazy import lazy_exports

if TYPE_CHECKING:
    from .building import build as build
    from .bundled import copy_example as copy_example
    from .bundled import list_examples as list_examples
    from .errors import InputError as InputError
    from .errors import WearplanError as WearplanError
    from .estimates import Metric as Metric
    from .loading import load as load
    from .revising import revise as revise
    from .study import Study as Study
    from .tables.options import TableOptions as TableOptions

_MODULES = {
    "InputError": ".errors",
    "Metric": ".estimates",
    "Study": ".study",
    "TableOptions": ".tables.options",
    "WearplanError": ".errors",
    "build": ".building",
    "copy_example": ".bundled",
    "list_examples": ".bundled",
    "load": ".loading",
    "revise": ".revising",
}

if not TYPE_CHECKING:
    __all__, __getattr__, __dir__ = lazy_exports(__name__, _MODULES)
