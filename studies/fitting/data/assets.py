"""The assets of a log: those that its rows name, and those that only the register lists."""

from typing import NamedTuple

import numpy as np

from ....kernels.common.arrays import Floats, Ints
from ...core.units import DAYS
from ...tabular.columns import Column
from ...tabular.reading import TableSource, read_table
from ...tabular.sheet import Sheet
from .division import EVERY_PART, Division
from .headings import INSTALLED, SYSTEM, TIME, names_in
from .times import Clock

_RETIRED = "retired on, retirement date, decommissioned, decommissioned on, removed, removed on, scrapped"
_COLUMNS = (
    SYSTEM,
    INSTALLED,
    TIME,
    Column("retired", names_in(f"{_RETIRED}, end date, last seen"), (), "dates"),
)


class Assets(NamedTuple):
    of_row: Ints
    """The asset of each row of the log."""
    installed: Floats
    """For each asset, the date that the register gives, or NaN."""
    retired: Floats
    """For each asset, the date or the age at which the register ends its observation, or NaN."""
    pairs: Ints | None = None
    """Where the register has the column `by`: each of its rows, as part × number of assets + asset."""

    @property
    def number(self) -> int:
        return len(self.installed)


def read_systems(sheet: Sheet) -> tuple[Ints, list[str]]:
    """Each row's system, numbered in the order of their names, and those names."""
    if "system" not in sheet:
        remedy = f"if there are more, give {sheet.spell('columns', {'system': 'HEADING'})}"
        sheet.note(None, None, f"all rows are taken as one unit's; {remedy}")
        return np.zeros(len(sheet), np.int64), [""]
    codes, names = sheet.labels("system")
    if "" in names:
        sheet.reject(codes == names.index(""), "system", "should name the unit, in every row")
    return np.argsort(np.argsort(np.array(names, object)))[codes], sorted(names)


def read_assets(clock: Clock, division: Division, source: "TableSource | None") -> tuple[Assets, Division]:
    """Return the assets, and the division with any part that only the register names."""
    log = clock.sheet
    if source is None:
        of_row, names = read_systems(log)
        return Assets(of_row, *np.full((2, len(names)), np.nan)), division
    log.require("system")
    log.check()
    of_row, names = read_systems(log)
    register = _open(log, source, with_parts="by" in log and not division.competing)
    listed, every_name = _matched(register, "system", names)
    installed, retired = np.full((2, len(every_name)), np.nan)
    if clock.dated:
        _fill(register, "installed", listed, installed, DAYS[clock.unit])
        _fill(register, "retired", listed, retired, DAYS[clock.unit])
    else:
        register.require("time")
        register.check()
        retired[listed] = Clock(register, clock.request, clock.unit, dated=False).ages("time")
    pairs = None
    if "by" in register:
        part, parts = _matched(register, "by", division.names)
        rank = np.append(np.argsort(np.argsort(np.array(parts, object))), EVERY_PART)
        division = division._replace(names=sorted(parts), part=rank[division.part])
        pairs = rank[part] * len(every_name) + listed
    register.check()
    if (unlisted := ~np.isin(of_row, listed)).any():
        count = len(np.unique(of_row[unlisted]))
        note = (
            f"the register lacks {count:,} of the log's assets, such as this one; check how both spell them"
        )
        log.note(int(unlisted.argmax()), "system", note)
    log.note(None, None, f"the register adds {len(every_name) - len(names):,} assets that have no work order")
    log.raw.notes.extend(note.in_file(register.file or "the register") for note in register.raw.notes)
    return Assets(of_row, installed, retired, pairs), division


def _open(log: Sheet, source: TableSource, *, with_parts: bool) -> Sheet:
    """Read the register with the log's conventions. It may use the log's headings, or any usual ones."""
    conventions = {"decimal", "date_order", "encoding", "match_case"}
    options = type(log.options)(**{name: getattr(log.options, name) for name in conventions})
    columns = [
        Column(one.role, (log.heading(one.role),), (*one.synonyms, *one.vague), one.holds)
        if one.role in log
        else one
        for one in (*_COLUMNS, *([Column("by")] if with_parts else []))
    ]
    register = read_table(source, columns, options)
    if "system" not in register and len(register.raw.headings) == 1:
        register.roles["system"] = 0
    if "system" not in register:
        register.fault(
            None, None, f"no column names the assets; head one {log.heading('system')!r}, as the log does"
        )
    register.check()
    return register


def _matched(register: Sheet, role: str, known: list[str]) -> tuple[Ints, list[str]]:
    """Each row's index among the known names, which are followed by those that only the register has."""

    def key(name: str) -> str:
        return name if register.options.match_case else name.casefold().rstrip(".")

    register.texts(role, grouping=True)
    codes, names = register.labels(role)
    index = {key(name): number for number, name in enumerate(known)}
    added = [name for name in names if key(name) not in index]
    index |= {key(name): number for number, name in enumerate(added, len(known))}
    return np.array([index[key(name)] for name in names])[codes], [*known, *added]


def _fill(register: Sheet, role: str, listed: Ints, dates: Floats, unit_days: float) -> None:
    if role in register:
        given = register.dates(role, optional=True) / unit_days
        np.fmin.at(dates, listed, given)
        register.reject(given > dates[listed], role, "another row gives this asset an earlier date")
