"""Failure modes, and the share of failures that are silent."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from ....kernels.common.arrays import Ints
from ....kernels.fitting.virtual_age import FAILURE
from ...core.arguments import argument, argument_key
from ...core.errors import Fault, unknown
from ...tabular.cells import folded
from ...tabular.sheet import Sheet
from ..request import Request
from .columns import NO, YES
from .event_history import EventRows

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


def read_modes(sheet: Sheet, request: Request, events: EventRows) -> Callable[[Ints], Modes | None]:
    """A function that counts the modes among some rows."""
    if request.silent_mode:
        sheet.require("mode")
    if "mode" not in sheet:
        return lambda rows: None
    codes, names = sheet.labels("mode")
    failures = np.where(events.ending == FAILURE, events.alike, 0.0)
    silent = _silent_modes(sheet, request, names)
    if "" in names and (unknown_mode := (codes == names.index("")) & (failures > 0)).any():
        note = f"{unknown_mode.sum():,} failures have no mode, and are left out of the modes' shares"
        sheet.note(int(unknown_mode.argmax()), "mode", note)

    def count(rows: Ints) -> Modes | None:
        totals = np.bincount(codes[rows], np.nan_to_num(failures[rows]), len(names))
        counts = {
            name: round(total) for name, total in sorted(zip(names, totals, strict=True)) if name and total
        }
        if not counts:
            return None
        return Modes(counts, None if silent is None else sum(counts.get(name, 0) for name in silent))

    return count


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
    if present and not present & wanted:
        remedy = f"for the silent share, give {argument('silent_mode', 'NAME')}"
        sheet.note(None, "mode", f"no mode is called silent; {remedy}")
    return [name for name in names if folded(name) in wanted] or None
