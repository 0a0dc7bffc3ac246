"""Open a table of field data, and settle the role that each column plays."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....kernels.common.arrays import Ints
from ...tabular.cells import folded, text_of
from ...tabular.columns import Column, without_unit
from ...tabular.dates import readings
from ...tabular.lives import LOCATIONS, REPLACED
from ...tabular.options import TableOptions
from ...tabular.reading import TableSource, read_table
from ...tabular.sheet import Sheet
from .headings import COLUMNS, SECOND_CHOICES

_DATED = {
    "event": "failure_date",
    "entry": "installed",
    "time": "date",
    "lower": "lower_date",
    "upper": "upper_date",
}
_NO_BOUND = re.compile(r"(?i)[-+]?(inf|infinity|∞)|n/?a|nan|null|none|[-–—*]")


def open_field_data(source: TableSource, options: TableOptions, by: str | None) -> Sheet:
    columns: tuple[Column, ...] = (*COLUMNS, Column("by")) if by else COLUMNS
    columns += (REPLACED,) * ("replaced" in options.columns)
    named = options.columns | ({"by": by} if by else {})
    sheet = read_table(source, columns, options.model_copy(update={"columns": named}))
    sheet = replace(sheet, roles=dict(sheet.roles))
    _find_second_choices(sheet)
    bounds = [role for role in ("lower", "upper") if role in sheet]
    times = [sheet.raw.columns[sheet.roles[role]] for role in ("time", "date") if role in sheet]
    if bounds[1:] and all(is_vague(sheet, role) for role in bounds) and any("" not in one for one in times):
        sheet.spare += [sheet.roles.pop(role) for role in bounds]  # From and To are something else here
    spans = [role for role in ("entry", "time") if {"entry", "time"} <= {*sheet.roles}]
    for role in bounds + spans * all(is_vague(sheet, role) for role in spans):  # Start and End may be bounds
        if role in sheet:
            cells = sheet.raw.columns[sheet.roles[role]]
            endless = {cell for cell in set(cells) if _NO_BOUND.fullmatch(text_of(cell))}
            cells[:] = ["" if cell in endless else cell for cell in cells]
    for role, dated in _DATED.items():  # a column called Failed or Start may hold dates
        if role in sheet and dated not in sheet and _holds_dates(sheet, role):
            sheet.roles[dated] = sheet.roles.pop(role)
    _find_counts(sheet)
    if "level" in sheet:
        _find_readings_columns(sheet)
    return sheet


def _find_second_choices(sheet: Sheet) -> None:
    timed = any(role in sheet for role in ("time", "upper", "date", "failure_date", "upper_date"))
    for role, names in SECOND_CHOICES.items():
        of_orders = role == "date" and "order" in sheet and "failure_date" not in sheet
        if role in sheet or (timed and role != "cost" and not of_orders):
            continue
        found = spare_columns(sheet, names)
        found.sort(key=lambda index: "" in sheet.raw.columns[index])  # a full column comes first
        if found:
            take_column(sheet, role, found[0])
            timed = role in ("upper", "date", "time")
        if found[1:]:
            other = sheet.spell("columns", {role: sheet.raw.headings[found[1]]})
            sheet.note(None, role, f"taken as the {role} of each row; for another, give it as in {other}")


def spare_columns(sheet: Sheet, names: Sequence[str]) -> list[int]:
    """The columns with no role that have one of these headings, in the order of the names."""
    headings = [(index, folded(without_unit(sheet.raw.headings[index]))) for index in sheet.spare]
    return [index for name in names for index, heading in headings if heading == folded(name)]


def take_column(sheet: Sheet, role: str, index: int) -> None:
    """Give the role to a spare column. The column that had it becomes spare."""
    sheet.spare.remove(index)
    if role in sheet:
        sheet.spare.append(sheet.roles[role])
    sheet.roles[role] = index


def _find_readings_columns(sheet: Sheet) -> None:
    """Headings such as Location and Replaced have these meanings only beside readings."""
    for role, names in (("system", LOCATIONS), ("replaced", (REPLACED.role, *REPLACED.synonyms))):
        if role not in sheet and (found := spare_columns(sheet, names)):
            take_column(sheet, role, min(found))


def _holds_dates(sheet: Sheet, role: str) -> bool:
    text = next(filter(None, map(text_of, sheet.raw.columns[sheet.roles[role]])), "")
    return not text.replace(".", "", 1).replace(",", "").isdigit() and bool(readings(text))


def _find_counts(sheet: Sheet) -> None:
    """Columns called Failed and Suspended hold counts, not flags, if they hold numbers above 1."""
    if "event" in sheet and "failures" not in sheet and "event" not in sheet.options.columns:
        words = sample_of(sheet, sheet.roles["event"])
        counts = all(map(str.isdecimal, words)) and bool(words - {"0", "1", "2"})
        beside_counts = any(role in sheet for role in ("suspensions", "inspected"))
        totals = "exposure" in sheet and "time" not in sheet and "2" in words
        if folded(sheet.heading("event")).startswith("fail") and (counts or beside_counts or totals):
            sheet.roles["failures"] = sheet.roles.pop("event")
    if "failures" in sheet and "censored" in sheet and "event" not in sheet and "suspensions" not in sheet:
        words = sample_of(sheet, sheet.roles["censored"])
        if all(map(str.isdecimal, words)) and "censored" not in sheet.options.columns:
            sheet.roles["suspensions"] = sheet.roles.pop("censored")


def sample_of(sheet: Sheet, index: int) -> set[str]:
    """The distinct texts of a column, from about a thousand of its rows."""
    cells = sheet.raw.columns[index]
    return set(map(text_of, set(cells[:: len(cells) // 1000 + 1]))) - {""}


def is_vague(sheet: Sheet, role: str, matched_as: str = "") -> bool:
    """Return whether the column was matched to its role, or first to another, by an ambiguous heading."""
    vague = next(column.vague for column in COLUMNS if column.role == (matched_as or role))
    return role not in sheet.options.columns and folded(sheet.heading(role)) in map(folded, vague)


def naming(sheet: Sheet, **roles: str) -> str:
    """The options that give new roles to the columns which now have others, such as lower="entry"."""
    return " ".join(sheet.spell("columns", {new: sheet.heading(old)}) for new, old in roles.items())


def heading_words(sheet: Sheet, role: str) -> set[str]:
    """The words of a heading, in lower case and in the singular."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", sheet.heading(role))
    return {word.casefold().removesuffix("s") for word in words}


def unused_codes(sheet: Sheet, role: str) -> Ints:
    """Number the distinct cells of a column, without counting the column as used."""
    cells = sheet.raw.columns[sheet.roles[role]]
    index = {cell: number for number, cell in enumerate(dict.fromkeys(cells))}
    return np.fromiter(map(index.__getitem__, cells), np.int64, len(cells))
