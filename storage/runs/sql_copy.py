"""A copy of a run's trials in an Optuna SQL database.

The journal is the record, and the database follows it. So a database that is slow or gone never holds up
the search, and what it lacks is added when it is back, or at the next resume.
"""

import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from ...studies.core.arguments import argument, argument_key
from ...studies.core.errors import Fault, InputError, WearplanError, how_to_install
from ..store.urls import scrubbed, shown

if TYPE_CHECKING:
    from optuna.trial import FrozenTrial
    from sqlalchemy import URL

    from .sql_tables import OptunaTables, Result

_BATCH = 500
_PAUSE_SECONDS = 1.0
_STALLED_SECONDS = 15.0


class Database:
    def __init__(self, url: str, tables: "OptunaTables") -> None:
        self.warnings: list[str] = []
        """Warnings of trials that were not copied, or went to another study. Complete after `close`."""
        self._url, self._tables = url, tables
        self._waiting: deque[FrozenTrial] = deque()
        self._written: dict[int, FrozenTrial] = {}
        self._stored: dict[int, Result] = {}
        self._name, self._directions = "", list[str]()
        self._study_id = self._next_row = 0
        self._copy = 1
        self._closing = threading.Event()
        self._writer: threading.Thread | None = None
        self._reason = "it stopped answering"

    def attach(self, name: str, directions: Sequence[str], trials: Sequence["FrozenTrial"]) -> None:
        """Find or create the study `name`, and add whichever finished trials it lacks. Call this once."""
        self._name, self._directions = name, list(directions)
        try:
            self._study_id = self._tables.study_id(name, directions)
        except Exception as error:  # each driver has exceptions of its own
            raise _unusable(self._url, error) from None
        for trial in trials:
            self.add(trial)
        self._writer = threading.Thread(target=self._write_behind, daemon=True)
        self._writer.start()

    def add(self, trial: "FrozenTrial") -> None:
        """Queue a finished trial for writing, under its number in the journal."""
        if trial.state.is_finished():
            self._waiting.append(trial)

    def close(self) -> None:
        """Write the queued trials and close the connection. Give up if the database stops making progress."""
        self._closing.set()
        before = None
        while self._writer and self._writer.is_alive() and len(self._waiting) != before:
            before = len(self._waiting)
            self._writer.join(_STALLED_SECONDS)
        if self._copy > 1:
            self.warnings.append(
                f"in the database {shown(self._url)}, the study {self._name} holds different trials, from a "
                f"copy of this run or an earlier attempt, so these trials are in {self._name}-{self._copy}"
            )
        if self._waiting:
            self.warnings.append(
                f"the database {shown(self._url)} may lack the last {len(self._waiting)} trials "
                f"({self._reason}); "
                f"the run holds them all, and resuming it with {argument('storage')} adds them"
            )
        if self._writer is None or not self._writer.is_alive():
            with suppress(Exception):
                self._tables.close()

    def _write_behind(self) -> None:
        closing = False
        while not closing:
            closing = self._closing.wait(_PAUSE_SECONDS)
            try:
                while self._waiting:
                    self._write_batch()
                    if len(self._waiting) < _BATCH and not closing:
                        break
            except Exception as error:
                self._reason = _reason(self._url, error)

    def _write_batch(self) -> None:
        waiting = list(self._waiting.copy())
        while self._has_diverged(waiting):
            self._study_id = self._tables.study_id(f"{self._name}-{self._copy + 1}", self._directions)
            self._copy, self._stored, self._next_row = self._copy + 1, {}, 0
            self._waiting.extendleft(reversed(self._written.values()))
            waiting, self._written = [*self._written.values(), *waiting], {}
        batch = waiting[:_BATCH]
        if lacking := {trial.number: trial for trial in batch if trial.number not in self._stored}:
            self._tables.insert(self._study_id, list(lacking.values()))
        for trial in batch:
            self._written[trial.number] = self._waiting.popleft()

    def _has_diverged(self, waiting: Sequence["FrozenTrial"]) -> bool:
        """Whether the study holds another trial under one of this run's numbers.

        The new rows are read before each write: a copy of the run may be writing too, and a commit may have
        gone through although its answer was lost.
        """
        results, self._next_row = self._tables.results(self._study_id, self._next_row)
        self._stored.update((result.journal_number, result) for result in results)
        pairs = [(result, self._written.get(result.journal_number)) for result in results]
        pairs += [(self._stored[trial.number], trial) for trial in waiting if trial.number in self._stored]
        return any(trial is not None and not result.matches(trial) for result, trial in pairs)


@contextmanager
def open_database(url: str) -> Iterator[Database]:
    """Connect now, so that a wrong URL stops a run before it starts."""
    from .sql_tables import OptunaTables

    parsed = _parse(url)
    try:
        database = Database(url, OptunaTables(parsed))
    except Exception as error:
        raise _unusable(url, error) from None
    try:
        yield database
    finally:
        database.close()


def _parse(url: str) -> "URL":
    import sqlalchemy

    def fault(problem: str) -> InputError:
        return InputError(Fault(argument_key("storage"), problem))

    examples = "sqlite:///trials.db or postgresql://USER@HOST/DATABASE"
    try:
        parsed = sqlalchemy.make_url(url)
    except (sqlalchemy.exc.ArgumentError, ValueError):
        raise fault(f"should be a URL such as {examples}") from None
    if parsed.drivername in ("postgres", "postgresql"):
        parsed = parsed.set(drivername="postgresql+psycopg")
    if "@" in (parsed.host or ""):
        raise fault("has an @ in its password; write it as %40")
    if parsed.get_backend_name() == "sqlite" and parsed.database in (None, "", ":memory:"):
        raise fault("names no file, so the trials would not be kept; write sqlite:///trials.db")
    try:
        parsed.get_dialect().import_dbapi()
    except (sqlalchemy.exc.ArgumentError, ValueError):
        raise fault(f"{parsed.drivername!r} is not a known database; give a URL such as {examples}") from None
    except ImportError as error:
        is_extra = parsed.get_driver_name() == "psycopg"
        remedy = how_to_install("postgres") if is_extra else f"run pip install {error.name}"
        raise fault(f"{shown(url)} needs a driver; {remedy}") from None
    return parsed


def _unusable(url: str, error: BaseException) -> WearplanError:
    return WearplanError(
        f"the database {shown(url)} cannot be used ({_reason(url, error)}); check the URL, and that the "
        "database exists and lets you write"
    )


def _reason(url: str, error: BaseException) -> str:
    while error.__cause__ is not None:
        error = error.__cause__
    return scrubbed(str(error), url).strip().partition("\n")[0] or type(error).__name__
