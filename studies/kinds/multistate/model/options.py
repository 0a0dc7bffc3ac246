"""The `[method]` table of this kind."""

from typing import Annotated

from pydantic import Field

from ....core import kind
from ....core.schema import Count
from .policy import Policy
from .system import System

Several = Annotated[Count, Field(ge=2, le=10**9)]


class Options(kind.Options):
    steps: Several | None = None
    """The number of time steps over the horizon."""
    ages: Several | None = None
    """`quantization`: the nodes of the control grid along each clock."""
    points: Several | None = None
    """`quantization`: the points of each quantization grid."""
    jumps: Count | None = None
    """`quantization`: how many jumps each chain is followed for."""
    samples: Several | None = None
    """`quantization`: the simulated chains behind each grid."""
    iterations: Count | None = None
    """`quantization`: the most iterations of the value on the control grid."""


Case = kind.Case[System, Policy, Options]
