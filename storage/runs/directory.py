"""The run directory: its files, its creation, and the lock that keeps it to one driver."""

import hashlib
import json
import os
import shutil
import sys
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Self

import locket
from pydantic import TypeAdapter, ValidationError

from ...studies.core.arguments import argument_key
from ...studies.core.errors import Fault, InputError, WearplanError
from ...studies.core.kind import AUTO
from ...studies.core.schema import Tree
from ...studies.core.toml_files import read_toml
from ...studies.spec.build import build
from ...studies.spec.study import Study
from ..store.atomic_files import replace_file
from ..store.datasets import FORMAT_VERSION
from .journal import first_line

STUDY, JOURNAL, RESULTS, BEST = "study.toml", "trials.journal", "results.zarr", "best.toml"
MANIFEST, CHECKPOINT, LOCK = "run.json", "checkpoint.zarr", "driver.lock"
SWEEP, FORECAST = "sweep.json", "forecast.json"
_LOCK_PATIENCE = 2.0  # seconds: `show` takes the lock for an instant, to see whether it is free


@dataclass(frozen=True)
class Manifest:
    """The contents of run.json: the facts that are fixed when a run starts."""

    format_version: int
    name: str
    id: str
    method: str
    """`auto` until the method is chosen."""
    study_digest: str
    warnings: Sequence[str]

    def encoded(self) -> bytes:
        return json.dumps(asdict(self), indent=1).encode()


def new_path(stem: str) -> Path:
    """Return an unused, time-stamped path under `runs/`."""
    stamp = f"{stem}-{datetime.now():%Y%m%d-%H%M%S}"
    paths = (Path("runs", stamp if number == 1 else f"{stamp}-{number}") for number in count(1))
    return next(path for path in paths if not os.path.lexists(path))


def taken(path: Path) -> list[Fault]:
    if not os.path.lexists(path):
        return []
    advice = ", or continue it with `wearplan resume`" if (path / MANIFEST).exists() or is_sweep(path) else ""
    return [
        Fault(
            argument_key("out"),
            f"{str(path)!r} already exists and is left as it is; choose another name{advice}",
        )
    ]


def create_directory(path: Path, files: Mapping[str, bytes]) -> None:
    """Create a directory with these files atomically: it appears complete or not at all."""
    draft = path.parent / f".{uuid.uuid4().hex}.draft"
    try:
        draft.mkdir(parents=True)
        for name, content in files.items():
            replace_file(draft / name, content)
        if faults := taken(path):
            raise InputError(*faults)
        draft.rename(path)
    except OSError as error:
        problem = f"{str(path)!r} cannot be created ({error.strerror}); choose another place"
        raise InputError(Fault(argument_key("out"), problem)) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def is_sweep(location: str | os.PathLike[str]) -> bool:
    return Path(location, SWEEP).is_file()


def is_forecast(location: str | os.PathLike[str]) -> bool:
    return Path(location, FORECAST).is_file()


@dataclass(frozen=True)
class Directory:
    """A directory that one process at a time may write."""

    path: Path

    @contextmanager
    def driving(self) -> Iterator[None]:
        """Hold the directory's lock. The operating system releases it if the process dies."""
        lock = locket.lock_file(str(self.path.resolve() / LOCK), timeout=_LOCK_PATIENCE)
        try:
            lock.acquire()
        except locket.LockError:
            problem = (
                "is already running in another process; watch it with `wearplan show`, or stop that first"
            )
            raise InputError(Fault("", problem, str(self.path))) from None
        except OSError as error:
            remedy = "copy the run to a file system that lets you write and lock files, and resume it there"
            raise InputError(
                Fault("", f"cannot be locked ({error.strerror}); {remedy}", str(self.path))
            ) from None
        try:
            yield
        finally:
            lock.release()

    def is_driven(self) -> bool:
        """Whether a process holds the lock. This needs no right to write."""
        try:
            if sys.platform == "win32":
                if (self.path / LOCK).exists():
                    with locket.lock_file(str(self.path.resolve() / LOCK), timeout=0.05, retry_period=0.01):
                        pass
            else:
                import fcntl

                with (self.path / LOCK).open("rb") as file:  # locket would open it for writing
                    fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except (locket.LockError, BlockingIOError):
            return True
        except OSError:  # there is no lock file, or the file system has no locks
            pass
        return False


