"""What is asked: studies, their examples, and the errors of bad input."""

from typing import TYPE_CHECKING

from .lazy import lazy_exports

if TYPE_CHECKING:
    from .core.errors import InputError as InputError
    from .core.errors import WearplanError as WearplanError
    from .core.metrics import Metric as Metric
    from .spec.build import build as build
    from .spec.examples import copy_example as copy_example
    from .spec.examples import list_examples as list_examples
    from .spec.load import load as load
    from .spec.revise import revise as revise
    from .spec.study import Study as Study
    from .tabular.options import TableOptions as TableOptions

_MODULES = {
    "InputError": ".core.errors",
    "Metric": ".core.metrics",
    "Study": ".spec.study",
    "TableOptions": ".tabular.options",
    "WearplanError": ".core.errors",
    "build": ".spec.build",
    "copy_example": ".spec.examples",
    "list_examples": ".spec.examples",
    "load": ".spec.load",
    "revise": ".spec.revise",
}

if not TYPE_CHECKING:
    __all__, __getattr__, __dir__ = lazy_exports(__name__, _MODULES)
