"""The words that say what happened in each row of field data."""

from typing import NamedTuple

import numpy as np

from ....kernels.common.arrays import Flags, Ints
from ....kernels.fitting.virtual_age import END, FAILURE, INSPECTION, RENEWAL, VISIT
from ...tabular.cells import folded, text_of
from ...tabular.sheet import Sheet, word_key
from .columns import UNSURE_FLAGS, heading_words, is_vague, names_in, naming, sample_of

START, ENTRY = -2, -1
"""An installation, and the opening of a window of observation. Both come before the kernel's endings."""
LEFT, INTERVAL, IGNORED, _YES, _NO = range(END + 1, END + 6)
"""A failure that came before its row's time, one that came between two bounds, and a row with no effect."""

YES = ("1", "yes", "y", "true", "t")
NO = ("0", "no", "n", "false")

_SUSPENDED = "suspended, suspension, censored, right censored, survived, survivor, no failure, not failed"
_WORKING = "running, still running, working, operating, in service, alive, ok"
_PLAIN = {
    FAILURE: "failed, failure, fail, f, broken, dead, event, exact, uncensored",
    END: f"{_SUSPENDED}, {_WORKING}, s, c, end, right, decommissioned, retired, end of observation",
    LEFT: "left, left censored, found, found failed, failed at inspection, failed before",
    INTERVAL: "interval, interval censored",
    INSPECTION: "inspection, inspected, no fault found, pass, passed",
    IGNORED: "ignore, cancelled, canceled",
}
_OF_HISTORIES = {
    FAILURE: "CM, corrective, corrective maintenance, repair, repaired",
    VISIT: "PM, preventive, preventive maintenance, adjustment, adjusted, visit, preventative, "
    "preventative maintenance",
    RENEWAL: "renewal, renewed, preventive replacement",
    START: "start, install, installed, installation, commissioned, commissioning",
    ENTRY: "entry, start of observation, observation start",
}
_OF_WORK_ORDERS = {
    FAILURE: "breakdown, breakdown maintenance, emergency, unplanned, unscheduled, reactive, "
    "unplanned replacement, unscheduled replacement, corrective replacement, failure replacement, "
    "unscheduled removal",
    RENEWAL: "planned replacement, scheduled replacement, preventative replacement, planned renewal, "
    "scheduled removal",
}
_WORDS = {
    folded(word): code
    for table in (_PLAIN, _OF_HISTORIES, _OF_WORK_ORDERS)
    for code, words in table.items()
    for word in names_in(words)
}
_CHOICES = (
    "1 or 0, yes or no, failed or suspended, left or interval, or for a history CM, PM, renewal, "
    "inspection, installed, entry, END or ignore"
)
_MODE_WORDS = set(names_in("mode, cause, mechanism, failure, failed, fault, defect, damage, reason, problem"))


def _keys(*texts: str) -> frozenset[str]:
    return frozenset(folded(word) for text in texts for word in names_in(text))


NO_MODE = _keys(_SUSPENDED, _WORKING, "none, n/a, -, s, 0") | {""}
"""What a column of failure modes may hold for a unit that did not fail."""


class Endings(NamedTuple):
    codes: Ints
    """What each row records."""
    words: frozenset[str] = frozenset()
    """The words that the column uses, or that the options say it means."""

    @property
    def speak_of_histories(self) -> bool:
        return not self.words.isdisjoint(_keys(*_OF_HISTORIES.values()))

    @property
    def speak_of_work_orders(self) -> bool:
        return not self.words.isdisjoint(_keys(*_OF_WORK_ORDERS.values()))


def is_failure(codes: Ints) -> Flags:
    return np.isin(codes, (FAILURE, LEFT, INTERVAL))


def read_endings(sheet: Sheet) -> Endings | None:
    """Return the event that each row records (failure, censoring, visit…), or None if no column gives it."""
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
    words = _WORDS | dict.fromkeys(YES, _YES) | dict.fromkeys(NO, _NO)
    used = frozenset(_meant(sheet, text) for text in sheet.codes(role)[1])
    if "t" in used:
        words["f"] = _NO
    if not used.isdisjoint(("pass", "passed")):
        words |= dict.fromkeys(("fail", "failed"), LEFT)
        remedy = f"if it failed at that very time, give {sheet.spell('values', {'fail': 'exact'})}"
        sheet.note(None, role, f"a unit that fails an inspection is taken to have failed before it; {remedy}")
    codes, meanings = sheet.choices(role, words, _CHOICES)
    if {_YES, _NO} & set(meanings) and role not in sheet.options.columns:
        _doubt_flags(sheet, role)
    flags = {_YES: FAILURE, _NO: END} if role == "event" else {_YES: END, _NO: FAILURE}
    endings = np.array([IGNORED if one is None else flags.get(one, one) for one in meanings], np.int64)
    return Endings(endings[codes], used)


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
    plain = {*YES, *NO, *_WORDS} - _keys(_PLAIN[IGNORED])
    rivals = any(index in sheet.doubts for index in current)
    if current and not rivals and keys[current[0]] & plain:
        return
    failures = _keys(_OF_HISTORIES[FAILURE], _OF_WORK_ORDERS[FAILURE], "failure, failed, fail")
    found = [index for index, words in keys.items() if words & failures]
    if len(found) == 1 and not any(keys[index] & plain for index in current if index != found[0]):
        sheet.doubts.pop(found[0], None)
        sheet.spare[:] = [index for index in keys if index != found[0]]
        sheet.roles["event"] = found[0]
        sheet.note(None, "event", f"taken to say what happened; {naming(sheet, event='event')} confirms it")


def names_modes(sheet: Sheet, role: str) -> bool:
    """Whether the heading is that of a column of failure modes."""
    words = heading_words(sheet, role)
    return bool(words & _MODE_WORDS) and not words & {"operating", "operation", "duty", "test", "running"}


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
    sure = _keys(_SUSPENDED, "end", *([_WORKING] if of_modes else []))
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
    if folded(sheet.heading(role)) in UNSURE_FLAGS:
        problem = f"programs differ on what 1 means here; give {as_event} if a failure, else {as_censored}"
        sheet.fault(None, role, problem)
    elif is_vague(sheet, role):
        sheet.note(None, role, f"1 or yes is taken as a failure; {as_event} confirms it")


def assume_all_failed(sheet: Sheet) -> Ints:
    """Treat every row as a failure, for data with no event column.

    Report an error if an unused column looks like an event column.
    """
    known = {*_WORDS, *YES, *NO}
    for index in sheet.spare:
        words = {folded(text_of(cell)) for cell in sheet.raw.columns[index][:1000]} - {""}
        if words and words <= known:
            heading = sheet.raw.headings[index]
            event, censored = (sheet.spell("columns", {role: heading}) for role in ("event", "censored"))
            remedy = f"give {event}, {censored} or {sheet.spell('ignore', [heading])}"
            sheet.fault(None, None, f"column {heading!r} may say which units failed; {remedy}")
    sheet.note(None, None, "no column says which units failed, so every row is taken as a failure")
    return np.full(len(sheet), FAILURE, np.int64)
