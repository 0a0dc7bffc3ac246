"""Match the headings of a file to the columns that a caller needs."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..core.errors import Fault, InputError, unknown
from .cells import folded
from .options import Spelling, TableOptions

_UNIT_WORDS = "hours?|hrs?|h|days?|weeks?|months?|years?|yrs?|cycles?|km|miles?|mm|eur|usd|gbp"
_UNIT = re.compile(rf"\s*[(\[（]([^()\[\]（）]*)[)\]）]$|(?:[ _]in)?[ _/,]+({_UNIT_WORDS})$", re.IGNORECASE)
_EXACT, _USUAL, _VAGUE = range(3)


@dataclass(frozen=True)
class Column:
    """A column that a caller needs, identified by its role, with the headings that match it."""

    role: str
    synonyms: tuple[str, ...] = ()
    vague: tuple[str, ...] = ()
    """Headings such as `id` or `type`, which count only when no column has a clearer one."""
    holds: Literal["text", "numbers", "dates"] = "text"
    """The type of content. Number columns share one decimal mark, and date columns one date order."""
    required: bool = False


class Assignment(NamedTuple):
    roles: dict[str, int]
    spare: list[int]
    """The columns that have no role."""
    doubts: dict[int, str]
    """The error for each ambiguously matched column. It is raised only if the column is read."""


def unit_in(heading: str) -> str:
    """The unit in `Time (h)`, `age_years` or `Hours`."""
    if match := _UNIT.search(heading):
        return (match[1] or match[2] or "").strip()
    return heading if re.fullmatch(_UNIT_WORDS, heading, re.IGNORECASE) else ""


def without_unit(heading: str) -> str:
    return _UNIT.sub("", heading)


class Matcher:
    """Assigns a role to each heading that it recognises."""

    def __init__(self, columns: Sequence[Column], options: TableOptions, spell: Spelling) -> None:
        self._columns, self._options, self._spell = columns, options, spell
        self._roles = {column.role for column in columns}
        self._by_heading: dict[str, list[tuple[str, int]]] = {}
        for column in columns:
            ranks = dict.fromkeys(map(folded, column.vague), _VAGUE)
            ranks |= dict.fromkeys(map(folded, (column.role, *column.synonyms)), _USUAL)
            for name, rank in ranks.items():
                self._by_heading.setdefault(name, []).append((column.role, rank))

    def knows(self, heading: str) -> bool:
        named = (*self._options.columns.values(), *self._options.ignore)
        return bool(self._claims(heading)) or any(_is_called(heading, name) for name in named)

    def assign(self, headings: Sequence[str], place: str) -> Assignment:
        """Assign roles to headings.

        Raise InputError if an option names no column, or a required one is missing.
        """
        faults = list(self._option_faults(headings))
        named = {
            role: found[0]
            for role, name in self._options.columns.items()
            if (found := _called(headings, name))
        }
        ignored = {index for name in self._options.ignore for index in _called(headings, name)}
        free = [index for index in range(len(headings)) if index not in {*ignored, *named.values()}]
        claims: dict[str, dict[int, int]] = {}
        for index in free:
            for role, rank in self._claims(headings[index]):
                if role not in self._options.columns:
                    claims.setdefault(role, {})[index] = rank
        roles, doubts = dict(named), {}
        for role, ranks in claims.items():
            best = [index for index, rank in ranks.items() if rank == min(ranks.values())]
            roles[role] = best[0]
            if len(best) > 1:
                doubts[best[0]] = self._rivals(role, [headings[index] for index in best])
        for column in self._columns:
            if column.required and column.role not in {*roles, *self._options.columns}:
                faults.append(Fault(place, missing_column(column.role, headings, self._spell)))
        if faults:
            raise InputError(*faults)
        return Assignment(roles, [index for index in free if index not in roles.values()], doubts)

    def _claims(self, heading: str) -> list[tuple[str, int]]:
        claims = self._by_heading.get(folded(heading)) or self._by_heading.get(folded(without_unit(heading)))
        if claims and len(claims) > 1 and heading in self._roles:  # parts that differ only by case
            return [(heading, _EXACT)]
        return claims or []

    def _rivals(self, role: str, headings: Sequence[str]) -> str:
        if len(set(headings)) == 1:
            return f"{len(headings)} columns are called {headings[0]!r}; rename all but one"
        remedy = self._spell("columns", {role: headings[0]})
        return f"columns {' and '.join(map(repr, headings))} could each be {role}; choose one, as in {remedy}"

    def _option_faults(self, headings: Sequence[str]) -> Iterator[Fault]:
        for role, name in self._options.columns.items():
            option = self._spell("columns", {role: name})
            if role not in self._roles:
                yield Fault(option, unknown("role", role, (column.role for column in self._columns)))
            elif not (found := _called(headings, name)):
                yield Fault(option, unknown("column", name, filter(None, headings)))
            elif len(found) > 1:
                yield Fault(option, f"{len(found)} columns are called {name!r}; rename all but one")
        for name in self._options.ignore:
            if not _called(headings, name):
                yield Fault(self._spell("ignore", [name]), unknown("column", name, filter(None, headings)))


def missing_column(role: str, headings: Sequence[str], spell: Spelling) -> str:
    present = ", ".join(repr(heading[:40]) for heading in headings[:20] if heading)
    return f"no column for {role} among {present}; add one, or name it: {spell('columns', {role: 'HEADING'})}"


def _is_called(heading: str, name: str) -> bool:
    return bool(heading) and folded(name) in (folded(heading), folded(without_unit(heading)))


def _called(headings: Sequence[str], name: str) -> list[int]:
    exact = [index for index, heading in enumerate(headings) if heading == name]
    return exact or [index for index, heading in enumerate(headings) if _is_called(heading, name)]
