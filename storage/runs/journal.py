"""The trial journal: Optuna's log format, written by one driver and safe against a kill at any moment.

Optuna's own file backend keeps its lock after a kill, corrupts the file by appending to a torn line, and
syncs once for each parameter. So the records are written here: a trial is one line when it is proposed, with
all its parameters, and its last line gives its result. Reading takes parameters and results and nothing else.
"""

import json
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, BinaryIO

from ...studies.search.trial import Trial
from ...studies.spec.ranges import Choices, Parameter, Value, centre
from ...studies.spec.study import Study
from ..store.atomic_files import replace_file

# The numbers of optuna.storages.journal's operations, and of its trial states and directions.
_CREATE_STUDY, _CREATE_TRIAL, _SET_PARAMETER, _SET_STATE, _SET_USER_ATTR, _SET_SYSTEM_ATTR = 0, 4, 5, 6, 8, 9
_RUNNING, _COMPLETE, _FAIL, _WAITING = 0, 1, 3, 4
_MINIMISE, _MAXIMISE = 1, 2
_CONSTRAINT = "constraints:"


@dataclass
class Contents:
    trials: list[Trial] = field(default_factory=list)
    sound_bytes: int = 0
    """The length of the file up to the first line that is torn or damaged."""
    damaged_line: int | None = None


def first_line(study: Study) -> bytes:
    return _line(_CREATE_STUDY, study_name=study.name, directions=_directions(study))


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
    contents, replay = Contents(), _Replay(study)
    if path.exists():
        with path.open("rb") as file:
            for number, line in enumerate(file, start=1):
                if not line.endswith(b"\n"):
                    break
                known = len(replay.trials)
                try:
                    replay.apply(json.loads(line))
                except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
                    del replay.trials[known:]
                    contents.damaged_line = number
                    break
                contents.sound_bytes += len(line)
    contents.trials = replay.trials
    return contents


class _Replay:
    def __init__(self, study: Study) -> None:
        self.trials: list[Trial] = []
        self._parameters = study.parameters
        self._index = {parameter.name: index for index, parameter in enumerate(study.parameters)}
        self._centre = centre(study.parameters)
        self._objectives = len(study.objectives)
        self._reasons: dict[int, str] = {}

    def apply(self, record: dict[str, Any]) -> None:
        """Apply one line. Lines that plain Optuna adds are understood too."""
        operation, number = record["op_code"], record.get("trial_id", len(self.trials))
        if operation == _CREATE_TRIAL:
            self.trials.append(Trial(number, self._centre))
            self._set_parameters(number, record.get("params", {}))
            self._set_attributes(number, record.get("user_attrs", {}) | record.get("system_attrs", {}))
            self._set_state(
                number, record.get("state", _RUNNING), record.get("values") or [record.get("value")]
            )
        elif operation == _SET_PARAMETER:
            self._set_parameters(number, {record["param_name"]: record["param_value_internal"]})
        elif operation in (_SET_USER_ATTR, _SET_SYSTEM_ATTR):
            self._set_attributes(number, record.get("user_attr") or record["system_attr"])
        elif operation == _SET_STATE:
            self._set_state(number, record["state"], record["values"])

    def _set_parameters(self, number: int, stored: Mapping[str, float]) -> None:
        point = list(self.trials[number].point)
        for name in stored.keys() & self._index.keys():
            domain, value = self._parameters[self._index[name]].domain, _finite(stored[name])
            point[self._index[name]] = (
                domain.choices[int(value)] if isinstance(domain, Choices) else domain.nearest(value)
            )
        self.trials[number] = replace(self.trials[number], point=tuple(point))

    def _set_attributes(self, number: int, attributes: Mapping[str, Any]) -> None:
        for key, value in attributes.items():
            if key == "failure":
                self._reasons[number] = str(value)
            elif key.startswith(_CONSTRAINT):
                excesses = {**self.trials[number].excesses, key.removeprefix(_CONSTRAINT): float(value)}
                self.trials[number] = replace(self.trials[number], excesses=excesses)

    def _set_state(self, number: int, state: int, values: Sequence[float]) -> None:
        trial = self.trials[number]
        if state in (_RUNNING, _WAITING) or trial.finished:
            return
        if state == _COMPLETE and len(values) == self._objectives and all(map(math.isfinite, values)):
            self.trials[number] = replace(trial, values=tuple(map(float, values)))
        else:
            self.trials[number] = replace(trial, failure=self._reasons.get(number, "no reason was recorded"))


class Journal:
    """A run's journal, open for writing. `trials` is always current, and `sync` writes it to disk."""

    def __init__(self, file: BinaryIO, study: Study, trials: list[Trial], warnings: Sequence[str]) -> None:
        from optuna.distributions import distribution_to_json

        from ...studies.search.distributions import distributions_of

        self.trials, self.warnings = trials, warnings
        self._file, self._parameters = file, study.parameters
        space = distributions_of(study.parameters)
        self._distributions = {name: distribution_to_json(one) for name, one in space.items()}
        self._unwritten: list[bytes] = []

    def start(self, trial: Trial) -> None:
        self.trials.append(trial)
        pairs = zip(self._parameters, trial.point, strict=True)
        self._unwritten.append(
            _line(
                _CREATE_TRIAL,
                study_id=0,
                datetime_start=_now(),
                state=_RUNNING,
                distributions=self._distributions,
                params={parameter.name: _stored(parameter, value) for parameter, value in pairs},
            )
        )

    def finish(self, trial: Trial) -> None:
        self.trials[trial.number] = trial
        lines = [
            _line(_SET_SYSTEM_ATTR, trial_id=trial.number, system_attr={_CONSTRAINT + name: excess})
            for name, excess in trial.excesses.items()
        ]
        if trial.failure is not None:
            lines.append(_line(_SET_USER_ATTR, trial_id=trial.number, user_attr={"failure": trial.failure}))
        state = _COMPLETE if trial.values else _FAIL
        lines.append(
            _line(
                _SET_STATE, trial_id=trial.number, state=state, values=trial.values, datetime_complete=_now()
            )
        )
        self._unwritten += lines

    def sync(self) -> None:
        content, self._unwritten = memoryview(b"".join(self._unwritten)), []
        if content:
            while content:
                content = content[self._file.write(content) :]
            os.fsync(self._file.fileno())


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
    path.with_name(f"{path.name}.lock").unlink(missing_ok=True)  # what a killed plain Optuna leaves
    with path.open("ab", buffering=0) as file:
        if file.seek(0, os.SEEK_END) != contents.sound_bytes:
            file.truncate(contents.sound_bytes)
        if contents.sound_bytes == 0:
            file.write(first_line(study))
        yield Journal(file, study, contents.trials, warnings)


def _finite(number: float) -> float:
    if not math.isfinite(number):
        raise ValueError(number)
    return float(number)


def _stored(parameter: Parameter, value: Value) -> Value:
    return parameter.domain.choices.index(value) if isinstance(parameter.domain, Choices) else value


def _line(operation: int, **fields: Any) -> bytes:
    record = {"op_code": operation, "worker_id": "wearplan", **fields}
    return json.dumps(record, separators=(",", ":")).encode() + b"\n"


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")
