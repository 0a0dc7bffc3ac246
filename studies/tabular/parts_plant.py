"""The columns of a parts list that describe jobs, spares, alarms and tests."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ..core.schema import Tree
from ..core.units import DAYS, Measure, Timescale, unit_named
from .cells import folded, text_of
from .columns import Column
from .conventions import read_numbers
from .quantities import read_quantities
from .sheet import Sheet

TIMES = {
    "corrective_time": (
        *("mttr", "repair time", "mean time to repair", "time to repair", "mean repair time"),
        *("repair duration", "repair hours", "repair days", "cm time", "cm duration"),
        "corrective maintenance time",
    ),
    "preventive_time": ("pm time", "pm duration", "preventive duration", "preventive maintenance time"),
    "lead_time": ("delivery time", "spare lead time", "spares lead time", "procurement time"),
}
"""The keys that hold a time or a law, each with its other headings."""

_OTHERS = {
    "holding_cost": ("holding cost per", "storage cost", "carrying cost"),
    "monitored": ("alarm", "alarmed", "diagnostic coverage", "dc"),
    "priority": ("repair priority",),
    "common_cause": (
        "beta factor",
        "β factor",
        "ccf",
        "ccf beta",
        "common cause factor",
        "common cause beta",
    ),
    "test_cost": ("proof test cost", "cost per test"),
}
PLANT_COLUMNS = tuple(Column(role, names, holds="numbers") for role, names in (TIMES | _OTHERS).items())
WORDS: Mapping[str, Mapping[str, float]] = {
    "monitored": {"yes": 1, "no": 0, "y": 1, "n": 0, "true": 1, "false": 0},
    "priority": {"high": 1, "medium": 0, "normal": 0, "low": -1},
}
"""The words that may stand for numbers, by role."""

_POLICY_HEADINGS = {
    "stock": ("stock", "spares", "spares in stock", "stock level", "on hand"),
    "test_period": ("test period", "test interval", "proof test interval"),
}
POLICY_COLUMNS = tuple(Column(role, names) for role, names in _POLICY_HEADINGS.items())


def numbers_or_words(sheet: Sheet, role: str, timescale: Timescale) -> list[float]:
    """Read a column whose cells may also be one of its `WORDS`. An empty cell gives NaN."""
    if role == "monitored":
        numbers = read_quantities(sheet, role, Measure.SHARE, timescale)
    else:
        numbers = read_numbers(sheet, role, percent=False)
    if numbers is None:
        return [math.nan] * len(sheet)
    own = {folded(word): folded(meaning) for word, meaning in sheet.options.values.items()}
    words = (folded(text_of(cell)) for cell in sheet.cells(role))
    meant = np.array([WORDS[role].get(own.get(word, word), math.nan) for word in words])
    values = np.where(np.isnan(numbers), meant, numbers)
    remedy = f"correct it, or leave the column out with {sheet.spell('ignore', [sheet.heading(role)])}"
    problem = f"should be a number or one of {', '.join(WORDS[role])}; {remedy}"
    sheet.reject(np.isnan(values) & ~sheet.blanks(role), role, problem)
    if role == "priority" and role not in sheet.options.columns and np.unique(numbers[numbers >= 0]).size > 1:
        remedy = sheet.spell("columns", {role: sheet.heading(role)})
        sheet.note(None, role, f"a higher number goes first, so 2 comes before 1; {remedy} confirms it")
    return list(values.tolist())


def leave_out_unreadable(sheet: Sheet, role: str, earlier: int) -> None:
    """Turn the faults of a column in which nothing could be read into a note, unless the user named it.

    Headings such as Priority often stand for something else, and such a list must still load. `earlier` is
    the number of faults that were found before this column was read.
    """
    if role in TIMES | _OTHERS and role not in sheet.options.columns and len(sheet.faults) > earlier:
        sheet.note(None, role, f"is left out, as nothing in it can be read: {sheet.faults[earlier].problem}")
        del sheet.faults[earlier:]


def check_plant_headings(sheet: Sheet, timescale: Timescale) -> None:
    """Say so where a heading is likely to mean something other than what is read."""
    unit = unit_named(timescale.unit)
    for role in (role for role in TIMES if role in sheet and DAYS.get(unit, 0) > 1):
        heading = sheet.heading(role)
        numbers = read_numbers(sheet, role, percent=False)
        if heading != role and not sheet.unit(role) and numbers is not None and (numbers >= 1).any():
            remedy = f"write the unit in the heading, as in {heading + ' (h)'!r}"
            sheet.note(None, role, f"names no unit, so it is read in {unit}s; {remedy}")
    for role in (role for role in _POLICY_HEADINGS if role in sheet):
        sheet.note(
            None, role, f"belongs to the policy, and is not read here; give policy.{role} in the study"
        )


def join_mean_times(sheet: Sheet, parts: Sequence[Tree], key: str, means: Sequence[str | float]) -> None:
    """Give each part its time under `key`: a fixed one, or else the mean of the law that its row names."""
    for index, (part, mean) in enumerate(zip(parts, means, strict=False)):
        if isinstance(mean, str):
            continue
        law = part.setdefault(key, mean)
        if not isinstance(law, dict):
            continue
        name, given = law.get("law"), set(law) - {"law"}
        if mean > 0 and name == "exponential" and not given:
            law["mean"] = mean
        elif mean > 0 and name in ("lognormal", None) and given == {"sigma"}:
            law["mu"] = math.log(mean) - law["sigma"] * law["sigma"] / 2
        else:
            allowed = "a time above 0 can be the mean of an exponential law, or of a lognormal with its sigma"
            sheet.fault(index, key, f"the row gives a law too; empty one of them, though {allowed}")
