"""How many trials a search gets when the study does not say."""

from ..spec.study import Study

# For each sampler: a base, the trials added for each parameter, and a ceiling.
_BUDGETS = {
    "annealing": (512, 128, 6400),
    "tpe": (140, 30, 600),
    "cmaes": (160, 80, 4000),
    "random": (200, 100, 4000),
}


def trial_budget(study: Study) -> int:
    if not study.parameters:
        return 0
    base, each, most = _BUDGETS[study.search.sampler]
    return study.search.trials or min(base + each * len(study.parameters), most)
