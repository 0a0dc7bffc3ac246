"""Which group each row of a parts list belongs to, and how many parts it stands for."""

from collections.abc import Mapping, Sequence

import numpy as np
from pydantic import Field

from ...kernels.common.arrays import Flags, Floats, Ints
from ..core.errors import Fault, unknown
from ..core.schema import Tree
from .cells import text_of
from .options import TableOptions
from .sheet import Sheet

HOW_TO_GROUP = 'name its parts in a column Group, or give parts_options.groups.{} = ["PART", "PART"]'


class PartsOptions(TableOptions):
    """The table `parts_options`."""

    groups: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """The parts of each group, for a table that has no column to say so."""


def assign_groups(sheet: Sheet, parts: Mapping[str, Tree], groups: Mapping[str, Sequence[str]]) -> None:
    for group, names in groups.items():
        key = f"system.parts_options.groups.{group}"
        for name in map(text_of, names):
            if name not in parts:
                sheet.faults.append(Fault(key, unknown("part", name, parts)))
            elif (other := parts[name].setdefault("group", group)) != group:
                sheet.faults.append(Fault(key, f"{name!r} is in group {other!r} already; keep it in one"))


def branch_quantities(sheet: Sheet, parts: Sequence[Tree], copies_of: Mapping[str, int]) -> Floats:
    """How many of each part stand in series in one branch. `copies_of` holds the copies of each group."""
    copies = np.array([copies_of.get(part.get("group", ""), 1) for part in parts], dtype=np.int64)
    quantities = np.full(len(sheet), np.nan)
    for role, branches in {"total_quantity": copies, "quantity": np.ones_like(copies)}.items():
        if role in sheet:
            given = sheet.numbers(role, optional=True)
            whole = (given >= 1) & (given % 1 == 0)
            sheet.reject(~whole & ~np.isnan(given), role, "should be a whole number, 1 or more")
            sheet.reject(
                whole & (given % branches > 0), role, "cannot be shared evenly by its group's copies"
            )
            quantities = np.where(np.isnan(given), quantities, given / branches)
    if "quantity" in sheet and "quantity" not in sheet.options.columns:
        _note_reading(sheet, quantities, copies, np.array(["group" in part for part in parts], dtype=bool))
    return quantities


def _note_reading(sheet: Sheet, quantities: Floats, copies: Ints, grouped: Flags) -> None:
    """Say how a quantity was read, where it could also count redundant copies."""
    as_total, as_read = (
        sheet.spell("columns", {role: sheet.heading("quantity")}) for role in ("total_quantity", "quantity")
    )
    if (doubtful := (copies > 1) & (quantities % copies == 0)).any():
        row = int(doubtful.argmax())
        total = quantities[row] * copies[row]
        reading = f"is read as the number in each of {copies[row]} copies, so {total:g} in all"
        remedy = f"if it counts the whole system, give {as_total}, and otherwise confirm it with {as_read}"
        sheet.note(row, "quantity", f"{reading}; {remedy}")
    elif (several := (quantities > 1) & ~grouped).any() and not grouped.any():
        row = int(several.argmax())
        count = f"{quantities[row]:g}"
        sheet.note(
            row,
            "quantity",
            f"is read as {count} in series, so the failure of any one stops the system; {as_read} confirms "
            f"it. If they back each other up, declare groups.NAME = {{ copies = {count}, needed = 1 }} with "
            f"the number that must work, and {HOW_TO_GROUP.format('NAME')}",
        )
