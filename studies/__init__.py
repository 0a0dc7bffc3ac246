"""What is asked: studies, their examples, and the errors of bad input."""

from .building import build
from .bundled import copy_example, list_examples
from .errors import InputError, WearplanError
from .estimates import Metric
from .loading import load
from .revising import revise
from .study import Study
from .tables.options import TableOptions

__all__ = [
    "InputError",
    "Metric",
    "Study",
    "TableOptions",
    "WearplanError",
    "build",
    "copy_example",
    "list_examples",
    "load",
    "revise",
]
