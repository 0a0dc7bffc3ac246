"""The trial journal: Optuna's log format, written by one driver and safe against a kill at any moment.

Optuna's own file backend keeps its lock after a kill, corrupts the file by appending to a torn line, and
syncs once for each parameter. So the records are written here: a trial is one line when it is proposed, with
all its parameters, and its last line gives its result. replay.py reads them.
"""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, BinaryIO

from ...studies.search.trial import Trial
from ...studies.spec.ranges import Choices, Parameter, Value
from ...studies.spec.study import Study
from ..store.atomic_files import replace_file
from . import replay as codes
from .failed_trials import without_failures_to_retry
from .replay import Replay

_MINIMISE, _MAXIMISE = 1, 2  # Optuna's numbers for the directions
_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)


@dataclass(frozen=True)
class Contents:
    replay: Replay
    trials: list[Trial]
    sound_lines: list[bytes]
    """The lines up to the first that is torn or damaged."""
    damaged_line: int | None = None


def first_line(study: Study) -> bytes:
    return _line(codes.CREATE_STUDY, study_name=study.name, directions=_directions(study))


def direction_warnings(path: Path, study: Study) -> tuple[str, ...]:
    """Warn of each objective that the journal's trials optimised in another direction than its metric's."""
    try:
        with path.open("rb") as file:
            pairs = zip(json.loads(file.readline())["directions"], _directions(study), strict=True)
        differ = [stored != expected for stored, expected in pairs]
    except (OSError, ValueError, LookupError, TypeError, RecursionError):  # `open_journal` reports damage
        return ()
    return tuple(
        f"this run began by {'minimising' if objective.maximise else 'maximising'} {objective.metric}, which "
        f"should be {'maximised' if objective.maximise else 'minimised'}, so its plan and its comparison "
        "with the baseline may be wrong; run the study again"
        for objective, differs in zip(study.objectives, differ, strict=True)
        if differs
    )


def _directions(study: Study) -> list[int]:
    return [_MAXIMISE if objective.maximise else _MINIMISE for objective in study.objectives]


def read_journal(path: Path, study: Study) -> Contents:
    """Read the trials recorded so far. This changes nothing, and is safe while the run is writing."""
    lines = []
    with suppress(FileNotFoundError), path.open("rb") as file:
        lines = [line for line in file if line.endswith(b"\n")]
    return _replayed(lines, study)


def _replayed(lines: list[bytes], study: Study) -> Contents:
    replay = Replay(study)
    for index, line in enumerate(lines):
        try:
            replay.apply(json.loads(line))
        except _DAMAGE:  # start again, since the damaged line may be half applied
            return replace(_replayed(lines[:index], study), damaged_line=index + 1)
    return Contents(replay, replay.trials(), lines)


