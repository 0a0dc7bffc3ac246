"""Columns that are not used, but that would change the fit if they meant what they seem to."""

import re

from ...tabular.cells import folded
from ...tabular.sheet import Sheet
from .columns import sample_of
from .words import NO, YES

_COUNTING = re.compile(
    r"(?i)^(number|no|num|nr|nb|n|#)(\W|_|$)|count(?!r|y|er)|qty|quantit|freq|units|pieces|pcs|items|cases"
)
_NOT_COUNTING = re.compile(r"(?i)(\b|_)id\b|serial|year|index|code|(?<=\w)\W(no|nr|number)\W*$")
_EARLIER_CHECK = re.compile(r"(last|prev|prior).*(insp|check|test|visit|survey|exam)")


def note_possible_counts(sheet: Sheet, *, repairable: bool) -> None:
    """Name both readings of a column of whole numbers, if its heading counts or it is the only spare one."""
    for index in () if "count" in sheet else sheet.spare:
        heading, words = sheet.raw.headings[index], sample_of(sheet, index)
        if not heading or not all(map(str.isdecimal, words)) or words <= {*YES, *NO}:
            continue
        numbers_rows = len(words) == len(sheet) == max(map(int, words)) - min(map(int, words)) + 1
        alone = len(sheet.spare) == 1 and not repairable and not _NOT_COUNTING.search(heading)
        if numbers_rows or not (alone or _COUNTING.search(heading)):
            continue
        count, failures = (sheet.spell("columns", {role: heading}) for role in ("count", "failures"))
        one, several = ("event", "failures at one time") if repairable else ("unit", "alike units")
        note = f"column {heading!r} is not used, so each row is one {one}"
        note += f", which {sheet.spell('ignore', [heading])} confirms; if it counts {several}, give {count}"
        if not repairable and not any(role in sheet for role in ("event", "censored", "failure_date")):
            note += f"; if it counts the failures among other units, give {failures}"
        sheet.note(None, None, note)


def note_earlier_inspections(sheet: Sheet, *, repairable: bool) -> None:
    """Name both readings of failure times that stand beside the time of the inspection before them."""
    bounds = [sheet.roles[role] for role in ("lower", "lower_date") if role in sheet]
    if bounds and not repairable:
        return  # the reader of lifetimes has settled that column
    for index in bounds + sheet.spare:
        if _EARLIER_CHECK.search(folded(heading := sheet.raw.headings[index])) or index in bounds:
            found = sheet.spell("values", {"WORD": "found"})
            remedy = f"give {sheet.spell('columns', {'lower': heading})}"
            if repairable:
                remedy = f"give each inspection a row with the event inspection, and the failures {found}"
            exact = f"the times of the failures are taken as exact, which {sheet.spell('ignore', [heading])}"
            between = f"if each came at some time after this one, {remedy}"
            sheet.note(None, None, f"column {heading!r} is not used, and {exact} confirms; {between}")
