"""The bundled examples."""

import os
import shutil
from pathlib import Path

from ..core.errors import Fault, InputError, unknown
from ..core.toml_files import read_toml

_FOLDER = Path(__file__).parents[1] / "examples"
_JOBS = _FOLDER / "jobs"


def example_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def list_jobs() -> dict[str, str]:
    """The worked jobs, each a folder with a study and its tables, and the question that each asks."""
    folders = sorted(path for path in _JOBS.iterdir() if (path / f"{path.name}.toml").is_file())
    return {folder.name: _summary(folder / f"{folder.name}.toml") for folder in folders}


def example_path(name: str) -> Path:
    return _FOLDER / f"{name}.toml"


def list_examples() -> dict[str, str]:
    """List the bundled example studies.

    Returns
    -------
    dict of str to str
        The name of each example, and the question that it asks.

    Examples
    --------
    >>> from wearplan.studies import list_examples
    >>> list_examples()["age-replacement"]
    'At what age to replace a wearing part, for the least cost per hour in the long run.'
    """
    return {name: _summary(example_path(name)) for name in example_names()}


def copy_example(name: str, folder: str | os.PathLike[str]) -> Path:
    """Copy a bundled example, with its system file, into a folder for editing.

    Parameters
    ----------
    name : str
        A name from `list_examples`, or that of a worked job, which comes with its tables: "station", "wall"
        or "fan".
    folder : str or path
        Where to put the files. It is created if needed.

    Returns
    -------
    pathlib.Path
        The path of the copied study file.

    Raises
    ------
    InputError
        If the name is unknown, the folder cannot be written, or the copy would overwrite a file that differs.

    Examples
    --------
    >>> from wearplan.studies import copy_example
    >>> copy_example("age-replacement", "mine").as_posix()
    'mine/age-replacement.toml'
    """
    study, *others = _files_of(name)
    targets = {source: Path(folder) / source.relative_to(study.parent) for source in (study, *others)}
    edited = [
        target
        for source, target in targets.items()
        if target.exists() and not (target.is_file() and target.read_bytes() == source.read_bytes())
    ]
    if edited:
        raise InputError(*(Fault("", "already exists; copy to another folder", str(path)) for path in edited))
    for source, target in targets.items():
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)
        except OSError as error:
            problem = f"cannot be written ({error.strerror}); copy to another folder"
            raise InputError(Fault("", problem, str(target))) from None
    return targets[study]


def _files_of(name: str) -> list[Path]:
    """The study file, and then the files that go with it."""
    if name in list_jobs():
        study = _JOBS / name / f"{name}.toml"
        return [study, *sorted(path for path in study.parent.iterdir() if path != study)]
    if name not in example_names():
        raise InputError(Fault("", unknown("example", name, [*list_jobs(), *example_names()])))
    study = example_path(name)
    system = read_toml(study)["system"]
    return [study, _FOLDER / system] if isinstance(system, str) else [study]


def _summary(path: Path) -> str:
    return path.read_text(encoding="utf-8").partition("\n")[0].removeprefix("#").strip()
