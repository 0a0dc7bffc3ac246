"""Read a parts list, with one part per row, into the `parts` of a system."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

from ..core.errors import Fault
from ..core.laws import LAWS, Law
from ..core.schema import Tree
from ..core.units import Measure, Timescale, unit_named
from .cells import folded
from .columns import Column
from .fleet_ages import age_columns, read_ages
from .options import as_study_key
from .parts_groups import HOW_TO_GROUP, PartsOptions, assign_groups, branch_quantities
from .parts_plant import (
    PLANT_COLUMNS,
    POLICY_COLUMNS,
    TIMES,
    WORDS,
    check_plant_headings,
    join_mean_times,
    leave_out_unreadable,
    numbers_or_words,
)
from .reading import TableSource, read_table
from .sheet import Sheet

_PARAMETERS = {
    "shape": ("beta", "β", "weibull shape", "weibull beta", "shape parameter", "slope"),
    "scale": ("eta", "η", "weibull scale", "weibull eta", "scale parameter", "characteristic life"),
    "mean": ("mttf", "mtbf", "mean life"),
    "mu": ("μ", "meanlog"),
    "sigma": ("σ", "sdlog"),
    "weibull_location": ("location parameter", "failure free time"),
    "weibull_defective": ("defective share", "share defective"),
    "low": (),
    "high": (),
    "random_mean": ("eta0",),
    "onset": ("t0",),
}
_LIVES = {"life": "", "degraded_life": "degraded_"}
_TIME_LAWS = {key: f"{key}_" for key in TIMES}
_LAW_WORDS = {name: name for name in LAWS} | {"exp": "exponential", "": ""}
_EFFECT_WORDS = {"ara1": "ara1", "ara-inf": "ara-inf", "ara∞": "ara-inf", "": ""}
_EFFECTS = ("adjustment", "repair")


def _life_columns(key: str, prefix: str) -> Iterator[Column]:
    for role, synonyms in {"law": ("distribution", "dist"), **_PARAMETERS}.items():
        names = tuple(start + name for start in (prefix, key) for name in (role, *synonyms))
        names += (key + role.removeprefix("weibull_"),)
        vague = (key, f"{prefix}model") if role == "law" else ()
        yield Column(prefix + role, names, vague, "text" if role == "law" else "numbers")


def _time_law_columns(key: str) -> Iterator[Column]:
    """The columns of a job's or a delivery's law, such as `corrective_time.sigma` or `Repair time sigma`."""
    starts = (key, *TIMES[key], *["repair"] * (key == "corrective_time"))
    for role, synonyms in {"law": ("distribution", "dist"), **_PARAMETERS}.items():
        ends = (role, role.removeprefix("weibull_"), *synonyms)
        names = tuple(start + end for start in starts for end in ends)
        yield Column(f"{key}_{role}", names, holds="text" if role == "law" else "numbers")


_PLANT_COLUMNS = (*PLANT_COLUMNS, *POLICY_COLUMNS, *(one for key in TIMES for one in _time_law_columns(key)))
_COLUMNS = (
    Column("part", ("part name", "component", "component name"), ("name", "id", "item"), required=True),
    *(column for key, prefix in _LIVES.items() for column in _life_columns(key, prefix)),
    Column("cost", ("replacement cost", "part cost", "unit cost"), ("price", "unit price"), "numbers"),
    Column("repair_cost", holds="numbers"),
    Column("group", ("redundancy group",)),
    Column("branch"),
    Column("silent", ("silent share",), holds="numbers"),
    *(Column(effect, (f"{effect} model",)) for effect in _EFFECTS),
    *(Column(f"{effect}_efficiency", holds="numbers") for effect in _EFFECTS),
    Column("failure_cost", ("cost of failure", "cost per failure"), holds="numbers"),
    Column("quantity", ("qty", "count"), holds="numbers"),
    Column("total_quantity", ("total qty", "qty total", "quantity total"), holds="numbers"),
    Column("copies", holds="numbers"),
    *age_columns(()),
)
_KEYS = {
    **{role: role for role in ("cost", "repair_cost", "failure_cost", "group", "branch", "silent")},
    **{column.role: column.role for column in PLANT_COLUMNS},
    **{
        prefix + name: f"{key}.{name.removeprefix('weibull_')}"
        for key, prefix in (_LIVES | _TIME_LAWS).items()
        for name in ("law", *_PARAMETERS)
    },
    **{effect: f"{effect}.model" for effect in _EFFECTS},
    **{f"{effect}_efficiency": f"{effect}.efficiency" for effect in _EFFECTS},
}
"""The key of a part that each role fills."""
_SOURCES = {"age": ("age", "installed"), "quantity": ("quantity", "total_quantity")}
"""The keys that either of two roles can fill."""
_LIFE_ROLES = [role for role, key in _KEYS.items() if key.partition(".")[0] in _LIVES]


@dataclass(frozen=True)
class PartsList:
    parts: dict[str, Tree]
    sheet: Sheet

    def placed(self, fault: Fault) -> Fault:
        """Relocate an error under `system.parts` to its row and column.

        Other errors are returned unchanged.
        """
        if fault.key.startswith("system.groups.") and fault.problem.startswith("holds no part"):
            remedy = HOW_TO_GROUP.format(fault.key.removeprefix("system.groups."))
            return replace(fault, problem=f"holds no part of the parts list; {remedy}")
        path = fault.key.removeprefix("system.parts.")
        names = [name for name in self.parts if f"{path}.".startswith(f"{name}.")]
        if path == fault.key or not names:
            return fault
        name = max(names, key=len)
        key, index = path[len(name) + 1 :], list(self.parts).index(name)
        role = next((role for role, filled in _KEYS.items() if filled == key), None)
        role = role or next((role for role in _SOURCES.get(key, ()) if role in self.sheet), None)
        problem = fault.problem
        if problem.startswith("unknown key"):
            problem = "does not apply to this law or kind of system; empty the cell"
        if role in self.sheet.roles:
            return Fault(self.sheet.place(index, role), problem, self.sheet.file)
        place = ", ".join(filter(None, (self.sheet.place(index), role or key)))
        return replace(fault, key=place, problem=problem, file=self.sheet.file)


def read_parts_list(
    source: TableSource,
    options: PartsOptions,
    timescale: Timescale,
    measure_of: Callable[[str], Measure | None],
    copies: Mapping[str, int],
) -> PartsList:
    """`measure_of` says whether a key of a part, such as `life.scale`, is a time, a rate or a share.

    `copies` holds the number of alike branches of each group that has them.
    """
    has_jobs = all(map(measure_of, TIMES))  # a kind of system without them leaves these columns unused
    sheet = read_table(source, _COLUMNS + _PLANT_COLUMNS * has_jobs, options, as_study_key)
    if not unit_named(timescale.unit):  # then the lives may name a unit, which every other time must share
        timed = (role for role in _LIFE_ROLES if role in sheet and measure_of(_KEYS[role]))
        timescale = replace(timescale, stand_in=next(filter(unit_named, map(sheet.unit, timed)), ""))
    names = sheet.texts("part")
    first_rows: dict[str, int] = {}
    for index, name in enumerate(names):
        if name and first_rows.setdefault(name, index) != index:
            sheet.fault(index, "part", f"{name!r} is also in {sheet.place(first_rows[name])}; rename one")
    parts: list[Tree] = [{} for _ in names]
    values = {}
    for role, key in _KEYS.items():
        earlier = len(sheet.faults)
        values[key] = _values(sheet, role, measure_of(key), timescale)
        if all(value == "" for value in values[key]):
            leave_out_unreadable(sheet, role, earlier)
    for key in (key for key in values if key not in TIMES):
        table, _, leaf = key.rpartition(".")
        for part, value in zip(parts, values[key], strict=False):
            if value != "":
                (part.setdefault(table, {}) if table else part)[leaf] = value
    for key in TIMES:
        join_mean_times(sheet, parts, key, values[key])
    assign_groups(sheet, dict(zip(names, parts, strict=True)), options.groups)
    quantities = branch_quantities(sheet, parts, copies)
    ages = read_ages(sheet, None, timescale, headings_name_unit=False, dates_are_optional=True)
    for part, age, quantity in zip(parts, ages.tolist(), quantities, strict=True):
        part |= ({"age": age} if age > 0 else {}) | ({"quantity": int(quantity)} if quantity > 1 else {})
    _check_headings(sheet)
    check_plant_headings(sheet, timescale)
    sheet.check()
    for key, prefix in (_LIVES | _TIME_LAWS).items():
        laws = {index: part[key] for index, part in enumerate(parts) if isinstance(part.get(key), dict)}
        _settle_laws(sheet, laws, prefix)
    sheet.check()
    return PartsList(dict(zip(names, parts, strict=True)), sheet)


def _values(sheet: Sheet, role: str, measure: Measure | None, timescale: Timescale) -> list[str | float]:
    """The column's values, with "" for an empty cell."""
    if role not in sheet:
        return []
    if role in ("group", "branch"):
        return [*sheet.texts(role, optional=True, grouping=True)]
    if role in _EFFECTS or role.endswith("law"):
        codes, meanings = sheet.choices(role, _EFFECT_WORDS if role in _EFFECTS else _LAW_WORDS)
        return [meanings[code] or "" for code in codes]
    if role == "holding_cost" and "%" in sheet.heading(role):
        sheet.fault(None, role, "should be money for each spare and unit of time, not a percentage")
        return []
    if role in WORDS:
        numbers = numbers_or_words(sheet, role, timescale)
    elif measure:
        numbers = sheet.quantities(role, measure, timescale, optional=True).tolist()
    else:
        numbers = sheet.numbers(role, optional=role != "cost").tolist()
    return ["" if math.isnan(number) else number for number in numbers]


