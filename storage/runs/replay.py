"""Replaying the journal's records into trials, including the records that plain Optuna adds.

Only parameters, results and times are taken. The run is the journal's first study, and any other is ignored.
"""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from ...studies.core.errors import unknown
from ...studies.search.trial import Point, Trial
from ...studies.spec.ranges import Choices, Range, Value, centre
from ...studies.spec.study import Study

# The numbers of optuna.storages.journal's operations, and of its trial states.
CREATE_STUDY, DELETE_STUDY, CREATE_TRIAL, SET_PARAMETER, SET_STATE = 0, 1, 4, 5, 6
SET_USER_ATTR, SET_SYSTEM_ATTR = 8, 9
RUNNING, COMPLETE, FAIL, WAITING = 0, 1, 3, 4
CONSTRAINT = "constraints:"
WRITER = "wearplan"
OUR_STUDY = 0

Record = dict[str, Any]


def is_ours(record: Record) -> bool:
    """Whether wearplan wrote this record."""
    return bool(record.get("worker_id") == WRITER)


class TrialIds:
    """Optuna gives a trial the next id of the whole journal, whichever study it belongs to."""

    def __init__(self) -> None:
        self.count = 0
        self._names: list[str | None] = []

    def follow(self, record: Record) -> int | None:
        """Take note of a record. If it creates a trial of the run, return the trial's id."""
        operation, study = record["op_code"], record.get("study_id", OUR_STUDY)
        is_other = study != OUR_STUDY and study < len(self._names) and self._names[study] is not None
        if operation == CREATE_STUDY and record["study_name"] not in self._names:
            self._names.append(record["study_name"])
        elif operation == DELETE_STUDY and is_other:
            self._names[study] = None
        elif operation == CREATE_TRIAL and (is_other or study == OUR_STUDY):
            self.count += 1
            return None if is_other else self.count - 1
        return None


@dataclass
class Entry:
    """What the journal holds of one trial."""

    id: int
    parameters: dict[str, Any] = field(default_factory=dict)
    enqueued: dict[str, Any] = field(default_factory=dict)
    excesses: dict[str, float] = field(default_factory=dict)
    reason: str = "no reason was recorded"
    values: tuple[float, ...] | None = None
    finished: bool = False
    finished_by_us: bool = False
    started: datetime | None = None
    ended: datetime | None = None


class Replay:
    def __init__(self, study: Study) -> None:
        self.ids = TrialIds()
        self._entries: dict[int, Entry] = {}
        self._domains = {parameter.name: parameter.domain for parameter in study.parameters}
        self._centre = centre(study.parameters)
        self._objectives = len(study.objectives)

    @property
    def entries(self) -> list[Entry]:
        """The run's trials, by number."""
        return list(self._entries.values())

    def trials(self) -> list[Trial]:
        return [self._trial(number, entry) for number, entry in enumerate(self._entries.values())]

    def apply(self, record: Record) -> None:
        """Apply one record, or raise an exception if it is damaged."""
        if (created := self.ids.follow(record)) is not None:
            entry = self._entries[created] = Entry(created)
            for name, stored in record.get("params", {}).items():
                self._set_parameter(entry, name, stored, record, record.get("distributions", {}).get(name))
            self._set_attributes(entry, record.get("user_attrs", {}) | record.get("system_attrs", {}))
            self._set_state(entry, record)
        elif "trial_id" in record:
            if not 0 <= record["trial_id"] < self.ids.count:
                raise LookupError(record["trial_id"])
            if (known := self._entries.get(record["trial_id"])) and not known.finished:
                self._update(known, record)

    def _update(self, entry: Entry, record: Record) -> None:
        if record["op_code"] == SET_PARAMETER:
            name, stored = record["param_name"], record["param_value_internal"]
            self._set_parameter(entry, name, stored, record, record.get("distribution"))
        elif record["op_code"] in (SET_USER_ATTR, SET_SYSTEM_ATTR):
            self._set_attributes(entry, record.get("user_attr") or record["system_attr"])
        elif record["op_code"] == SET_STATE:
            self._set_state(entry, record)

    def _set_parameter(
        self, entry: Entry, name: str, stored: float, record: Record, distribution: str | None
    ) -> None:
        if (domain := self._domains.get(name)) is None:
            return
        if not math.isfinite(stored):
            raise ValueError(stored)
        choices = domain.choices if isinstance(domain, Choices) else None
        if distribution and not is_ours(record):  # a choice is stored as its place in the writer's own list
            choices = json.loads(distribution)["attributes"].get("choices")
        entry.parameters[name] = float(stored) if choices is None else choices[int(stored)]

    def _set_attributes(self, entry: Entry, attributes: Mapping[str, Any]) -> None:
        for key, value in attributes.items():
            if key == "failure":
                entry.reason = str(value)
            elif key == "fixed_params":
                entry.enqueued = dict(value)
            elif key.startswith(CONSTRAINT):
                entry.excesses[key.removeprefix(CONSTRAINT)] = float(value)

    def _set_state(self, entry: Entry, record: Record) -> None:
        if record.get("datetime_start"):
            entry.started = datetime.fromisoformat(record["datetime_start"])
        if (state := record.get("state", RUNNING)) in (RUNNING, WAITING):
            return
        values = record.get("values") or [record.get("value")]
        if state == COMPLETE and len(values) == self._objectives:
            is_finite = all(value is not None and math.isfinite(value) for value in values)
            entry.values = tuple(map(float, values)) if is_finite else None
        entry.finished, entry.finished_by_us = True, is_ours(record)
        if record.get("datetime_complete"):
            entry.ended = datetime.fromisoformat(record["datetime_complete"])

    def _trial(self, number: int, entry: Entry) -> Trial:
        given = entry.parameters if entry.finished else entry.enqueued | entry.parameters
        point, problem = self._point(given)
        failure = entry.reason if entry.finished and entry.values is None else None
        if not failure and not entry.finished_by_us:
            if entry.finished and (missing := [name for name in self._domains if name not in given]):
                problem = f"it has no value for {missing[0]}"
            failure = problem and f"a trial that was added with Optuna cannot be used: {problem}"
        values = None if failure else entry.values
        return Trial(number, point, values, entry.excesses, failure, entry.started, entry.ended)

    def _point(self, given: Mapping[str, Any]) -> tuple[Point, str | None]:
        """The point, with the middle of a range where no value is given, and any fault in the values."""
        point: dict[str, Value] = dict(zip(self._domains, self._centre, strict=True))
        problem = None
        for name, value in given.items():
            domain = self._domains.get(name)
            if domain is None:
                problem = unknown("parameter", name, self._domains)
            elif (allowed := _allowed(domain, value)) is None:
                problem = f"{name} = {value!r} is not among the values that the study searches"
            else:
                point[name] = allowed
        return tuple(point.values()), problem


def _allowed(domain: Range | Choices, value: Any) -> Value | None:
    """The value of the domain that `value` stands for, up to rounding."""
    if isinstance(domain, Choices):
        return next((choice for choice in domain.choices if choice == value), None)
    if type(value) not in (int, float) or not abs(value) < 1e300:
        return None
    nearest = domain.nearest(float(value))
    return nearest if math.isclose(nearest, value, abs_tol=1e-12 * (domain.high - domain.low)) else None
