"""What the values of the column `by` are: groups of units, components of each asset, or failure modes."""

from typing import NamedTuple

import numpy as np

from ....kernels.common.arrays import Flags, Ints
from ....kernels.fitting.virtual_age import RENEWAL
from ...core.arguments import argument, argument_key
from ...core.errors import Fault
from ...tabular.cells import folded
from ...tabular.sheet import Sheet
from ..request import Request
from .columns import heading_words
from .dirty_rows import are_many
from .headings import names_in
from .words import IGNORED, NO_MODE, is_failure, names_modes

EVERY_PART = -1

_COMPONENT_WORDS = {
    *names_in("component, part, subsystem, assembly, subassembly, item, module, lru, subunit")
}
_GROUP_WORDS = {
    *names_in(
        "model, make, manufacturer, vendor, supplier, brand, site, plant, station, location, batch, lot"
    ),
    *names_in("group, fleet, design, version, class, region, line"),
}
_WHOLE_ASSET = {"", *map(folded, names_in("all, -, n/a, none, *, asset, system, whole, whole asset"))}


class Division(NamedTuple):
    names: list[str]
    """In alphabetical order. Without `by`, the only name is empty."""
    part: Ints
    """Each row's index among the names, or `EVERY_PART`."""
    competing: bool = False
    """Whether the names are failure modes, so that a failure in one censors the others."""

    def rows(self) -> dict[str, Ints]:
        """The rows that name each part."""
        order = np.argsort(self.part, kind="stable")
        cuts = np.searchsorted(self.part[order], np.arange(len(self.names)))
        return dict(zip(self.names, np.split(order, cuts)[1:], strict=True))


def names_components(sheet: Sheet) -> bool:
    return not _COMPONENT_WORDS.isdisjoint(heading_words(sheet, "by")) and not names_groups(sheet)


def names_groups(sheet: Sheet) -> bool:
    return not _GROUP_WORDS.isdisjoint(heading_words(sheet, "by"))


def read_division(
    sheet: Sheet, request: Request, endings: Ints | None = None, *, repairable: bool = False
) -> Division:
    """Read the column `by`. `endings` is None for a table whose rows are not single events."""
    if "by" not in sheet:
        return Division([""], np.zeros(len(sheet), np.int64))
    sheet.texts("by", optional=True, grouping=True)
    codes, texts = sheet.labels("by")

    def among(words: frozenset[str] | set[str]) -> Flags:
        return np.array([folded(text) in words for text in texts])[codes]

    blank = among({""})
    unnamed, competing = np.zeros(len(sheet), bool), False
    if endings is not None:
        competing = _compete(sheet, request, codes, endings, among(NO_MODE), repairable)
        unnamed = endings == IGNORED
        if competing:
            unnamed |= blank | ~is_failure(endings)
            if (unknown := blank & is_failure(endings)).any():
                note = f"{unknown.sum():,} failures have no mode, so every mode's life comes out too long"
                if not any(role in sheet for role in ("event", "censored", "failure_date", "upper")):
                    note = f"{unknown.sum():,} rows have no mode, and count as suspensions for every mode"
                sheet.note(int(unknown.argmax()), "by", note)
        elif repairable:
            unnamed |= among(_WHOLE_ASSET) & ~is_failure(endings) & (endings != RENEWAL)
    elif request.by_kind == "mode":
        sheet.faults.append(Fault(argument_key("by_kind"), "this table cannot hold competing failure modes"))
    problem, modeless = (
        "should hold a name",
        endings is not None and not repairable and are_many(blank & ~unnamed),
    )
    if modeless:
        problem += f"; if these are failure modes, and the unit had none, give {argument('by_kind', 'mode')}"
    sheet.reject(blank & ~unnamed, "by", problem, droppable=not modeless)
    kept = sorted(np.unique(codes[~unnamed & ~blank]).tolist(), key=texts.__getitem__)
    if not kept and not sheet.faults:
        sheet.fault(None, "by", "names nothing that can be fitted")
    part = np.full(len(texts), EVERY_PART)
    part[kept] = np.arange(len(kept))
    if endings is not None and not competing:
        unnamed &= endings != IGNORED  # such a row still shows which group its asset belongs to
    return Division([texts[code] for code in kept], np.where(unnamed, EVERY_PART, part[codes]), competing)


def _compete(
    sheet: Sheet, request: Request, codes: Ints, endings: Ints, modeless: Flags, repairable: bool
) -> bool:
    """Whether the values are failure modes. A unit that did not fail has no mode, but it has a group."""
    if request.by_kind:
        return request.by_kind == "mode"
    failed = is_failure(endings)
    others = ~failed & (endings != IGNORED)
    apart = not np.isin(codes[others & ~modeless], codes[failed]).any()
    only_failures_named = not repairable and others.any() and modeless[others].all()
    as_modes, as_groups = argument("by_kind", "mode"), argument("by_kind", "group")
    if apart and (names_modes(sheet, "by") or only_failures_named):
        note = (
            "taken as competing failure modes, so each fit counts a failure in another mode as a suspension"
        )
        sheet.note(None, "by", f"{note}; if they are separate groups of units, give {as_groups}")
        return True
    unfamiliar = not repairable and not others.any() and not (names_components(sheet) or names_groups(sheet))
    if names_modes(sheet, "by") or unfamiliar:
        note = f"taken as separate groups of units, which {as_groups} confirms"
        sheet.note(
            None, "by", f"{note}; if they are failure modes that compete in every unit, give {as_modes}"
        )
    return False
