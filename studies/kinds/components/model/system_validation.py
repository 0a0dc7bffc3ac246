"""Checks across the keys of `[system]`. They run on the raw input, so that all errors are listed at once."""

from collections.abc import Iterator
from typing import Any

from ....core.errors import Fault, unknown
from ....core.schema import Tree
from .structure import name_faults, names_in

LONG_RUN = "long-run"
MAX_PARTS = 10_000


def part_faults(part: Tree) -> Iterator[Fault]:
    if "group" not in part and "branch" in part:
        yield Fault("branch", f"{part['branch']!r:.80} is a branch of no group; add the part's group")
    if "repair_cost" in part and "repair" not in part:
        remedy = 'add repair = { model = "ara1", efficiency = 0 } for minimal repair, or remove this'
        yield Fault("repair_cost", f"the part is never repaired; {remedy}")


def system_faults(system: Tree) -> Iterator[Fault]:
    if system.get("horizon") == LONG_RUN and system.get("discount_rate"):
        remedy = "remove it, or give a horizon (14 / discount_rate leaves out a millionth of the cost)"
        yield Fault("discount_rate", f"a long-run cost rate is not discounted; {remedy}")
    if system.get("parts") == {}:
        yield Fault("parts", "is empty; add at least one part")
    if not isinstance(system.get("parts"), dict) or not isinstance(system.get("groups", {}), dict):
        return
    parts, groups = _tables(system["parts"]), system.get("groups", {})
    members: dict[str, dict[str, Tree]] = {name: {} for name in groups}
    for name, part in parts.items():
        group = part.get("group")
        if isinstance(group, str) and group in groups:
            members[group][name] = part
        elif isinstance(group, str):
            advice = "" if groups else ": declare it under [groups]"
            yield Fault(f"parts.{name}.group", unknown("group", group, groups) + advice)
    if system.get("horizon") == LONG_RUN:
        yield from _endless_life_faults(parts)
    drawn = set(names_in(system.get("structure")))
    yield from name_faults(drawn, {name: parts.get(name, {}) for name in system["parts"]}, groups)
    count = 0
    for name, part in parts.items():
        group = _tables(groups).get(str(part.get("group")), {})
        copies, quantity = _count(group, "copies", 1), _count(part, "quantity", 1)
        count += copies * quantity
        if "silent" in part and "group" not in part and name not in drawn:
            problem = "a part in series always stops the system; remove silent, or put the part in a group"
            yield Fault(f"parts.{name}.silent", f"{problem} (got {part['silent']!r:.80})")
        if part.get("common_cause") and copies * quantity == 1:
            remedy = "put it in a group with copies, or remove common_cause"
            yield Fault(f"parts.{name}.common_cause", f"the part has no copies to fail with; {remedy}")
        if isinstance(part.get("age"), list | tuple) and len(part["age"]) not in (copies, copies * quantity):
            yield Fault(f"parts.{name}.age", _ages_mismatch(len(part["age"]), copies, quantity))
    for name, group in _tables(groups).items():
        yield from _group_faults(name, group, members[name])
    if count > MAX_PARTS:
        problem = f"{count:,} parts, copies included, and the limit is {MAX_PARTS:,}; split the system"
        yield Fault("parts", problem)


def _endless_life_faults(parts: dict[str, Tree]) -> Iterator[Fault]:
    for name, part in parts.items():
        life = part.get("life")
        share = life.get("defective", 1) if isinstance(life, dict) else getattr(life, "defective", 1)
        if isinstance(share, float) and 0 < share < 1:
            cause = (
                "sooner or later a part is fitted that never fails, so the long run hides the early failures"
            )
            yield Fault(f"parts.{name}.life.defective", f"{cause}; give the system a horizon (got {share:g})")


def _ages_mismatch(given: int, copies: int, quantity: int) -> str:
    listed = f"lists {given} age{'' if given == 1 else 's'}"
    if copies * quantity == 1:
        return f"{listed}, but there is only one such part; give one age, or give the part a quantity"
    causes = [f"its group has {copies} copies"] * (copies > 1) + [f"its quantity is {quantity}"] * (
        quantity > 1
    )
    return f"{listed}, but {' and '.join(causes)}; list {copies * quantity} ages, or give one number for all"


def _group_faults(name: str, group: Tree, members: dict[str, Tree]) -> Iterator[Fault]:
    named = {part: str(keys["branch"]) for part, keys in members.items() if "branch" in keys}
    needed = _count(group, "needed", 1)
    if "copies" in group:
        for part in named:
            problem = f"group {name!r} has alike copies; remove either this branch or the group's copies"
            yield Fault(f"parts.{part}.branch", problem)
        if needed > (copies := _count(group, "copies", needed)):
            yield Fault(f"groups.{name}.needed", f"needed ({needed}) is above copies ({copies}); lower it")
    elif len(named) < len(members):
        for part in (part for part in members if part not in named):
            problem = f"is missing; name the part's branch, or give group {name!r} a number of copies"
            yield Fault(f"parts.{part}.branch", problem)
    elif members and needed > (branches := len(set(named.values()))):
        problem = f"needed ({needed}) is above the number of branches ({branches}); lower it"
        yield Fault(f"groups.{name}.needed", problem)
    if not members:
        yield Fault(f"groups.{name}", f'holds no part; give some part group = "{name}", or remove the group')


def _tables(tables: dict[str, Any]) -> dict[str, Tree]:
    return {name: table for name, table in tables.items() if isinstance(table, dict)}


def _count(table: Tree, key: str, default: int) -> int:
    """Return the count under `key`, or `default` if it is missing or invalid.

    Validation reports the latter.
    """
    value = table.get(key)
    return value if type(value) is int and value >= 1 else default
