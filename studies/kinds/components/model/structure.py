"""`system.structure`: a reliability block diagram, as nested tables over names of parts and groups."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import PlainValidator

from ....core.errors import Fault, InputError, unknown
from ....core.schema import Tree

_KEYS = ("all", "any", "at_least", "of")
_FORMS = '{ all = ["a", "b"] }, { any = ["a", "b"] } or { at_least = 2, of = ["a", "b", "c"] }'
_DEEPEST = 50


@dataclass(frozen=True)
class Structure:
    """It holds while `needed` of its members do. A member is a name or another structure."""

    needed: int
    members: tuple["str | Structure", ...]

    @property
    def names(self) -> Iterator[str]:
        for member in self.members:
            yield from [member] if isinstance(member, str) else member.names

    @property
    def repeated_names(self) -> Iterator[str]:
        """The names that stand more than once in one list."""
        counts = Counter(member for member in self.members if isinstance(member, str))
        yield from (name for name, count in counts.items() if count > 1)
        for member in self.members:
            yield from () if isinstance(member, str) else member.repeated_names


def parse_structure(tree: Any, depth: int = 0) -> Structure:
    if isinstance(tree, Structure):
        return tree
    if not isinstance(tree, dict):
        raise InputError(Fault("", f"should be a table like {_FORMS} (got {tree!r:.80})"))
    if strangers := [key for key in tree if key not in _KEYS]:
        raise InputError(*(Fault(key, unknown("key", key, _KEYS)) for key in strangers))
    if set(tree) not in ({"all"}, {"any"}, {"at_least", "of"}):
        given = " and ".join(tree) or "no key"
        raise InputError(Fault("", f"has {given}; write {_FORMS}, and nest tables to combine them"))
    if depth > _DEEPEST:
        raise InputError(Fault("", f"is nested more than {_DEEPEST} deep; merge some of its tables"))
    key = next(key for key in tree if key != "at_least")
    members = _members(key, tree[key], depth)
    needed = tree.get("at_least", 1 if key == "any" else len(members))
    if type(needed) is not int or needed < 1:
        raise InputError(Fault("at_least", f"should be a whole number from 1 up (got {needed!r:.80})"))
    if needed > len(members):
        problem = f"asks for {needed} of only {len(members)}, so the system can never work"
        raise InputError(Fault("at_least", f"{problem}; lower it. A group counts as one: use its needed"))
    return Structure(needed, members)


def _members(key: str, listed: Any, depth: int) -> tuple[str | Structure, ...]:
    if not isinstance(listed, list | tuple):
        raise InputError(Fault(key, f"should be a list in square brackets (got {listed!r:.80})"))
    if not listed:
        consequence = "" if key == "all" else ", so the system can never work"
        raise InputError(Fault(key, f"is empty{consequence}; list some parts or groups"))
    members: list[str | Structure] = []
    faults: list[Fault] = []
    for place, member in enumerate(listed):
        try:
            members.append(member if isinstance(member, str) else parse_structure(member, depth + 1))
        except InputError as error:
            faults += [fault.under(f"{key}.{place}") for fault in error.faults]
    if faults:
        raise InputError(*faults)
    return tuple(members)


AnyStructure = Annotated[Structure, PlainValidator(lambda tree: parse_structure(tree))]


def names_in(tree: Any) -> Iterator[str]:
    """The names in a structure that is not yet validated."""
    if isinstance(tree, Structure):
        yield from tree.names
    elif isinstance(tree, str):
        yield tree
    elif isinstance(tree, dict | list | tuple):
        for inner in [tree.get(key) for key in ("all", "any", "of")] if isinstance(tree, dict) else tree:
            yield from names_in(inner)


def name_faults(names: set[str], parts: dict[str, Tree], groups: Tree) -> Iterator[Fault]:
    """Each name must stand for one thing: a group, or a part outside the groups."""
    for name in sorted(names):
        group = parts.get(name, {}).get("group")
        if name not in parts and name not in groups:
            yield Fault("structure", unknown("part or group", name, [*parts, *groups]))
        elif name in groups and name in parts and group is None:
            yield Fault("structure", f"{name!r} is both a part and a group; rename one of them")
        elif name not in groups and group is not None:
            remedy = f"name the group {group!r} instead, or take the part out of it"
            yield Fault("structure", f"part {name!r} belongs to a group; {remedy}")
