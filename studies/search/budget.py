"""How many trials a search gets when the study does not say."""

from ..spec.study import Study
from .starts import PER_PART, starts_settle_all

# For each sampler: a base, the trials added for each parameter, and a ceiling.
_BUDGETS = {
    "annealing": (512, 128, 6400),
    "tpe": (140, 30, 600),
    "cmaes": (160, 80, 4000),
    "random": (200, 100, 4000),
}
# The same for annealing from a kind's own plans: where they settle every number, and where they leave dates,
# a constraint or a second objective to the search.
_AFTER_GOOD_STARTS, _AFTER_PARTIAL_STARTS = (128, 1, 6400), (512, 16, 6400)


def trial_budget(study: Study) -> int:
    if not study.parameters:
        return 0
    base, each, most = _BUDGETS[study.search.sampler]
    if study.search.start == PER_PART:
        base, each, most = _AFTER_GOOD_STARTS if starts_settle_all(study) else _AFTER_PARTIAL_STARTS
    return study.search.trials or min(base + each * len(study.parameters), most)