@dataclass(frozen=True)
class RunDirectory(Directory):
    manifest: Manifest

    @classmethod
    @contextmanager
    def proposed(cls, path: Path, study: Study, warnings: Sequence[str]) -> Iterator[Self]:
        """Create a run whose method is not yet chosen.

        An InputError inside the block removes the run again.
        """
        manifest = Manifest(FORMAT_VERSION, study.name, uuid.uuid4().hex, AUTO, _digest(study.tree), warnings)
        new_parents = [parent for parent in path.parents if not os.path.lexists(parent)]
        files = {MANIFEST: manifest.encoded(), STUDY: study.to_toml().encode(), JOURNAL: first_line(study)}
        create_directory(path, files)
        try:
            yield cls(path, manifest)
        except InputError:
            shutil.rmtree(path, ignore_errors=True)
            with suppress(OSError):  # another run may now use the folder
                for parent in new_parents:
                    parent.rmdir()
            raise

    def with_method(self, method: str, warnings: Sequence[str]) -> Self:
        manifest = replace(self.manifest, method=method, warnings=[*self.manifest.warnings, *warnings])
        replace_file(self.path / MANIFEST, manifest.encoded())
        return replace(self, manifest=manifest)

    @classmethod
    def open(cls, path: Path) -> Self:
        if is_sweep(path):
            problem = "is a sweep, not a run; in Python, `open_sweep` reads it and `sweep` continues it"
            raise InputError(Fault("", problem, str(path)))
        if not (path / MANIFEST).is_file():
            problem = (
                f"is not a run directory (it has no {MANIFEST})" if path.exists() else "no such run directory"
            )
            raise InputError(Fault("", f"{problem}; give the one that `wearplan run` printed", str(path)))
        for name in (LOCK, JOURNAL):  # these are written in place
            file = path / name
            if file.is_symlink() or (file.exists() and not file.is_file()):
                raise InputError(Fault("", "is a link or no plain file; put a copy in its place", str(file)))
        try:
            fields = json.loads((path / MANIFEST).read_bytes())
            if fields["format_version"] > FORMAT_VERSION:
                problem = (
                    f"is {fields['format_version']}, newer than {FORMAT_VERSION}; "
                    "upgrade wearplan to open this run"
                )
                raise InputError(Fault("format_version", problem, str(path / MANIFEST)))
            return cls(path, TypeAdapter(Manifest).validate_python(fields))
        except (json.JSONDecodeError, UnicodeDecodeError, ValidationError, KeyError, TypeError):
            raise WearplanError(f"{path / MANIFEST} is damaged; restore it from a copy of the run") from None

    def read_study(self) -> Study:
        file = self.path / STUDY
        tree = read_toml(file)
        try:
            study = build(tree, name=self.manifest.name)
        except InputError as error:
            raise InputError(*(fault.in_file(str(file)) for fault in error.faults)) from None
        if _digest(tree) != self.manifest.study_digest:
            problem = (
                "was edited after the run began, so its results no longer fit; undo that, or start a new run"
            )
            raise InputError(Fault("", problem, str(file)))
        return replace(study, file=str(file))

    def write_study(self, name: str, study: Study) -> None:
        replace_file(self.path / name, study.to_toml().encode())


def _digest(tree: Tree) -> str:
    """Return a hash of the study, leaving out the number of trials, which a resume may raise."""
    search = {key: value for key, value in tree.get("search", {}).items() if key != "trials"}
    return hashlib.sha256(json.dumps({**tree, "search": search}, sort_keys=True).encode()).hexdigest()
