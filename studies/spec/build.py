"""From plain tables to a `Study`, with every fault listed at once."""

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..core.errors import Fault, InputError, unknown
from ..core.kind import AUTO, MONTE_CARLO, AnyKind, Options, System
from ..core.schema import Tree
from ..kinds.registry import KINDS, kind_named
from ..uncertainty.table import off_centre_warnings, read_uncertainty
from .conversion import convert_constraints, convert_study
from .fits import inline_fits
from .ranges import (
    RANGE_KEYS,
    Parameter,
    above_zero,
    corners,
    fill,
    find_parameters,
    in_whole_steps,
    is_range,
    leaves,
    with_range_keys,
)
from .search_settings import MAX_PARAMETERS, Constraint, SearchSettings
from .study import Study

TABLES = ("system", "policy", "baseline", "constraints", "search", "method", "uncertainty")
EVERY_PART = "*"

Parsed = TypeVar("Parsed")


class _Faults(list[Fault]):
    def attempt(self, key: str, parse: Callable[[Any], Parsed], tree: Any) -> Parsed | None:
        try:
            return parse(tree)
        except InputError as error:
            self.extend(fault.under(key) for fault in error.faults)
            return None


def build(tables: Mapping[str, Any], *, name: str = "study") -> Study:
    """Make a study from dictionaries.

    Parameters
    ----------
    tables : mapping
        The tables of a study file (docs/study-file.md), such as `system` and `policy`, as nested
        dictionaries. A path in `system.fits` counts from the current folder.
    name : str
        The name that results and reports show.

    Returns
    -------
    Study
        The validated study.

    Raises
    ------
    InputError
        If the study is not valid. Every fault is listed.

    Examples
    --------
    >>> from wearplan.studies import build
    >>> seal = {"life": {"law": "weibull", "shape": 2.5, "scale": 6}, "cost": 150}
    >>> system = {"kind": "components", "horizon": 20, "parts": {"seal": seal}}
    >>> build({"system": system, "policy": {"age_limit": 4}}, name="pump").policy
    {'age_limit': {'seal': 4}}
    """
    written = _plain(tables)
    notes = inline_fits(written, Path())
    tree = _plain(written)
    unreadable: list[Fault] = []
    try:
        study = _validated(name, written, tree, unreadable)
    except InputError as error:
        # Validation rejects the text that could not be converted once more, and less helpfully.
        keys = {fault.key for fault in unreadable}
        others = (one for one in error.faults if keys.isdisjoint((one.key, one.key.replace(".*", ""))))
        raise InputError(*unreadable, *others) from None
    if unreadable:
        raise InputError(*unreadable)
    return study.read_from("", notes)


def _validated(name: str, written: Tree, tree: Tree, unreadable: list[Fault]) -> Study:
    """Convert the units in `tree`, a copy of `written`, and validate it. `unreadable` gains what resists."""
    faults = _Faults(Fault(key, unknown("table", key, TABLES)) for key in tree if key not in TABLES)
    given = {key: faults.attempt(key, _table, tree.get(key, {})) or {} for key in TABLES[1:]}
    search = faults.attempt("search", SearchSettings.parse, given["search"])
    plain = {metric: one for metric, one in given["constraints"].items() if not _has_text(one)}
    constraints = _constraints(plain, faults)
    kind = faults.attempt("system", kind_of, tree.get("system"))
    if kind is None:
        raise InputError(*faults)

    unreadable += convert_study(tree, kind)
    system: System | None = faults.attempt("system", kind.system_schema.parse, tree["system"])
    options: Options | None = faults.attempt("method", kind.options_schema.parse, given["method"])
    faults += _method_faults(kind, given["method"])
    parts = _part_names(tree["system"], kind, faults)
    before = len(faults)
    floors = dict.fromkeys(kind.wait_keys, math.inf if system is None else kind.shortest_wait(system))
    policy, parameters = _policy("policy", above_zero(given["policy"], floors), kind, parts, faults)
    baseline = None
    if "baseline" in tree:
        baseline, ranges = _policy("baseline", given["baseline"], kind, parts, faults)
        faults += [Fault(f"baseline.{one.name}", "the baseline is fixed; give a number") for one in ranges]
    if system is None:
        raise InputError(*faults)

    judged = [*((search.objectives or ()) if search else ()), *given["constraints"]]
    system = kind.system_for(system, [*policy, *(baseline or ())], judged)
    options = options or kind.options_schema()
    study = Study(
        name, written, system, policy, parameters, baseline, constraints, search or SearchSettings(), options
    )
    if len(faults) > before:
        raise InputError(*faults, *_hidden_faults(study, {fault.key for fault in faults[before:]}))
    if len(plain) < len(given["constraints"]):  # these need the units of the metrics
        unreadable += convert_constraints(given["constraints"], study.units, system.timescale)
        study = replace(study, constraints=_constraints(given["constraints"], faults))
    if baseline is None:
        study = replace(study, baseline=kind.default_baseline(study.case()))
    faults += _simulator_faults(study) or _case_faults(study)
    faults += [*_unknown_metrics(study), *_ratio_faults(study)]
    if given["uncertainty"]:
        read = partial(read_uncertainty, system=system, system_table=tree["system"])
        study = replace(study, uncertainty=faults.attempt("uncertainty", read, given["uncertainty"]))
    faults += _uncertainty_faults(study)
    if faults:
        raise InputError(*faults)
    return replace(study, warnings=(*kind.warnings(study.case()), *_uncertainty_warnings(study)))


