"""Find the column that says what happened in each row, and read it."""

import numpy as np

from ....kernels.common.arrays import Ints
from ....kernels.fitting.virtual_age import END, FAILURE
from ...tabular.cells import folded, text_of
from ...tabular.sheet import Sheet, word_key
from .columns import is_vague, naming, sample_of, spare_columns
from .dirty_rows import are_many
from .headings import CENSORING_KINDS, ORDER_KINDS
from .survivors import with_marked_survivors
from .words import (
    CANCELLED,
    CHOICES,
    FAILURES,
    IGNORED,
    LEFT,
    NO,
    NO_MODE,
    SUSPENDED,
    WORDS,
    WORKING,
    YES,
    Endings,
    names_modes,
)

_YES, _NO = IGNORED + 1, IGNORED + 2


def read_endings(sheet: Sheet) -> Endings | None:
    """Return the event that each row records (failure, censoring, visit…), or None if no column gives it."""
    endings = with_marked_survivors(sheet, _read_words(sheet))
    return _without_cancelled(sheet, endings) if endings else None


def _read_words(sheet: Sheet) -> Endings | None:
    _find_events(sheet)
    roles = [role for role in ("event", "censored") if role in sheet]
    roles = [role for role in roles if role in sheet.options.columns] or roles
    if len(roles) > 1:
        choices = " or ".join(sheet.spell("columns", {role: sheet.heading(role)}) for role in roles)
        both = " and ".join(repr(sheet.heading(role)) for role in roles)
        sheet.fault(None, None, f"columns {both} both say which units failed; choose one with {choices}")
    if not roles:
        return _endings_among_modes(sheet)
    role = roles[0]
    words = WORDS | dict.fromkeys(YES, _YES) | dict.fromkeys(NO, _NO)
    used = frozenset(_meant(sheet, text) for text in sheet.codes(role)[1])
    if "t" in used:
        words["f"] = _NO
    if not used.isdisjoint(("pass", "passed")):
        words |= dict.fromkeys(("fail", "failed"), LEFT)
        remedy = f"if it failed at that very time, give {sheet.spell('values', {'fail': 'exact'})}"
        sheet.note(None, role, f"a unit that fails an inspection is taken to have failed before it; {remedy}")
    if "" in used and len(used - {""}) == 1 and are_many(blank := sheet.blanks(role)):
        words[""] = IGNORED  # the fault below stands for the usual one, whose rows could be dropped
        problem = f"may mark a unit that did not fail; if so give {sheet.spell('values', {'': 'suspended'})}"
        problem += ", and otherwise the meaning renewal (for a planned replacement), failed or ignore"
        sheet.reject(blank, role, problem, droppable=False)
    _doubt_ones_and_twos(sheet, role)
    codes, meanings = sheet.choices(role, words, CHOICES)
    if {_YES, _NO} & set(meanings) and role not in sheet.options.columns:
        _doubt_flags(sheet, role)
    flags = {_YES: FAILURE, _NO: END} if role == "event" else {_YES: END, _NO: FAILURE}
    endings = np.array([IGNORED if one is None else flags.get(one, one) for one in meanings], np.int64)
    return Endings(endings[codes], used)


def _doubt_ones_and_twos(sheet: Sheet, role: str) -> None:
    """Some programs write 1 for a suspension and 2 for a failure."""
    if set(map(word_key, sheet.codes(role)[1])) == {"1", "2"} and _meant(sheet, "2") == "2":
        readings = [
            " ".join(sheet.spell("values", {word: meaning}) for word, meaning in zip("12", pair, strict=True))
            for pair in (("suspended", "failed"), ("failed", "suspended"))
        ]
        sheet.fault(None, role, f"holds 1 and 2, and programs differ on them; give {', or '.join(readings)}")
        sheet.check()


def _without_cancelled(sheet: Sheet, endings: Endings) -> Endings:
    """Set aside the orders that a column of statuses marks as cancelled."""
    for index in [one for one in sheet.spare if "stat" in folded(sheet.raw.headings[one])]:
        cells = sheet.raw.columns[index]
        if words := {cell for cell in set(cells) if folded(text_of(cell)) in CANCELLED}:
            rows = np.array([cell in words for cell in cells])
            heading = sheet.raw.headings[index]
            note = (
                f"column {heading!r} marks {rows.sum():,} of the orders as cancelled, and they are set aside"
            )
            sheet.note(int(rows.argmax()), None, f"{note}; {sheet.spell('ignore', [heading])} keeps them")
            endings = endings._replace(codes=np.where(rows, IGNORED, endings.codes))
    return endings


