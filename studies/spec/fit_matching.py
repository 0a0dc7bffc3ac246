"""Which saved fit goes to which part."""

import difflib
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator, Field

from ..core.errors import Fault, InputError, unknown
from ..core.near_names import near_name
from ..core.schema import Schema, Tree
from ..fitting.saved_fits import SavedFit, SavedFits
from ..tabular.cells import folded

STAGE = "degraded_life"
_OPTIONS = "system.fits_options"

Names = Annotated[
    tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
]


class FitsOptions(Schema):
    """The table `fits_options`."""

    names: dict[str, Annotated[Names, Field(min_length=1)]] = Field(default_factory=dict)
    """For a fit whose name is not its part's: the part, or the parts, that take it."""
    only: Annotated[Names, Field(min_length=1)] | None = None
    ignore: Names = ()
    ignore_keys: Names = ()


class Match(NamedTuple):
    file: str
    name: str
    fit: SavedFit
    draws: Mapping[str, list[float]]
    targets: Sequence[tuple[str, str]] = ()
    """Each part that takes the fit, with the key of its law. The part is "" in a system that has none."""

    def fault(self, problem: str) -> Fault:
        return Fault("system.fits", f"the fit {self.name!r} of {self.file} {problem}")


def match_fits(files: Mapping[str, SavedFits], parts: Tree | None, options: FitsOptions) -> list[Match]:
    """`parts` is None for a system that has none, and so takes one fit of wear."""
    every = [
        Match(file, name, fit, saved.draws.get(name, {}))
        for file, saved in files.items()
        for name, fit in saved.fits.items()
    ]
    known = [match.name for match in every]
    faults = [
        Fault(f"{_OPTIONS}.{key}", unknown("fit", name, known))
        for key in ("names", "only", "ignore")
        for name in getattr(options, key) or ()
        if name not in known
    ]
    chosen = [one for one in every if one.name in (options.only or known) and one.name not in options.ignore]
    if not chosen and not faults:
        faults.append(Fault(_OPTIONS, "leaves out every fit; keep one, or remove fits"))
    matches = []
    for match in chosen:
        is_alone = len(every) == 1 and not files[match.file].by
        try:
            matches.append(match._replace(targets=_targets(match, parts, options, is_alone=is_alone)))
        except InputError as error:
            faults += error.faults
    if faults := faults or list(_clashes(matches)):
        raise InputError(*faults)
    return matches


def _targets(
    match: Match, parts: Tree | None, options: FitsOptions, *, is_alone: bool
) -> list[tuple[str, str]]:
    fit, leave_out = match.fit, f"fits_options.ignore = [{_quoted(match.name)}]"
    if fit.status in ("bound", "unidentified"):
        verdict = "gives only a bound" if fit.status == "bound" else "is not identified"
        remedy = f"fit a simpler model, or leave it out with {leave_out} and give the law yourself"
        raise InputError(match.fault(f"{verdict}: {'; '.join(fit.cautions)}. To go on, {remedy}"))
    is_wear = any(key.startswith("nominal.") for key in fit.values)
    if is_wear != (parts is None):
        what = (
            "wear, which suits a degradation system" if is_wear else "a life, which suits a system of parts"
        )
        raise InputError(match.fault(f"describes {what}; give another file"))
    if parts is None:
        return [("", "nominal")]
    if match.name in options.names:
        return [_named_target(match.name, text, parts) for text in options.names[match.name]]
    alike = [match.name] if match.name in parts else [one for one in parts if _is_alike(one, match.name)]
    if len(found := alike or (list(parts) if is_alone else [])) == 1:
        return [(found[0], "life")]
    near = _nearest(match.name, list(parts))
    hint = (
        f"did you mean {near!r}? If so,"
        if near
        else f"the parts are {_some(list(parts))}. To join it to one,"
    )
    remedy = f"give fits_options.names = {{ {_quoted(match.name)} = {_quoted(near or 'PART')} }}"
    raise InputError(match.fault(f"matches no part; {hint} {remedy}; to leave it out, give {leave_out}"))


def _is_alike(name: str, other: str) -> bool:
    """Case, spaces and punctuation do not matter, except between digits: P-1.1 is not P-11."""
    return folded(name) == folded(other) and re.findall(r"\d+", name) == re.findall(r"\d+", other)


def _named_target(name: str, text: str, parts: Tree) -> tuple[str, str]:
    if text in parts:
        return text, "life"
    if (part := text.removesuffix(f".{STAGE}")) in parts:
        return part, STAGE
    raise InputError(Fault(f"{_OPTIONS}.names.{name}", unknown("part", part, parts)))


def _nearest(name: str, parts: Sequence[str]) -> str | None:
    """A part that the name respells, holds as a word, or looks like."""
    within = [part for part in parts if set(part.casefold().split()) <= set(name.casefold().split())]
    similar = difflib.get_close_matches(name, parts, 1, 0.7)
    return near_name(name, parts) or next(iter(within + similar), None)


def _clashes(matches: Sequence[Match]) -> Iterator[Fault]:
    taken: dict[tuple[str, str], Match] = {}
    for match in matches:
        for target in match.targets:
            if (other := taken.setdefault(target, match)) is not match:
                rival = f"the fit {other.name!r} of {other.file}"
                remedy = "choose with fits_options.only" if other.name != match.name else "remove one file"
                yield match.fault(f"and {rival} both go to {target[0] or 'the system'}; {remedy}")


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:20]) + ", …" * (len(names) > 20) or "none"


def _quoted(name: str) -> str:
    return json.dumps(name, ensure_ascii=False)