def _plain(node: Any) -> Any:
    """Return a deep copy that uses only TOML's types."""
    if isinstance(node, Mapping):
        return {str(key): _plain(value) for key, value in node.items() if value is not None}
    if isinstance(node, np.ndarray | np.generic):
        return node.tolist()
    if isinstance(node, list | tuple | range):
        return [_plain(value) for value in node]
    if isinstance(node, date):
        return node.isoformat()
    return os.fspath(node) if isinstance(node, os.PathLike) else node


def _has_text(bounds: Any) -> bool:
    return isinstance(bounds, dict) and any(isinstance(bound, str) for bound in bounds.values())


def _constraints(tables: Tree, faults: _Faults) -> dict[str, Constraint]:
    return {
        metric: constraint
        for metric, bounds in tables.items()
        if (constraint := faults.attempt(f"constraints.{metric}", Constraint.parse, bounds))
    }


def _table(node: Any) -> Tree:
    if not isinstance(node, dict):
        raise InputError(Fault("", f"should be a table (got {node!r:.80})"))
    return node


def kind_of(system: Any) -> AnyKind:
    if system is None:
        raise InputError(Fault("", 'is missing; add a [system] table, or system = "FILE.toml"'))
    name = _table(system).get("kind")
    if name is None:
        raise InputError(Fault("kind", f"is missing; choose from {', '.join(KINDS)}"))
    if str(name) not in KINDS:
        raise InputError(Fault("kind", unknown("kind", name, KINDS)))
    return kind_named(name)


def _method_faults(kind: AnyKind, options: Tree) -> Iterator[Fault]:
    names = [AUTO, MONTE_CARLO, *(method.name for method in kind.methods)]
    name = options.get("name", AUTO)
    if isinstance(name, str) and name not in names:
        yield Fault("method.name", "for this kind of system, " + unknown("method", name, names))


def _part_names(system: Tree, kind: AnyKind, faults: _Faults) -> list[str] | None:
    parts = system.get("parts")
    if not kind.per_part_keys or not isinstance(parts, dict):
        return None
    for name in parts:
        if name in RANGE_KEYS or name == EVERY_PART:
            faults.append(
                Fault(f"system.parts.{name}", f"{name!r} has a meaning in a policy; rename the part")
            )
    return list(parts)


def _policy(
    key: str, tree: Tree, kind: AnyKind, parts: Sequence[str] | None, faults: _Faults
) -> tuple[Tree, tuple[Parameter, ...]]:
    """Expand "*" to every part, and validate the policy at both ends of its ranges."""
    misnamed: list[Fault] = []
    tree = in_whole_steps(with_range_keys(tree, parts or (), misnamed), kind.whole_keys, misnamed)
    given = {name: per_part(value) if name in kind.per_part_keys else value for name, value in tree.items()}
    parameters, found = find_parameters(given)
    broken = {".".join(map(str, path)) for path, node in leaves(given) if is_range(node)}
    broken -= {parameter.name for parameter in parameters}
    for values in corners(parameters):
        try:
            kind.policy_schema.parse(fill(given, parameters, values))
        except InputError as error:
            found += [fault for fault in error.faults if fault.key not in broken]
    for name in kind.per_part_keys:
        if name in given and parts is not None:
            named = given[name]
            strangers = (part for part in named if part != EVERY_PART and part not in parts)
            found += [Fault(f"{name}.{part}", unknown("part", part, parts)) for part in strangers]
            spelled = {part: named.get(part, named.get(EVERY_PART)) for part in parts}
            given[name] = {part: value for part, value in spelled.items() if value is not None}
    parameters, _ = find_parameters(given)
    if len(parameters) > MAX_PARAMETERS:
        found.append(
            Fault("", f"has {len(parameters):,} ranges and the limit is {MAX_PARAMETERS:,}; fix some")
        )
    faults += [fault.under(key) for fault in (*misnamed, *found)]
    return given, parameters


