"""Live progress on standard error: a bar on a terminal, and a line now and then in a log."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bars

_LOG_INTERVAL = 5.0


class Progress:
    """The interface for reporting progress. This base class shows nothing."""

    def update(self, stage: str, done: int = 0, total: int | None = None, note: str = "") -> None:
        pass


class _Bar(Progress):
    def __init__(self, bars: Bars) -> None:
        self._bars, self._stage = bars, ""
        self._task = bars.add_task("", total=None, note="")

    def update(self, stage: str, done: int = 0, total: int | None = None, note: str = "") -> None:
        note = f"{_count(done, total)}  {note}".strip()
        if stage != self._stage:
            self._bars.remove_task(self._task)
            self._stage, self._task = stage, self._bars.add_task(stage, total=total, note=note)
        self._bars.update(self._task, completed=done, total=total, note=note)


class _Log(Progress):
    def __init__(self, console: Console) -> None:
        self._console, self._stage, self._shown = console, "", 0.0

    def update(self, stage: str, done: int = 0, total: int | None = None, note: str = "") -> None:
        if stage != self._stage or time.monotonic() - self._shown > _LOG_INTERVAL:
            self._stage, self._shown = stage, time.monotonic()
            self._console.out(" ".join(filter(None, (stage, _count(done, total), note))), highlight=False)


def _count(done: int, total: int | None) -> str:
    return f"{done:,}/{total:,}" if total else f"{done:,}" if done else ""


@contextmanager
def open_progress(shown: bool) -> Iterator[Progress]:
    console = Console(stderr=True)
    if not shown:
        yield Progress()
    elif not (console.is_terminal or console.is_jupyter):
        yield _Log(console)
    else:
        columns = (
            TextColumn("{task.description}", markup=False),
            BarColumn(bar_width=24),
            TextColumn("{task.fields[note]}", markup=False),
            TimeElapsedColumn(),
        )
        with Bars(
            *columns, console=console, transient=True, refresh_per_second=5, redirect_stdout=False
        ) as bars:
            yield _Bar(bars)
