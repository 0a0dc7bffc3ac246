"""The bundled examples."""

import os
import shutil
from pathlib import Path

from ..core.errors import Fault, InputError, unknown
from ..core.toml_files import read_toml

_FOLDER = Path(__file__).parents[1] / "examples"


def example_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def example_path(name: str) -> Path:
    if name not in example_names():
        raise InputError(Fault("", unknown("example", name, example_names())))
    return _FOLDER / f"{name}.toml"


def list_examples() -> dict[str, str]:
    """Each example's name, and what it asks."""
    return {name: _summary(example_path(name)) for name in example_names()}


def copy_example(name: str, folder: str | os.PathLike[str]) -> Path:
    """Copy an example and its system file into a folder, overwriting nothing. Returns the study's path."""
    study = example_path(name)
    system = read_toml(study)["system"]
    sources = [study, _FOLDER / system] if isinstance(system, str) else [study]
    targets = {source: Path(folder) / source.relative_to(_FOLDER) for source in sources}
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


def _summary(path: Path) -> str:
    return path.read_text(encoding="utf-8").partition("\n")[0].removeprefix("#").strip()
