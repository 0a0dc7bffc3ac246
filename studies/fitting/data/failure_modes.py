"""Failure modes, and the share of failures that are silent."""

from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from ....kernels.common.arrays import Flags, Floats, Ints
from ....kernels.fitting.virtual_age import FAILURE
from ...core.arguments import argument, argument_key
from ...core.errors import Fault, unknown
from ...tabular.cells import folded
from ...tabular.sheet import Sheet
from ..request import Request
from .event_history import EventRows
from .words import NO, YES

_SILENT = ("silent", "hidden", "latent", "dormant", "silentfailure")


class Modes(NamedTuple):
    counts: dict[str, int]
    """The failures in each mode."""
    silent: int | None
    """How many were silent, or None if no mode is known to be."""

    def silent_share(self, level: float) -> tuple[float, float, float]:
        """The share, and its Jeffreys interval."""
        silent, total = self.silent or 0, sum(self.counts.values())
        low, high = betaincinv(silent + 0.5, total - silent + 0.5, [(1 - level) / 2, (1 + level) / 2])
        return silent / total, float(low) if silent else 0.0, float(high) if silent < total else 1.0


class ModeColumn(NamedTuple):
    codes: Ints
    """Each row's index among the names."""
    names: list[str]
    silent: list[str] | None

    @property
    def silent_rows(self) -> Flags:
        return np.isin(self.codes, [self.names.index(name) for name in self.silent or ()])

    def among(self, events: EventRows) -> Modes | None:
        """Count the modes of these events' failures."""
        failures = events.at(events.ending == FAILURE)
        totals = np.bincount(self.codes[failures.row], failures.alike, len(self.names))
        named = sorted(zip(self.names, totals, strict=True))
        counts = {name: round(total) for name, total in named if name and total}
        if not counts:
            return None
        return Modes(counts, None if self.silent is None else sum(counts.get(one, 0) for one in self.silent))


def read_modes(sheet: Sheet, request: Request, failed: Flags, *, competing: bool) -> ModeColumn | None:
    """Read the column of modes. Where the modes are `competing`, it may be the column `by`."""
    fitted_apart = competing and "mode" not in sheet
    if fitted_apart:
        sheet.roles["mode"] = sheet.roles["by"]
    if request.silent_mode:
        sheet.require("mode")
    if "mode" not in sheet:
        return None
    codes, names = sheet.labels("mode")
    silent = _silent_modes(sheet, request, names)
    if not fitted_apart and any(names) and silent is None and folded(sheet.heading("mode")) != "silent":
        remedy = f"for the silent share, give {argument('silent_mode', 'NAME')}"
        sheet.note(None, "mode", f"no mode is called silent; {remedy}")
    if not fitted_apart and "" in names and (unknown_mode := (codes == names.index("")) & failed).any():
        note = f"{unknown_mode.sum():,} failures have no mode, and are left out of the modes' shares"
        sheet.note(int(unknown_mode.argmax()), "mode", note)
    return ModeColumn(codes, names, silent)


def note_modes_in_intervals(sheet: Sheet) -> None:
    note = "some failures are known only within intervals, so the modes are fitted together"
    plot = "a plot's data suspend the other modes at mid-interval, and may stray from a right fit"
    sheet.note(None, "by", f"{note}, and the log-likelihood is that of all modes; {plot}")


def at_multiples(time: Floats, period: float | None) -> Flags:
    """Whether each time is that of one of the visits that `period` supplies."""
    if not period:
        return np.zeros(len(time), bool)
    return (abs(time / period - np.round(time / period)) < 1e-9) & (time > 0)


def _silent_modes(sheet: Sheet, request: Request, names: list[str]) -> list[str] | None:
    present = set(map(folded, filter(None, names)))
    for word in request.silent_mode:
        if folded(word) not in present:
            sheet.faults.append(
                Fault(argument_key("silent_mode"), unknown("mode", word, filter(None, names)))
            )
    if not request.silent_mode and folded(sheet.heading("mode")) == "silent":
        words = dict.fromkeys((*YES, *_SILENT), True) | dict.fromkeys((*NO, "f", ""), False)
        meanings = dict(
            zip(sheet.codes("mode")[1], sheet.choices("mode", words, "yes or no")[1], strict=True)
        )
        return [name for name in names if meanings[name]]
    wanted = set(map(folded, request.silent_mode or _SILENT))
    return [name for name in names if folded(name) in wanted] or None
