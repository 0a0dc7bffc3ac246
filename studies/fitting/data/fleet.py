"""Which parts each asset of a log has, and when each of them was new."""

from typing import NamedTuple

import numpy as np

from ....kernels.common.arrays import Floats, Ints
from ....kernels.fitting.virtual_age import END
from ...core.arguments import argument
from .assets import Assets
from .division import EVERY_PART, Division, names_components, names_groups
from .event_history import MAX_EVENTS
from .times import Clock
from .words import IGNORED, START


class Fleet(NamedTuple):
    """The units of a log. A unit is one part of one asset, and units are in order of part, then of asset."""

    part: Ints
    asset: Ints
    origin: Floats
    """When each unit was new, or NaN if the log does not say."""
    rows: Ints
    """The rows of the log. One that concerns a whole asset comes once for each of its parts."""
    unit: Ints
    """The unit of each of `rows`."""
    of_components: bool
    """Whether the parts are components of the same assets, and so were observed for as long as those."""
    installed_apart: bool
    """Whether those components have installation dates of their own, as parts that get replaced do."""


def read_fleet(clock: Clock, endings: Ints, time: Floats, division: Division, assets: Assets) -> Fleet:
    sheet, count = clock.sheet, assets.number
    divided = "by" in sheet and not division.competing
    parts = len(division.names) if divided else 1
    part = division.part if divided else np.zeros(len(sheet), np.int64)
    pair = part * count + assets.of_row
    given = np.where(
        endings == START, time, clock.dates("installed", optional=True) if clock.dated else np.nan
    )
    own = np.flatnonzero((part != EVERY_PART) & (endings != IGNORED))
    seen, index = np.unique(pair[own], return_inverse=True)
    dates = _commonest(index, given[own], len(seen))
    of_components, complete, apart = False, not divided, _dates_differ(seen % count, dates)
    if divided:
        started, ended = (np.bincount(index, endings[own] == code, len(seen)) > 0 for code in (START, END))
        listed = bool(ended.all() or started.mean() > 0.5) or apart
        whole = bool(((part == EVERY_PART) & (endings != IGNORED)).any())
        of_components = _are_components(clock, assets, seen % count, assets.of_row[own], listed, whole)
        complete = of_components and assets.pairs is None and (bool(clock.request.by_kind) or not listed)
    pairs = seen if assets.pairs is None else np.union1d(seen, assets.pairs)
    idle = (endings == IGNORED) & (part != EVERY_PART) & ~np.isin(assets.of_row, pairs % count)
    if divided and not of_components and assets.pairs is None:  # an asset with only ignored orders survived
        pairs = np.union1d(pairs, pair[idle])
    if complete:
        if parts * count > MAX_EVENTS:
            remedy = f"if they are groups of assets, give {argument('by_kind', 'group')}"
            sheet.fault(None, "by", f"{parts:,} components of {count:,} assets are too many; {remedy}")
            sheet.check()
        pairs = np.arange(parts * count)
    if divided:
        _note_survivors(clock, complete, of_components and assets.pairs is None, parts * count - len(seen))
    shared = np.flatnonzero((part == EVERY_PART) & (endings != IGNORED))
    copies = (np.arange(parts)[:, None] * count + assets.of_row[shared]).ravel()
    kept = np.isin(copies, pairs)
    rows = np.r_[own, np.tile(shared, parts)[kept]]
    unit = np.searchsorted(pairs, np.concatenate([pair[own], copies[kept]]))
    origin = np.full(len(pairs), np.nan)
    origin[np.searchsorted(pairs, seen)] = dates
    _check_origins(clock, given, own, dates[index], assets)
    of_asset = _commonest(
        assets.of_row, np.where((part == EVERY_PART) | idle | complete, given, np.nan), count
    )
    for fallback in (of_asset, assets.installed, np.full(count, np.nan if clock.dated else 0.0)):
        origin = np.where(np.isnan(origin), fallback[pairs % count], origin)
    return Fleet(pairs // count, pairs % count, origin, rows, unit, of_components, of_components and apart)


def _commonest(owner: Ints, dates: Floats, count: int) -> Floats:
    """The date that most rows of each owner give, the earliest if several tie, and NaN if none does."""
    given = np.isfinite(dates)
    values, codes = np.unique(dates[given], return_inverse=True)
    found, counts = np.unique(owner[given] * len(values) + codes, return_counts=True)
    found = found[np.lexsort((-found, counts))]  # the last one of each owner wins
    commonest = np.full(count, np.nan)
    if len(found):
        commonest[found // len(values)] = values[found % len(values)]
    return commonest


def _dates_differ(asset: Ints, dates: Floats) -> bool:
    """Whether the parts of an asset, as a rule, have installation dates of their own."""
    dated = np.isfinite(dates)
    asset, dates = asset[dated], dates[dated]
    further = len(asset) - len(np.unique(asset))
    return bool(2 * (dates != _commonest(asset, dates, asset.max(initial=0) + 1)[asset]).sum() > further)


def _are_components(
    clock: Clock, assets: Assets, seen: Ints, of_rows: Ints, listed: bool, whole: bool
) -> bool:
    """Tell components, which share their assets, from groups, where each asset belongs to one.

    `seen` holds an asset once for each value that it comes under. `listed` says that the table gives each
    pair its own start or end, and `whole` that some rows concern a whole asset.
    """
    sheet, asked = clock.sheet, clock.request.by_kind
    values = np.bincount(seen, minlength=assets.number)
    as_components = f"if every asset has all these components, give {argument('by_kind', 'component')}"
    as_groups = f"if each asset belongs to one value, give {argument('by_kind', 'group')}"
    if assets.pairs is not None:
        return bool((np.bincount(assets.pairs % assets.number) > 1).any())
    unplaced = assets.of_row.max() + 1 < assets.number  # the register lists assets that the log does not
    if asked == "group" and unplaced:
        sheet.note(None, "by", "assets with no work order are left out; give the register this column too")
    if asked:
        return asked == "component"
    shared, several = int((values > 1).sum()), int((np.bincount(of_rows) > 1).sum())
    if names_components(sheet) and (shared or (unplaced and not listed)):
        return True
    if listed:
        return False
    if 2 * shared > several and (clock.dated or whole) and not names_groups(sheet):
        return True
    if unplaced:
        remedy = f"{as_components}; if each asset belongs to one value, give the register this column too"
        sheet.fault(None, "by", f"the register's assets with no work order have no value here; {remedy}")
    elif shared and clock.dated:
        sheet.fault(None, "by", f"{shared:,} assets come under several values; {as_components}; {as_groups}")
    elif shared or not names_groups(sheet):
        sheet.note(
            None, "by", f"each value is fitted to the assets that it names, and no others; {as_components}"
        )
    return False


def _note_survivors(clock: Clock, complete: bool, of_components: bool, missing: int) -> None:
    if missing and complete:
        note = f"each asset is taken to have every component, so {missing:,} with no order are survivors"
        remedy = f"if assets differ, list each one's components with {argument('assets', 'FILE')}"
        remedy += f"; if each asset belongs to one value, give {argument('by_kind', 'group')}"
        clock.sheet.note(None, "by", f"{note}; {remedy}")
    elif missing and of_components:
        remedy = f"if it has, and that one never failed, give {argument('by_kind', 'component')}"
        clock.sheet.note(
            None, "by", f"an asset with no row for a component is taken not to have it; {remedy}"
        )


def _check_origins(clock: Clock, given: Floats, own: Ints, usual: Floats, assets: Assets) -> None:
    sheet = clock.sheet
    role = "installed" if clock.dated and "installed" in sheet else clock.role
    other = np.zeros(len(sheet), bool)
    other[own] = abs(given[own] - usual) > 0
    remedy = "mark a new part as renewal, and a new window of observation as entry"
    problem = f"its system has another installation; {remedy}"
    sheet.reject(other, role, problem, droppable=role == "installed")
    if role == "installed" and (differs := abs(given - assets.installed[assets.of_row]) > 0).any():
        sheet.note(int(differs.argmax()), role, "differs from the register's date, and is used in its place")
