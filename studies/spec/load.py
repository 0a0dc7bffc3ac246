"""Study files: finding them, and inlining the files that they refer to."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..core.errors import Fault, InputError, unknown
from ..core.schema import Tree
from ..core.toml_files import beside, read_toml
from ..tabular.parts_groups import PartsOptions
from ..tabular.parts_list import PartsList, read_parts_list
from .build import build, kind_of
from .conversion import measure_of, timescale_in
from .examples import example_names, example_path
from .fits import inline_fits
from .study import Study

StudySource = Study | str | os.PathLike[str]


def load(source: StudySource) -> Study:
    """Read a study from a file, or load a bundled example.

    Parameters
    ----------
    source : str, path or Study
        The path of a study file (docs/study-file.md), or the name of a bundled example. A `Study` is returned
        as it is.

    Returns
    -------
    Study
        The validated study, with the system file, the parts list and the fits that it refers to read in.

    Raises
    ------
    InputError
        If a file is missing or the study is not valid. Every fault is listed.

    Examples
    --------
    >>> from wearplan.studies import load
    >>> load("age-replacement").policy
    {'age_limit': {'bearing': {'low': 10, 'high': 3000}}}
    """
    if isinstance(source, Study):
        return source
    path = _locate(source)
    tree = read_toml(path)
    if "system" not in tree and "kind" in tree:
        remedy = f'write a study file that holds system = "{path.name}" and a [policy] table'
        raise InputError(Fault("", f"describes a system, not a study; {remedy}", str(path)))
    system_path = path
    if isinstance(tree.get("system"), str):
        system_path = beside(path.parent, tree["system"])
        if not system_path.is_file():
            problem = f"no file {tree['system']!r}; a path counts from the study file's folder"
            raise InputError(Fault("system", problem, str(path)))
        tree["system"] = read_toml(system_path)
    parts = None
    try:
        parts = _inline_parts(tree.get("system"), system_path)
        notes = (*(parts.sheet.notes if parts else ()), *inline_fits(tree, system_path.parent))
        return build(tree, name=path.stem).read_from(str(path), notes)
    except InputError as error:
        faults = map(parts.placed, error.faults) if parts else error.faults
        raise InputError(*(_placed(fault, path, system_path) for fault in faults)) from None


def _inline_parts(system: object, file: Path) -> PartsList | None:
    """Replace the path of a parts list by the parts that it holds."""
    if not isinstance(system, dict):
        return None
    if not isinstance(system.get("parts"), str):
        if "parts_options" in system:
            problem = (
                'says how to read a parts list, and there is none; add parts = "FILE.csv", or remove this'
            )
            raise InputError(Fault("system.parts_options", problem))
        return None
    path = beside(file.parent, system["parts"])
    if not path.is_file():
        problem = f"no file {system['parts']!r}; a path counts from the folder of the file that gives it"
        raise InputError(Fault("system.parts", problem))
    try:
        options = PartsOptions.parse(system.pop("parts_options", {}))
    except InputError as error:
        raise InputError(*(fault.under("system.parts_options") for fault in error.faults)) from None
    try:
        table = kind_of(system).system_schema
    except InputError as error:
        raise InputError(*(fault.under("system") for fault in error.faults)) from None
    parts = read_parts_list(
        path, options, timescale_in(system), partial(measure_of, table, "parts"), _copies(system)
    )
    system["parts"] = parts.parts
    return parts


def _copies(system: Tree) -> dict[str, int]:
    """The number of copies of each group that gives a valid one. Validation reports the others."""
    groups = system.get("groups")
    tables = groups.items() if isinstance(groups, dict) else ()
    given = {name: group.get("copies") for name, group in tables if isinstance(group, dict)}
    return {name: copies for name, copies in given.items() if type(copies) is int and copies > 0}


def _locate(source: str | os.PathLike[str]) -> Path:
    path, name = Path(source), os.fspath(source)
    if name in example_names() and not path.is_file():
        return example_path(name)
    if not path.exists():
        problem = "no such file; check the path"
        if path.name == name and not path.suffix:
            problem = "no such file, and " + unknown("example", name, example_names())
        raise InputError(Fault("", problem, name))
    return path


def _placed(fault: Fault, study_path: Path, system_path: Path) -> Fault:
    """Name the file that holds the fault, and its key as written there."""
    if system_path != study_path and fault.key.split(".")[0] == "system":
        return replace(fault, key=fault.key.removeprefix("system").lstrip(".")).in_file(str(system_path))
    return fault.in_file(str(study_path))
