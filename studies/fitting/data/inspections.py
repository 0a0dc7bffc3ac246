"""Tables whose times are those of inspections, so that a failure may have come earlier than its row says."""

import numpy as np

from ....kernels.common.arrays import Floats, Ints
from ....kernels.fitting.virtual_age import END, FAILURE
from ...tabular.cells import text_of
from ...tabular.sheet import word_key
from .columns import heading_words, naming, unused_codes
from .times import Clock


def _times_inspections(clock: Clock) -> bool:
    words = heading_words(clock.sheet, clock.role)
    return "failure_date" not in clock.sheet and not words.isdisjoint(("inspection", "inspected"))


def _units_are_revisited(clock: Clock, ages: Floats, endings: Ints) -> bool:
    """Whether units are seen working several times, and a failure is always a unit's last row."""
    if "system" not in clock.sheet or "by" in clock.sheet:
        return False
    units, failed = unused_codes(clock.sheet, "system"), endings == FAILURE
    last_working = np.full(units.max() + 1, -np.inf)
    np.fmax.at(last_working, units[endings == END], ages[endings == END])
    return bool(
        np.bincount(units, endings == END).max() > 1
        and np.bincount(units, failed).max() == 1
        and (ages > last_working[units])[failed].all()
    )


def doubt_exact_failures(clock: Clock, ages: Floats, endings: Ints) -> None:
    """Ask whether the failures were only found at the times of their rows, unless an option has said."""
    sheet, failed = clock.sheet, endings == FAILURE
    roles = [role for role in ("event", "censored") if role in sheet]
    if not roles or not failed.any():
        return
    cells = sheet.cells(roles[0])
    failure, *survival = (
        text_of(cells[int(rows.argmax())]) for rows in (failed, endings == END) if rows.any()
    )
    revisited = _units_are_revisited(clock, ages, endings)
    if not (_times_inspections(clock) or (revisited and word_key(survival[0]) == "ok")):
        return
    if not {*map(word_key, (failure, *survival))}.isdisjoint(map(word_key, sheet.options.values)):
        return
    found, exact = (sheet.spell("values", {failure: meaning}) for meaning in ("found", "exact"))
    if revisited:
        found += " " + sheet.spell("values", {survival[0]: "inspection"})
    whole = "each row is one whole life, which ended at that very time"
    readings = f"if a failure was only found then, give {found}; if {whole}, give {exact}"
    sheet.fault(None, clock.role, f"has two readings: {readings}")


def doubt_exact_counts(clock: Clock) -> None:
    """Likewise for a table that counts the failures and the survivors at each inspection."""
    sheet = clock.sheet
    if _times_inspections(clock) and "time" not in sheet.options.columns:
        readings = (
            "if each row's units were inspected once, put their total in a column inspected, in place of "
            f"{sheet.heading('suspensions')!r}",
            "if they came since the row before, head this column upper, and add that row's age as lower",
            f"if they came at this very age, give {naming(sheet, time='time')}",
        )
        sheet.fault(None, "time", f"can be read in several ways: {'; '.join(readings)}")
