"""Whether a table holds lifetimes, histories of repairable systems, or readings."""

import numpy as np

from ....kernels.common.arrays import Ints
from ....kernels.fitting.virtual_age import END, INSPECTION, RENEWAL, VISIT
from ...core.arguments import argument
from ...tabular.sheet import Sheet
from ..request import EVERY_MODEL, PROCESSES, Request
from .columns import heading_words, is_vague, naming, sample_of, spare_columns, unused_codes
from .times import Clock
from .words import ENTRY, START, Endings


def holds_readings(sheet: Sheet, request: Request) -> bool:
    if set(request.model) - {EVERY_MODEL}:
        return not PROCESSES.keys().isdisjoint(request.model)
    return "level" in sheet and not any(role in sheet for role in ("event", "censored", "failure_date"))


def settle_durations(sheet: Sheet, endings: Endings | None) -> None:
    """In dated work orders, a column such as Duration is the length of the job, and not the asset's age."""
    orders = "order" in sheet or (endings is not None and endings.speak_of_work_orders)
    if not orders or "time" not in sheet or "date" not in sheet or "time" in sheet.options.columns:
        return
    as_age = f"if it is the asset's age, give {naming(sheet, time='time')}"
    if "duration" in heading_words(sheet, "time") and "repair_time" not in sheet:
        sheet.note(None, "time", f"taken as the length of each job; {as_age}")
        sheet.roles["repair_time"] = sheet.roles.pop("time")
    elif endings is not None and endings.speak_of_work_orders:
        as_job = f"if it is the length of each job, give {naming(sheet, repair_time='time')}"
        unused = f"to use the dates alone, give {sheet.spell('ignore', [sheet.heading('time')])}"
        sheet.fault(None, "time", f"has two readings: {as_age}; {as_job}; {unused}")
    else:
        unused = f"to use the dates instead, give {sheet.spell('ignore', [sheet.heading('time')])}"
        sheet.note(None, "time", f"taken as the asset's age, not the length of the job; {unused}")


def numbers_orders(sheet: Sheet, endings: Endings) -> bool:
    """Whether a column identifies work orders, in a log that does not end its systems with END rows.

    One called Order may only number each system's events.
    """
    if "order" not in sheet or (endings.codes == END).any():
        return False
    return not is_vague(sheet, "order") or int(unused_codes(sheet, "order").max() + 1) > 0.75 * len(sheet)


def note_pooled_components(sheet: Sheet) -> None:
    found = spare_columns(sheet, ("component", "part", "object part", "subsystem", "assembly"))
    if "by" not in sheet and found and len(sample_of(sheet, found[0])) > 1:
        remedy = f"for the life of each, give {argument('by', sheet.raw.headings[found[0]])}"
        sheet.note(None, None, f"the work on all components is taken as work on one part; {remedy}")


def _require_assets(sheet: Sheet, endings: Endings) -> None:
    """Dated work on assets with several installation dates cannot be read until a column names the assets."""
    dates = unused_codes(sheet, "installed")
    if (endings.codes == END).any() or not 1 < dates.max() + 1 < len(sheet):
        return
    as_log = sheet.spell("columns", {"system": "HEADING"})
    problem = f"no column names the assets; if this is a log of the work on them, give {as_log}"
    if endings.speak_of_work_orders or endings.speak_of_histories:
        remedy = "if each row is one whole life, give its words the meanings failed and suspended"
        sheet.fault(None, None, f"{problem}; {remedy}, as in {sheet.spell('values', {'WORD': 'failed'})}")
        sheet.check()
    elif "order" in sheet:
        sheet.note(None, None, f"each row is taken as one life from its installation, since {problem}")


def holds_histories(clock: Clock, endings: Endings | None) -> bool:
    sheet, request = clock.sheet, clock.request
    endings = endings or Endings(np.empty(0, np.int64))
    if {"lower", "upper"} <= {*sheet.roles} or {"lower_date", "upper_date"} <= {*sheet.roles}:
        return False
    if clock.dated and "installed" in sheet and "system" not in sheet:
        _require_assets(sheet, endings)
    if np.isin(endings.codes, (START, ENTRY, VISIT)).any() or set(request.repair) - {"perfect"}:
        return True
    if clock.dated and "installed" not in sheet:
        return True
    if "system" not in sheet:
        if endings.speak_of_histories and not clock.dated and (endings.codes == RENEWAL).any():
            remedy = "if each row is one life, give that word the meaning suspended"
            sheet.note(
                int(np.argmax(endings.codes == RENEWAL)), None, f"a renewal makes this a history; {remedy}"
            )
        return endings.speak_of_histories
    recurring = endings.speak_of_work_orders or (endings.codes == INSPECTION).any()
    if not (endings.speak_of_histories or request.repair or clock.dated or recurring):
        return False
    systems = unused_codes(sheet, "system")
    units = _combined(systems, unused_codes(sheet, "by")) if "by" in sheet else systems
    repeats = len(sheet) - len(np.unique(units))
    if clock.dated and repeats and "installed" in sheet:
        further = len(np.unique(_combined(units, unused_codes(sheet, "installed")))) - len(np.unique(units))
        if 2 * further > repeats:  # each row has an installation of its own
            if "order" in sheet or endings.speak_of_work_orders or endings.speak_of_histories:
                ignore = sheet.spell("ignore", [sheet.heading("installed")])
                remedy = f"if it is when the job began, give {ignore}"
                sheet.note(None, "installed", f"each row is taken as one life from this date; {remedy}")
            return False
    if endings.speak_of_histories or request.repair:
        return True
    if repeats and recurring:
        if not clock.dated and endings.speak_of_work_orders:
            remedy = f"if each is one part's life, give {sheet.spell('ignore', [sheet.heading('system')])}"
            sheet.note(None, "time", f"times are taken to count from when each system was new; {remedy}")
        return True
    shared = len(np.unique(systems)) < len(sheet)
    if not clock.dated:
        return shared and endings.speak_of_work_orders
    return _are_work_orders(clock, endings, shared)


def _are_work_orders(clock: Clock, endings: Endings, shared: bool) -> bool:
    """A dated table that lists no survivor is a log of work, if anything else points that way."""
    sheet = clock.sheet
    if (
        (endings.codes == END).any()
        or sheet.blanks(clock.role).any()
        or {"date", "failure_date"} <= {*sheet.roles}
    ):
        return shared and endings.speak_of_work_orders and "by" in sheet and bool(sheet.blanks("by").any())
    if "order" in sheet or (shared and clock.request.until):
        return True
    if endings.speak_of_work_orders and (shared or clock.request.until):
        return True
    if shared or clock.request.until:
        remedy = (
            f"if it is a log of failures after which each asset ran on, give {argument('repair', 'perfect')}"
        )
        sheet.note(
            None, "system", f"each row is taken as a life from the installation, and none survives; {remedy}"
        )
    return False


def _combined(first: Ints, second: Ints) -> Ints:
    return np.asarray(first * (second.max() + 1) + second)
