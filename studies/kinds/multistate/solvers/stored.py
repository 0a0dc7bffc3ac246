"""Read back the policy of a run, in whichever form its solver stored it."""

from collections.abc import Callable

from ....core.advice import ArrayReader
from ....core.errors import WearplanError
from ..model.options import Case
from .decomposition.policy import DecomposedPolicy
from .dynamic_policy import DynamicPolicy
from .rule_policy import RulePolicy
from .solution import SolvedPolicy

_FORMS: dict[str, Callable[[Case, ArrayReader], DynamicPolicy]] = {
    "part_nodes": DecomposedPolicy.stored,
    "rule_last_date": RulePolicy.stored,
}
"""Each form but the grid, by a small variable that only it stores."""


def stored_policy(case: Case, read: ArrayReader) -> DynamicPolicy:
    for name, load in _FORMS.items():
        try:
            read(name)
        except (KeyError, WearplanError):  # if it is damaged, the grid's variables are then found missing
            continue
        return load(case, read)
    return SolvedPolicy.stored(case, read)