def _check_headings(sheet: Sheet) -> None:
    if "copies" in sheet:
        remedy = f"for parts in series, give {sheet.spell('columns', {'quantity': sheet.heading('copies')})}"
        several = abs(sheet.numbers("copies", optional=True) - 1) > 0
        sheet.reject(several, "copies", f"should be 1; redundant copies belong to a group, and {remedy}")
    if "cost" not in sheet and sheet.spare:
        sheet.note(
            None, None, f"parts cost nothing, unless you give {sheet.spell('columns', {'cost': 'HEADING'})}"
        )


def _has_just(law: type[Law], keys: set[str]) -> bool:
    """Whether these keys are all that the law needs, and it has each of them."""
    needed = {name for name, key in law.model_fields.items() if key.is_required()}
    return needed <= keys <= set(law.model_fields)


def _settle_laws(sheet: Sheet, lives: Mapping[int, Tree], prefix: str) -> None:
    """Name the law of a row that gives only its parameters."""
    assumed: dict[str, int] = {}
    for index, life in lives.items():
        if "law" not in life:
            fitting = [name for name, law in LAWS.items() if _has_just(law, set(life))]
            if fitting:
                life["law"] = fitting[0]
                assumed.setdefault(fitting[0], index)
            else:
                sheet.fault(index, None, f"no law has just {' and '.join(life)}; complete the row")
        role = f"{prefix}shape"
        if life.get("law") == "gamma" and role in sheet and role not in sheet.options.columns:  # noqa: SIM102
            if folded(sheet.heading(role)).endswith(("beta", "β")):
                remedy = sheet.spell("columns", {role: sheet.heading(role)})
                sheet.fault(
                    index, role, f"a gamma law's beta is often its scale; if it is the shape, give {remedy}"
                )
    if "weibull" in assumed:
        remedy = f"a column {prefix}law confirms it"
        sheet.note(assumed["weibull"], None, f"a shape and a scale are taken as a Weibull law; {remedy}")