def per_part(value: Any) -> Tree:
    """A per-part key as a table: a bare number or range stands for every part."""
    return value if isinstance(value, dict) and not is_range(value) else {EVERY_PART: value}


def _hidden_faults(study: Study, broken: set[str]) -> list[Fault]:
    """Find further errors in the valid keys and the constraints, using placeholders for the invalid keys."""
    spoilt = {".".join(key.split(".")[:2]) for key in broken}

    def mended(table: str, policy: Tree) -> Tree:
        fields = study.kind.policy_schema.model_fields.items()
        sound = {key: value for key, value in policy.items() if f"{table}.{key}" not in spoilt}
        return {key: 1.0 for key, field in fields if field.is_required()} | sound

    policy = mended("policy", study.policy)
    baseline = None if study.baseline is None else mended("baseline", study.baseline)
    stand_in = replace(study, policy=policy, parameters=find_parameters(policy)[0], baseline=baseline)
    try:
        found = [*_case_faults(stand_in), *_unknown_metrics(stand_in)]
    except InputError:  # the invalid key does not accept a numeric placeholder
        return []
    # A fault of a whole table may come from the keys that were left out.
    return [fault for fault in found if "." in fault.key and fault.key not in spoilt]


def _simulator_faults(study: Study) -> list[Fault]:
    """Any study may be simulated, so a key that no simulator supports is refused at once."""
    policies = [study.policy_at(values) for values in corners(study.parameters)]
    try:
        for policy in policies if study.baseline is None else [*policies, study.baseline]:
            study.kind.simulator_for(study.case(policy))
    except InputError as error:
        return list(error.faults)
    return []


def _case_faults(study: Study) -> Iterator[Fault]:
    kind = study.kind
    seen: set[str] = set()
    for values in corners(study.parameters):
        found = [fault for fault in kind.faults(study.case(study.policy_at(values))) if fault.key not in seen]
        seen.update(fault.key for fault in found)
        yield from (fault.under("policy") for fault in found)
    if "baseline" in study.tree and study.baseline is not None:
        baseline = study.case(study.baseline)
        yield from (fault.under("baseline") for fault in kind.faults(baseline))
        if kind.is_solved(baseline.policy):
            yield Fault("baseline", "should be a fixed rule, not a policy to solve for")
    if study.is_solved:
        for parameter in study.parameters:
            yield Fault(f"policy.{parameter.name}", "a solved policy takes no range; give a number")
        if study.constraints or study.search.objectives:
            key = "constraints" if study.constraints else "search.objectives"
            yield Fault(
                key, "a solved policy has one objective and no constraint; remove this, or search a rule"
            )


def _uncertainty_faults(study: Study) -> Iterator[Fault]:
    if study.search.robust and not study.tree.get("uncertainty"):
        yield Fault(
            "search.robust", "needs uncertain inputs; add [uncertainty] or system.fits, or remove this"
        )
    elif study.search.robust and study.is_solved:
        yield Fault(
            "search.robust",
            "a solved policy is found for the central values alone; remove this, and the run will still "
            "show how that policy does under the uncertain inputs",
        )
    if study.uncertainty and study.is_solved and "horizon" in (key.name for key in study.uncertainty.keys):
        yield Fault("uncertainty.horizon", "a solved policy holds for one horizon; remove this, or sweep it")


def _uncertainty_warnings(study: Study) -> Iterator[str]:
    if study.uncertainty:
        yield from off_centre_warnings(study.uncertainty, study.system)
    elif study.options.draws:
        yield "no input is uncertain, so method.draws is unused"


def _unknown_metrics(study: Study) -> Iterator[Fault]:
    metrics = study.units
    for name in study.search.objectives or ():
        if name not in metrics:
            yield Fault("search.objectives", unknown("metric", name, metrics))
    for name in study.constraints:
        if name not in metrics:
            yield Fault(f"constraints.{name}", unknown("metric", name, metrics))


def _ratio_faults(study: Study) -> Iterator[Fault]:
    for name, constraint in study.constraints.items():
        if study.baseline is None and any(bound.endswith("_ratio") for bound in constraint.bounds):
            yield Fault(f"constraints.{name}", "a ratio needs a [baseline]; add one, or use max or min")
