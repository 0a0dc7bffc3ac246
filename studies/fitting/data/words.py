"""The words that say what happened in each row of field data."""

from typing import NamedTuple

import numpy as np

from ....kernels.common.arrays import Flags, Ints
from ....kernels.fitting.virtual_age import END, FAILURE, INSPECTION, RENEWAL, VISIT
from ...tabular.cells import folded
from ...tabular.sheet import Sheet
from .columns import heading_words
from .headings import names_in

START, ENTRY = -2, -1
"""An installation, and the opening of a window of observation. Both come before the kernel's endings."""
LEFT, INTERVAL, IGNORED = range(END + 1, END + 4)
"""A failure that came before its row's time, one that came between two bounds, and a row with no effect."""

YES = ("1", "yes", "y", "true", "t")
NO = ("0", "no", "n", "false")

_SUSPENDED = (
    "suspended, suspension, susp, censored, right censored, cens, survived, survivor, no failure, "
    "not failed, unfailed"
)
_WORKING = (
    "running, still running, working, operating, in service, still in service, still working, alive, ok"
)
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
    FAILURE: "breakdown, breakdown maintenance, emergency, EM, unplanned, unscheduled, reactive, "
    "unplanned replacement, unscheduled replacement, corrective replacement, failure replacement, "
    "unscheduled removal",
    RENEWAL: "planned replacement, scheduled replacement, preventative replacement, planned renewal, "
    "scheduled removal",
}
WORDS = {
    folded(word): code
    for table in (_PLAIN, _OF_HISTORIES, _OF_WORK_ORDERS)
    for code, words in table.items()
    for word in names_in(words)
}
CHOICES = (
    "1 or 0, yes or no, failed or suspended, left or interval, or for a history CM, PM, renewal, "
    "inspection, installed, entry, END or ignore"
)
_MODE_WORDS = set(names_in("mode, cause, mechanism, failure, failed, fault, defect, damage, reason, problem"))


def _keys(*texts: str) -> frozenset[str]:
    return frozenset(folded(word) for text in texts for word in names_in(text))


SUSPENDED, WORKING = _keys(_SUSPENDED), _keys(_WORKING)
FAILURES = _keys(_OF_HISTORIES[FAILURE], _OF_WORK_ORDERS[FAILURE], "failure, failed, fail, found, exact")
CANCELLED = _keys("cancelled, canceled, cancel, can, void, voided")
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


def names_modes(sheet: Sheet, role: str) -> bool:
    """Whether the heading is that of a column of failure modes."""
    words = heading_words(sheet, role)
    return bool(words & _MODE_WORDS) and not words & {"operating", "operation", "duty", "test", "running"}
