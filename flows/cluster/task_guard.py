"""Checks that a worker has the driver's own wearplan, before it runs a task.

This module is pickled by value and a task is sent as bytes, so the check works on a worker with no wearplan,
and the scheduler needs none. For that, nothing here may import from wearplan.
"""

import hashlib
import importlib.util
import pickle
import sys
from pathlib import Path
from typing import Any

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


def run_guarded(source: str | None, task: bytes) -> tuple[str, Any]:
    """Run a pickled task, if this worker's source has the fingerprint `source`.

    Return a status and its content: "answered" and the result, "raised" and the exception, or "unfit" or
    "unloadable" and what is wrong with the worker.
    """
    if source is not None:
        from distributed import get_worker

        found = installed_source()
        if found != source:
            return "unfit", {get_worker().address: found}
        # A worker outlives an upgrade on disk, and goes on running the code that it loaded.
        vars(sys.modules["wearplan"])["_source"] = found
    try:
        function, item = pickle.loads(task)
    except Exception as error:
        return "unloadable", f"{type(error).__name__}: {error}"
    try:
        return "answered", function(item)
    except Exception as error:
        return "raised", error
    except SystemExit as error:
        return "raised", RuntimeError(f"the task called exit({error.code!r})")
