"""Checks that a worker has the driver's own wearplan, before it runs a task.

This module is pickled by value and a task is sent as bytes, so the check works on a worker with no wearplan,
and the scheduler needs none. For that, nothing here may import from wearplan.
"""

import hashlib
import importlib.util
import logging
import pickle
import sys
import threading
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any, NamedTuple

MISSING = "missing"


def installed_source() -> str:
    """A fingerprint of the source that this process has loaded, or else would load."""
    loaded: str | None = getattr(sys.modules.get("wearplan"), "_source", None)
    if loaded:
        return loaded
    importlib.invalidate_caches()
    digest = hashlib.sha256()
    for layer in ("kernels", "studies", "storage", "flows"):
        try:
            spec = importlib.util.find_spec(f"wearplan.{layer}")
        except ImportError:
            return MISSING
        if spec is None or spec.origin is None:
            return MISSING
        folder = Path(spec.origin).parent
        for name in sorted(file.relative_to(folder).as_posix() for file in folder.rglob("*.py")):
            digest.update(name.encode() + (folder / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


class Report(NamedTuple):
    status: str
    """One of "answered" and "raised", or "unfit" or "unloadable" if the task could not begin."""
    content: Any
    """The answer, the exception, or the fingerprint of an unfit worker's source."""
    worker: str = ""
    notices: tuple[str, ...] = ()


def run_guarded(source: str | None, task: bytes) -> tuple[str, Any, str, tuple[str, ...]]:
    """Run a pickled task if this worker's source has the fingerprint `source`. Return a Report's fields."""
    from distributed import get_worker

    logger, heard = logging.getLogger("wearplan.cache"), BufferingHandler(capacity=100)
    logger.addHandler(heard)
    try:
        status, content = _run(source, task)
    finally:
        logger.removeHandler(heard)
    return status, content, get_worker().address, tuple(record.getMessage() for record in heard.buffer)


def _run(source: str | None, task: bytes) -> tuple[str, Any]:
    try:
        if source is not None and (found := _kept_source(source)) != source:
            return "unfit", found
        function, item = pickle.loads(task)
    except Exception as error:
        return "unloadable", _portable(error)
    try:
        return "answered", function(item)
    except Exception as error:
        return "raised", _portable(error)
    except SystemExit as error:
        return "raised", RuntimeError(f"the task called exit({error.code!r})")


def _kept_source(expected: str) -> str:
    """This worker's fingerprint. The expected one is kept, since loaded code outlives an upgrade on disk."""
    # One thread reads the files while the others wait. Each task has its own copy of this module's globals.
    with vars(sys).setdefault("_wearplan_source_lock", threading.Lock()):
        if (found := installed_source()) == expected:
            vars(sys.modules["wearplan"])["_source"] = found
    return found


def _portable(error: Exception) -> Exception:
    """The exception, or its text if it would not survive the way to the driver."""
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
    return error
