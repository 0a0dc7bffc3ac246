"""Loading a study with a command's overrides, and refusing all that is wrong before any work starts."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...studies.core.errors import Fault, InputError
from ...studies.search.ranking import ratio_metrics, refuse_ratios_to_zero
from ...studies.spec.load import StudySource, load
from ...studies.spec.revise import revise
from ...studies.spec.study import Study
from .pool import thread_pool
from .trial_evaluation import TrialEvaluator, TrialSettings


def prepare(source: StudySource, overrides: Mapping[str, Any], faults: Sequence[Fault] = ()) -> Study:
    """Load a study and apply `overrides`, given by dotted key. None keeps the study's own value.

    Any `faults` are raised together with those of the study.
    """
    try:
        study = revise(load(source), {key: value for key, value in overrides.items() if value is not None})
    except InputError as error:
        raise InputError(*error.faults, *faults) from None
    if faults:
        raise InputError(*faults)
    return study


def refuse_ranges(study: Study) -> None:
    if study.parameters:
        names = [f"policy.{parameter.name}" for parameter in study.parameters]
        others = f", as are {len(names) - 1} more keys" if len(names) > 1 else ""
        problem = f"is a range{others}; give one number for each, or search them with `wearplan run`"
        raise InputError(Fault(names[0], problem, study.file))


def refuse_empty_ratios(study: Study, method: str) -> None:
    if study.baseline is not None and ratio_metrics(study):
        with thread_pool() as pool:
            evaluator = TrialEvaluator(pool, TrialSettings.of(study, method, coarse=False))
            refuse_ratios_to_zero(study, evaluator.evaluate_one(study.baseline, "the baseline"))
