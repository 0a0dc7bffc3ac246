"""Choose the method that evaluates or solves a study."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

from ..core.errors import Fault, InputError
from ..core.kind import AUTO, MONTE_CARLO, AnyCase, Method, Solver
from ..core.simple_rules import SIMPLE_RULE
from ..search.ranking import ratio_metrics
from .ranges import corners, mixtures
from .study import Study

_MIXTURES = 24


@dataclass(frozen=True)
class MethodChoice:
    method: Method[Any, Any, Any] | None
    """None stands for simulation."""
    warnings: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.method.name if self.method else MONTE_CARLO


def choose_method(study: Study) -> MethodChoice:
    """The method that the study names, or for `auto` the first that can be trusted on all of it."""
    choice = _choose(study)
    return replace(choice, warnings=(*choice.warnings, *_unused_settings(study, choice)))


def _unused_settings(study: Study, choice: MethodChoice) -> Iterator[str]:
    for key in study.tree.get("method", {}):
        readers = [method.name for method in study.kind.methods if key in method.settings]
        if readers and choice.name not in readers:
            yield f"method.{key} is unused by {choice.name}; remove it, or ask for {' or '.join(readers)}"


def _choose(study: Study) -> MethodChoice:
    name, solved = study.options.name, study.is_solved
    cases = _sample_cases(study)
    suited = [method for method in study.kind.methods if isinstance(method, Solver) == solved]
    if name == AUTO:
        return _automatic(study, suited, cases)
    if name == MONTE_CARLO and not solved:
        return MethodChoice(None)
    method = next((method for method in suited if method.name == name), None)
    if method is None:
        task = "solve for a policy" if solved else "evaluate a fixed policy"
        others = [method.name for method in suited] + ([] if solved else [MONTE_CARLO])
        raise _refuse(study, f"{name} cannot {task}; use {' or '.join(others)}")
    if reason := _refusal(study, method, cases):
        raise _refuse(study, f"{name} cannot handle this study: {reason}")
    doubt = _doubt(study, method, cases)
    return MethodChoice(method, (f"{name} may be inaccurate here: {doubt}",) if doubt else ())


def method_named(study: Study, name: str) -> Method[Any, Any, Any] | None:
    """A method that was chosen earlier. None stands for simulation."""
    if name in (MONTE_CARLO, SIMPLE_RULE):
        return None
    for method in study.kind.methods:
        if method.name == name:
            return method
    raise _refuse(study, f"this kind of system has no method {name!r}")


def solvers_for(study: Study, first: str) -> dict[str, str | None]:
    """Each solver, with why `auto` leaves it out, or None. `first` is never left out."""
    cases = _sample_cases(study)
    return {
        method.name: None
        if method.name == first
        else _refusal(study, method, cases) or _doubt(study, method, cases) or _not_worth_it(method, cases)
        for method in study.kind.methods
        if isinstance(method, Solver)
    }


def _not_worth_it(method: Method[Any, Any, Any], cases: list[AnyCase]) -> str | None:
    return method.reason_to_leave_out(cases[0]) if isinstance(method, Solver) else None


def _automatic(study: Study, methods: list[Method[Any, Any, Any]], cases: list[AnyCase]) -> MethodChoice:
    reasons, last_resorts = [], []
    for method in methods:
        reason = _refusal(study, method, cases) or _doubt(study, method, cases)
        if reason:
            reasons.append(f"{method.name}: {reason}")
        elif _not_worth_it(method, cases):
            last_resorts.append(method)
        else:
            return MethodChoice(method)
    if last_resorts:
        return MethodChoice(last_resorts[0])
    if study.is_solved:
        raise _refuse(study, f"no method can solve this study ({'; '.join(reasons)})")
    return MethodChoice(None)  # simulation suits every study, so there is nothing to warn of


def _doubt(study: Study, method: Method[Any, Any, Any], cases: list[AnyCase]) -> str | None:
    """Return why the method may be wrong on a total, an objective or a constrained metric, or None."""
    doubts = (
        method.accuracy_warning(case) or method.metric_warning(case, study.judged_metrics) for case in cases
    )
    return next(filter(None, doubts), None)


def _refusal(study: Study, method: Method[Any, Any, Any], cases: list[AnyCase]) -> str | None:
    """Return why the method cannot handle the study, or None.

    This check is quick, so it also tries random combinations of the ends of the ranges.
    """
    mixed = (study.case(study.policy_at(values)) for values in mixtures(study.parameters, _MIXTURES))
    return next(filter(None, map(method.unsupported_reason, chain(cases, mixed))), None)


def _sample_cases(study: Study) -> list[AnyCase]:
    """Return a few cases that represent the search space: its centre, its corners and any needed baseline."""
    cases = [study.case()]
    if study.parameters:
        cases += [study.case(study.policy_at(values)) for values in corners(study.parameters)]
    if ratio_metrics(study) and study.baseline is not None:
        cases.append(study.case(study.baseline))
    return cases


def _refuse(study: Study, problem: str) -> InputError:
    return InputError(Fault("method.name", problem, study.file))
