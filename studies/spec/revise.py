"""Changing single values of a study by their dotted keys."""

import copy
from collections.abc import Iterator, Mapping
from typing import Any

from ..core.errors import Fault, InputError, unknown
from ..core.schema import Tree
from ..core.units import unit_named
from ..uncertainty.table import entries_of
from .build import TABLES, build, per_part
from .conversion import convert_study
from .fits import FITS_KEYS
from .study import Study


def revise(study: Study, values: Mapping[str, Any]) -> Study:
    """Copy a study with some values changed, as `--set` does.

    Parameters
    ----------
    study : Study
        The study to copy. It is left unchanged.
    values : mapping
        The new values by dotted key, such as `system.parts.S1.life.scale`. A leading `policy.` or `system.`
        may be left out. A value of None removes the key. A path in `fits` counts from the current folder.

    Returns
    -------
    Study
        The changed copy, validated again.

    Raises
    ------
    InputError
        If a key is unknown, or the changed study is not valid.

    Examples
    --------
    >>> from wearplan.studies import load, revise
    >>> revise(load("age-replacement"), {"age_limit.bearing": 500}).policy
    {'age_limit': {'bearing': 500}}
    """
    if not values:
        return study
    tree = copy.deepcopy(study.tree)
    notes = _settle_uncertain_inputs(study, tree, [full_key(study, key) for key in values])
    for key, value in values.items():
        _assign(tree, full_key(study, key), value, study.kind.per_part_keys)
    revised = build(tree, name=study.name)
    notes += _changed_unit_notes(study.system.time_unit, revised.system.time_unit)
    revised = revised.read_from(study.file, (*study.reading_notes, *notes))
    others = {key: one for key, one in values.items() if not full_key(study, key).startswith("system.fits")}
    return revise(revised, others) if len(others) < len(values) else revised  # a given value beats a fit


def _settle_uncertain_inputs(study: Study, tree: Tree, keys: list[str]) -> list[str]:
    """Remove from `tree` the uncertain inputs that these keys give a value, and return a note on each."""
    if study.uncertainty is None:
        return []
    tree["uncertainty"] = {
        name.removeprefix("system."): entry for name, entry in entries_of(tree["uncertainty"])
    }
    notes = []
    for one in study.uncertainty.inputs:
        name = one.name.removeprefix("system.")
        is_set = any(f"system.{own.name}.".startswith(f"{key}.") for own in one.keys for key in keys)
        is_restated = any(
            key == "uncertainty" or f"{key}.".startswith(f"uncertainty.{name}.") for key in keys
        )
        if is_set and not is_restated:
            del tree["uncertainty"][name]
            notes.append(f"{name} was given a value, so it is taken as known and is no longer uncertain")
    return notes


def _changed_unit_notes(before: str, after: str) -> Iterator[str]:
    """A study holds what its parts list and its fits gave as plain numbers, in the unit that it had."""
    if unit_named(before) and unit_named(after) not in ("", unit_named(before)):
        yield (
            f"time_unit was changed from {before} to {after}, and no plain number was converted, even if it "
            "came from a parts list or from saved fits; to convert those, change time_unit in the study file"
        )


def number_for(study: Study, key: str, text: str) -> Any:
    """What a text such as "6 months" means under this key. It is unchanged if the key takes no unit."""
    tree, whole = copy.deepcopy(study.tree), full_key(study, key)
    node, slot = _assign(tree, whole, text, study.kind.per_part_keys)
    if faults := convert_study(tree, study.kind):
        raise InputError(*faults)
    return node[slot]


def full_key(study: Study, key: str) -> str:
    """Return the full dotted key, adding a leading `policy.` or `system.` if it was left out."""
    head = key.partition(".")[0]
    policy, system = study.kind.policy_schema.model_fields, study.kind.system_schema.model_fields
    if head in TABLES:
        return key
    if head in policy or head in system or head in FITS_KEYS:
        return f"policy.{key}" if head in policy else f"system.{key}"
    raise InputError(Fault(key, unknown("key", head, [*policy, *system, *TABLES])))


def _assign(tree: Tree, key: str, value: Any, per_part_keys: tuple[str, ...]) -> tuple[Any, str | int]:
    """Put the value under its key. Return the table or list that now holds it, and its place there."""
    node: Any = tree
    rest = key
    while True:
        name, _, tail = rest.partition(".")
        slot: str | int = name
        if isinstance(node, list):
            if not name.isdecimal() or int(name) >= len(node):
                raise InputError(Fault(key, f"the list has {len(node)} entries, numbered from 0"))
            slot = int(name)
        elif isinstance(node, dict):
            # A part's name may hold dots, so the longest key that is there wins.
            present = [one for one in node if rest == one or rest.startswith(f"{one}.")]
            slot = max(present, key=len, default=name)
            tail = rest[len(slot) + 1 :]
        else:
            raise InputError(Fault(key, f"{key.removesuffix('.' + rest)} is a value, not a table"))
        if not tail:
            node[slot] = value
            return node, slot
        if isinstance(node, dict):
            node.setdefault(slot, {})
            if slot in per_part_keys:
                node[slot] = {**per_part(node[slot]), tail: value}
                return node[slot], tail
        node, rest = node[slot], tail