def _meant(sheet: Sheet, text: str) -> str:
    own = {word_key(word): word_key(meaning) for word, meaning in sheet.options.values.items()}
    return own.get(word_key(text), word_key(text))


def _find_events(sheet: Sheet) -> None:
    """Tell the column of events by its words, where the headings leave it in doubt or do not name it."""
    if "censored" in sheet or "failure_date" in sheet or ("event" in sheet and not is_vague(sheet, "event")):
        return
    current = [sheet.roles["event"]] if "event" in sheet else []
    keys = {
        index: {_meant(sheet, text) for text in sample_of(sheet, index)} for index in current + sheet.spare
    }
    plain = {*YES, *NO, *(word for word, code in WORDS.items() if code != IGNORED)}
    rivals = any(index in sheet.doubts for index in current)
    if current and not rivals and keys[current[0]] & plain:
        return
    found = [index for index, words in keys.items() if words & FAILURES]
    if not found:
        orders = "order" in sheet or {"system", "date"} <= {*sheet.roles}
        found = spare_columns(sheet, CENSORING_KINDS + ORDER_KINDS * orders)[:1]
    if len(found) == 1 and not any(keys[index] & plain for index in current if index != found[0]):
        sheet.doubts.pop(found[0], None)
        sheet.spare[:] = [index for index in keys if index != found[0]]
        sheet.roles["event"] = found[0]
        sheet.note(None, "event", f"taken to say what happened; {naming(sheet, event='event')} confirms it")


def _endings_among_modes(sheet: Sheet) -> Endings | None:
    """Read the events from a column of failure modes, if it also marks the units that did not fail."""
    role = "mode" if "mode" in sheet else "by"
    if role not in sheet or folded(sheet.heading(role)) == "silent" or "level" in sheet:
        return None
    if any(other in sheet for other in ("failure_date", "upper", "upper_date", "failures")):
        return None
    codes, texts = sheet.codes(role)
    keys = [_meant(sheet, text) for text in texts]
    of_modes = role == "mode" or names_modes(sheet, role)
    sure = SUSPENDED | {"end"} | (WORKING if of_modes else set())
    for code, key in enumerate(keys):
        if of_modes and key in NO_MODE - sure:
            running, failed = (sheet.spell("values", {texts[code]: one}) for one in ("suspended", "failed"))
            problem = f"may mark a unit that did not fail; if so give {running}, and for a failure {failed}"
            sheet.reject(codes == code, role, problem, droppable=False)
    if sure.isdisjoint(keys):
        return None
    return Endings(np.array([END if key in sure else FAILURE for key in keys], np.int64)[codes])


def _doubt_flags(sheet: Sheet, role: str) -> None:
    as_event, as_censored = naming(sheet, event=role), naming(sheet, censored=role)
    if folded(sheet.heading(role)) in ("censor", "censoring", "cens", *map(folded, CENSORING_KINDS)):
        problem = f"programs differ on what 1 means here; give {as_event} if a failure, else {as_censored}"
        sheet.fault(None, role, problem)
    elif is_vague(sheet, role):
        sheet.note(None, role, f"1 or yes is taken as a failure; {as_event} confirms it")


def assume_all_failed(sheet: Sheet) -> Ints:
    """Treat every row as a failure, for data with no event column.

    Report an error if an unused column looks like an event column.
    """
    known = {*WORDS, *YES, *NO}
    for index in sheet.spare:
        words = {folded(text_of(cell)) for cell in sheet.raw.columns[index][:1000]} - {""}
        heading = sheet.raw.headings[index]
        if words & SUSPENDED and not words <= known:
            mode, ignore = sheet.spell("columns", {"mode": heading}), sheet.spell("ignore", [heading])
            problem = f"column {heading!r} marks some units as not failed"
            sheet.fault(
                None, None, f"{problem}; if its other words are failure modes give {mode}, or else {ignore}"
            )
        elif words and words <= known:
            event, censored = (sheet.spell("columns", {role: heading}) for role in ("event", "censored"))
            remedy = f"give {event}, {censored} or {sheet.spell('ignore', [heading])}"
            sheet.fault(None, None, f"column {heading!r} may say which units failed; {remedy}")
    sheet.note(None, None, "no column says which units failed, so every row is taken as a failure")
    return np.full(len(sheet), FAILURE, np.int64)
