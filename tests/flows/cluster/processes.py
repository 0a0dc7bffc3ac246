"""Real processes for tests and benchmarks: started with their output kept, waited for, and always ended."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[3]
BIN = Path(sys.executable).parent
PATIENCE = 240.0  # seconds: only a test that fails waits this long

# Root writes to read-only folders, unless it gives up that privilege.
UNPRIVILEGED = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if os.getuid() == 0 else []


def python_path(*first):
    """Under this PYTHONPATH, a process knows the stand-in kind."""
    folders = [*first, Path(__file__).parent / "startup", ROOT, os.environ.get("PYTHONPATH")]
    return os.pathsep.join(str(folder) for folder in folders if folder)


def wait_for(condition, process=None):
    """The first true answer of `condition`. Fails at once if `process` ends before that."""
    deadline = time.monotonic() + PATIENCE
    while True:
        ended = process is not None and process.poll() is not None
        if answer := condition():
            return answer
        assert not ended, f"it ended with status {process.returncode}: {process.log}"
        assert time.monotonic() < deadline, f"waited in vain: {process.log if process else condition}"
        time.sleep(0.02)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def finished_trials(run):
    with suppress(FileNotFoundError):
        return (run / "trials.journal").read_bytes().count(b"datetime_complete")
    return 0


class Process(subprocess.Popen):
    """A command in a session of its own, as under a terminal. Leaving the `with` ends it and its children."""

    def __init__(self, command, folder, **variables):
        self._logs = [tempfile.NamedTemporaryFile() for _ in range(2)]  # noqa: SIM115
        super().__init__(
            [str(word) for word in command],
            cwd=folder,
            env=os.environ
            | {name: str(value) for name, value in {"PYTHONPATH": python_path(), **variables}.items()},
            stdin=subprocess.DEVNULL,
            stdout=self._logs[0],
            stderr=self._logs[1],
            start_new_session=True,
        )

    @property
    def output(self):
        return Path(self._logs[0].name).read_text(encoding="utf-8")

    @property
    def log(self):
        return Path(self._logs[1].name).read_text(encoding="utf-8", errors="replace")

    @property
    def json(self):
        return json.loads(self.output)

    def descendants(self):
        with suppress(psutil.NoSuchProcess):
            return psutil.Process(self.pid).children(recursive=True) if self.poll() is None else []
        return []

    def ended(self, status=0):
        """Wait for the end, and check that it was tidy."""
        assert self.wait(PATIENCE) == status, self.log
        assert not any(word in self.log for word in ("Traceback", "Warning", "distributed.")), self.log
        return self

    def __exit__(self, *_):
        family = self.descendants()
        self.kill()
        for member in family:
            with suppress(psutil.NoSuchProcess):
                member.kill()
        self.wait()
        for log in self._logs:
            log.close()
