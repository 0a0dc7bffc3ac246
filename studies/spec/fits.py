"""`system.fits`: joining saved fits to a system by name (docs/saved-fits.md)."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import get_args

from ..core.errors import Fault, InputError, unknown
from ..core.schema import Schema, Tree
from ..core.toml_files import beside
from ..fitting.saved_fits import read_fits
from ..kinds.registry import KINDS, kind_named
from ..uncertainty.table import entries_of
from .conversion import timescale_in
from .fit_matching import STAGE, FitsOptions, Match, match_fits
from .fitted_values import Values, converted, drawn, estimates, head_of, with_part_costs

FITS_KEYS = ("fits", "fits_options")

_IN_WORDS = {"nominal": "law of wear (nominal)"}
_SUBJECTS = {
    "life": "life",
    "repair": "life",
    "adjustment": "life",
    STAGE: "degraded life",
    "corrective_time": "repair time",
    "preventive_time": "time of a planned replacement",
    "cost": "costs",
    "failure_cost": "costs",
    "repair_cost": "costs",
    "silent": "silent share",
} | dict.fromkeys(("nominal", "accelerated", "change_time", "measurement_error"), "wear")
"""Keys with one subject were estimated together, so they make one entry of `[uncertainty]`."""


def inline_fits(tree: Tree, folder: Path) -> tuple[str, ...]:
    """Replace `system.fits` by what it gives the system and `[uncertainty]`. Return notes that say what.

    Paths count from `folder`.
    """
    system = tree.get("system")
    if not isinstance(system, dict) or system.keys().isdisjoint(FITS_KEYS):
        return ()
    if str(system.get("kind")) not in KINDS:
        return ()  # validation refuses it
    schema = kind_named(system["kind"]).system_schema
    references, given = system.pop("fits", None), system.pop("fits_options", {})
    references = [references] if isinstance(references, str) else references
    if references is None:
        problem = 'says how to use saved fits, and there are none; add fits = "FILE", or remove this'
        raise InputError(Fault("system.fits_options", problem))
    if (
        not references
        or not isinstance(references, list)
        or not all(isinstance(one, str) for one in references)
    ):
        problem = f"should be the path of a file of saved fits, or a list of paths (got {references!r:.80})"
        raise InputError(Fault("system.fits", problem))
    try:
        options = FitsOptions.parse(given)
    except InputError as error:
        raise InputError(*(fault.under("system.fits_options") for fault in error.faults)) from None
    files = {}
    for reference in references:
        if not (path := beside(folder, reference)).is_file():
            problem = f"no file {reference!r}; a path counts from the folder of the file that gives it"
            raise InputError(Fault("system.fits", problem))
        files[reference] = read_fits(path)
    has_parts = "parts" in schema.model_fields
    target = get_args(schema.model_fields["parts"].annotation)[1] if has_parts else schema
    parts = system.get("parts", {}) if has_parts else None
    if has_parts and not (isinstance(parts, dict) and all(isinstance(one, dict) for one in parts.values())):
        raise InputError(
            Fault("system.parts", "should hold a table for each part, to which the fits are joined")
        )
    join = _Join(tree, target, options)
    for match in match_fits(files, parts, options):
        join.add(match)
    if faults := [*join.faults, *join.unused_ignored_keys()]:
        raise InputError(*faults)
    return tuple(join.notes())


@dataclass
class _Join:
    tree: Tree
    target: type[Schema]
    """The schema of the tables that take the fits: that of a part, or of a system that has no parts."""
    options: FitsOptions
    faults: list[Fault] = field(default_factory=list)
    _said: dict[tuple[str, str], list[str]] = field(default_factory=dict)
    """For each file and each note about it, the parts that it concerns. They take the place of its "{}"."""
    _offered: set[str] = field(default_factory=set)

    def add(self, match: Match) -> None:
        if (values := self._values(match)) is None:
            return
        for caution in match.fit.cautions:
            self._say(match, "caution on the fit of {}: " + caution, match.name)
        entries: dict[str, dict[str, list[float]]] = {}
        for part, stage in match.targets:
            table = self.tree["system"]["parts"][part] if part else self.tree["system"]
            own = self._applicable(match, part, stage, table, values)
            self._write(match, part, table, estimates(own))
            for key, column in drawn(own).items():
                subject = _SUBJECTS.get(head_of(key), head_of(key))
                entries.setdefault(subject, {})[f"parts.{part}.{key}" if part else key] = column
        for subject, columns in entries.items():
            self._add_uncertainty(match, subject, columns)

    def _values(self, match: Match) -> Values | None:
        """The fit's values in the study's units, or None after a fault."""
        fit, system = match.fit, self.tree["system"]
        level_unit = str(system.get("level_unit", ""))
        if not fit.time_unit:
            problem = "has no unit of time, so it cannot be converted; fit again with the unit, and save that"
        elif not system.get("time_unit"):
            problem = f"is in {fit.time_unit!r}, and the study has no time_unit; set system.time_unit"
        elif fit.level_unit and level_unit and fit.level_unit.casefold() != level_unit.casefold():
            problem = f"measures wear in {fit.level_unit!r}, and the study in {level_unit!r}; use one unit"
        else:
            try:
                values = converted(fit, match.draws, timescale_in(system))
            except ValueError as error:
                problem = f"is in {fit.time_unit!r} and the study in {system['time_unit']!r}: {error}"
            else:
                if len(values) < len(fit.values):
                    units = f"{fit.job_time_unit!r} cannot be converted to {system['time_unit']!r}"
                    self._say(match, "the repair times of {} are not used, since " + units, match.name)
                return values
        self.faults.append(match.fault(problem))
        return None

    def _applicable(self, match: Match, part: str, stage: str, table: Tree, values: Values) -> Values:
        """The values that this table takes. A note names the others, unless the study asks to ignore them."""
        if stage == STAGE:
            if STAGE not in self.target.model_fields:
                self.faults.append(match.fault(f"is given to a {STAGE}, and this kind of system has none"))
            return {
                STAGE + key.removeprefix("life"): one for key, one in values.items() if head_of(key) == "life"
            }
        wanted = with_part_costs(self._not_ignored(values, part), table)
        wanted = self._not_ignored(wanted, part)
        heads = set(map(head_of, wanted))
        unusable = heads - set(self.target.model_fields)
        if "repair" in unusable:
            unusable |= heads & {"repair_cost"}
        for head in sorted(unusable):
            self._say(
                match, f"the fitted {head} of {{}} is not used: this kind of system has no such key", part
            )
        if "silent" in heads - unusable and not table.keys() & {"group", "silent"}:
            unusable.add("silent")
            self._say(
                match, "the silent share of {} is not used, since it applies to a part in a group", part
            )
        return {key: one for key, one in wanted.items() if head_of(key) not in unusable}

    def _not_ignored(self, values: Values, part: str) -> Values:
        spellings = {key: {head_of(key), f"{part}.{head_of(key)}"} for key in values}
        self._offered.update(*spellings.values())
        return {
            key: one for key, one in values.items() if spellings[key].isdisjoint(self.options.ignore_keys)
        }

    def _write(self, match: Match, part: str, table: Tree, keys: Tree) -> None:
        replaced = [_IN_WORDS.get(key, key) for key in keys if key in table]
        added = [_IN_WORDS.get(key, key) for key in keys if key not in table]
        changes = {"replaces the study's": replaced, "adds": added}
        if done := [f"{verb} {_listed(changed)}" for verb, changed in changes.items() if changed]:
            self._say(match, "for {}, the fit " + ", and ".join(done), part)
        for key in ("repair", "adjustment", "accelerated"):
            if key in table and key not in keys and keys.keys() & {"life", "nominal"}:
                self._say(match, f"{{}} keeps the study's own {key}, which the fit did not assume", part)
        if "life" in keys and STAGE in table:
            meaning = "is taken as the time until the part degrades, not until it fails"
            self._say(match, "the fitted life of {} " + meaning, part)
        if "life" in keys and table.get("quantity", 1) != 1:
            doubt = "if the log counts them as one component, make the quantity 1"
            self._say(
                match, f"each of the {table['quantity']} of {{}} in series has the fitted life; {doubt}", part
            )
        table.update(keys)

    def _add_uncertainty(self, match: Match, subject: str, columns: dict[str, list[float]]) -> None:
        names = [part for part, _ in match.targets if part]
        title = f"{subject} of {_listed(names)}" if names else subject
        if not isinstance(given := self.tree.setdefault("uncertainty", {}), dict):
            return  # validation refuses it
        given.pop(title, None)  # that of an earlier fit, which this one replaces
        laws = {key.rpartition(".")[0] if _is_in_a_table(key) else key for key in columns}
        if any(f"{key}.".startswith(f"{law}.") for key in _keys_in(given) for law in laws):
            self._say(match, "the study's [uncertainty] covers the {}, so that of the fit is not used", title)
        else:
            given[title] = {
                "keys": list(columns),
                "sets": list(map(list, zip(*columns.values(), strict=True))),
            }

    def unused_ignored_keys(self) -> Iterator[Fault]:
        known = {*_SUBJECTS, *self._offered}
        for key in self.options.ignore_keys:
            if key not in known and not self.faults:
                yield Fault("system.fits_options.ignore_keys", unknown("key", key, sorted(known)))

    def _say(self, match: Match, note: str, name: str) -> None:
        self._said.setdefault((match.file, note), []).append(name or "the system")

    def notes(self) -> Iterator[str]:
        for (file, note), names in self._said.items():
            yield f"{file}: {note.replace('{}', _listed(list(dict.fromkeys(names))), 1)}"


def _is_in_a_table(key: str) -> bool:
    return key.rpartition(".")[2] not in _SUBJECTS


def _keys_in(uncertainty: Tree) -> Iterator[str]:
    """The dotted keys that a table `[uncertainty]` names, before it is validated."""
    for name, entry in entries_of(uncertainty):
        keys = entry.get("keys") if isinstance(entry, dict) else None
        yield from (str(key).removeprefix("system.") for key in (keys if isinstance(keys, list) else [name]))


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
