"""The `[method]` table of this kind."""

from pydantic import Field

from ....core import kind
from ....core.schema import Count, Duration, Positive
from .policy import Policy
from .system import System


class Options(kind.Options):
    steps: Count | None = None
    """`renewal`: the number of time steps in its finest pass. By default it refines as needed."""
    mesh: Duration[Positive] | None = None
    """`finite-volume`: the width of an age cell, and of a time step."""
    groups: dict[str, tuple[Duration[Positive], ...]] = Field(default_factory=dict)
    """`finite-volume`: for each part named, the ages that separate its age bands."""


Case = kind.Case[System, Policy, Options]