class Journal:
    """A run's journal, open for writing. `trials` is always current, and `sync` writes it to disk."""

    def __init__(self, file: BinaryIO, study: Study, contents: Contents, warnings: Sequence[str]) -> None:
        from optuna.distributions import distribution_to_json

        from ...studies.search.distributions import distributions_of

        self.trials, self.warnings = contents.trials, warnings
        self._file, self._parameters = file, study.parameters
        space = distributions_of(study.parameters)
        self._distributions = {name: distribution_to_json(one) for name, one in space.items()}
        self._earlier, self._opened = contents.replay.entries, datetime.now(UTC)
        self._all_ids, self._ids = contents.replay.ids, [entry.id for entry in self._earlier]
        self._size = file.seek(0, os.SEEK_END)
        self._unwritten: list[tuple[int, int, dict[str, Any]]] = []

    def start(self, trial: Trial) -> None:
        now = datetime.now(UTC)
        self.trials.append(replace(trial, started=now))
        self._add(
            codes.CREATE_TRIAL,
            trial,
            study_id=codes.OUR_STUDY,
            datetime_start=_text(now),
            state=codes.RUNNING,
            distributions=self._distributions,
            params=self._stored_point(trial),
        )

    def finish(self, trial: Trial) -> None:
        started, now = self.trials[trial.number].started, datetime.now(UTC)
        if trial.number < len(self._earlier):
            started = self._opened
            self._take_over(trial)
        self.trials[trial.number] = replace(trial, started=started, ended=now)
        for name, excess in trial.excesses.items():
            self._add(codes.SET_SYSTEM_ATTR, trial, system_attr={codes.CONSTRAINT + name: excess})
        if trial.failure is not None:
            self._add(codes.SET_USER_ATTR, trial, user_attr={"failure": trial.failure})
        state = codes.COMPLETE if trial.values else codes.FAIL
        self._add(codes.SET_STATE, trial, state=state, values=trial.values, datetime_complete=_text(now))

    def sync(self) -> None:
        if not self._unwritten:
            return
        self._follow_other_writers()
        lines, records, self._unwritten = [], self._unwritten, []
        for operation, number, fields in records:
            if operation == codes.CREATE_TRIAL:
                self._ids.append(self._all_ids.count)
                self._all_ids.count += 1
            else:
                fields = {"trial_id": self._ids[number], **fields}
            lines.append(_line(operation, **fields))
        content = memoryview(b"".join(lines))
        while content:
            content = content[self._file.write(content) :]
        self._size = self._file.tell()
        os.fsync(self._file.fileno())

    def _add(self, operation: int, trial: Trial, **fields: Any) -> None:
        self._unwritten.append((operation, trial.number, fields))

    def _take_over(self, trial: Trial) -> None:
        """Record a new start for a trial that was interrupted or enqueued, and the parameters it lacks."""
        start = _text(self._opened)
        self._add(codes.SET_STATE, trial, state=codes.RUNNING, values=None, datetime_start=start)
        for name, value in self._stored_point(trial).items():
            if name not in self._earlier[trial.number].parameters:
                stored = {"param_name": name, "param_value_internal": value}
                self._add(codes.SET_PARAMETER, trial, **stored, distribution=self._distributions[name])

    def _follow_other_writers(self) -> None:
        """A trial that plain Optuna adds to a live run takes an id. It is run at the next resume."""
        self._file.seek(self._size)
        for line in self._file.read().splitlines():
            with suppress(*_DAMAGE):
                self._all_ids.follow(json.loads(line))

    def _stored_point(self, trial: Trial) -> dict[str, Value]:
        pairs = zip(self._parameters, trial.point, strict=True)
        return {parameter.name: _stored(parameter, value) for parameter, value in pairs}


@contextmanager
def open_journal(path: Path, study: Study) -> Iterator[Journal]:
    """Repair the journal and open it for writing. The caller holds the run's lock."""
    contents, warnings = read_journal(path, study), []
    if contents.damaged_line is not None:
        kept = path.with_name(f"{path.name}.damaged")
        replace_file(kept, path.read_bytes())
        warnings.append(
            f"line {contents.damaged_line} of {path.name} was damaged, so the trials from there on were run "
            f"again; the damaged file is kept as {kept.name}"
        )
    lines = without_failures_to_retry(contents.sound_lines, contents.trials, contents.replay.entries)
    if lines != contents.sound_lines:
        contents = _replayed(lines, study)
        replace_file(path, b"".join(contents.sound_lines))
    path.with_name(f"{path.name}.lock").unlink(missing_ok=True)  # what a killed plain Optuna leaves
    with path.open("a+b", buffering=0) as file:
        if file.seek(0, os.SEEK_END) != (size := sum(map(len, contents.sound_lines))):
            file.truncate(size)
        if not contents.sound_lines:
            file.write(first_line(study))
            contents = _replayed([first_line(study)], study)
        yield Journal(file, study, contents, [*warnings, *_enqueued_warnings(contents, study)])


def _enqueued_warnings(contents: Contents, study: Study) -> Iterator[str]:
    for trial, entry in zip(contents.trials, contents.replay.entries, strict=True):
        given = entry.enqueued | entry.parameters
        if not trial.finished and (
            missing := [one.name for one in study.parameters if one.name not in given]
        ):
            yield (
                f"trial {trial.number} was added with Optuna and gives no value for {', '.join(missing)}, so "
                "the middle of each such range was used"
            )


def _stored(parameter: Parameter, value: Value) -> Value:
    return parameter.domain.choices.index(value) if isinstance(parameter.domain, Choices) else value


def _line(operation: int, **fields: Any) -> bytes:
    record = {"op_code": operation, "worker_id": codes.WRITER, **fields}
    return json.dumps(record, separators=(",", ":")).encode() + b"\n"


def _text(moment: datetime) -> str:
    return moment.isoformat(timespec="microseconds")
