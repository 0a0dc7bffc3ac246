"""Which of a journal's failed trials a resume runs again."""

import json
from collections.abc import Iterator, Sequence

from ...studies.core.errors import MACHINE_FAULTS
from ...studies.search.trial import Trial
from .replay import FAIL, SET_USER_ATTR, Entry, is_ours


def without_failures_to_retry(
    lines: list[bytes], trials: Sequence[Trial], entries: Sequence[Entry]
) -> list[bytes]:
    """The journal's lines, less those that keep such trials from being run again."""
    if not any(trial.failure for trial in trials):
        return lines
    if not any(trial.values for trial in trials):
        return _afresh(lines)
    # Earlier releases recorded a machine's fault as the failure of a trial.
    prefixes = tuple(f"{name}:" for name in _class_names(MACHINE_FAULTS))
    spoilt = {entry.id for entry in entries if entry.finished_by_us and entry.reason.startswith(prefixes)}
    return [line for line in lines if not _fails_one_of(spoilt, line)] if spoilt else lines


def _afresh(lines: list[bytes]) -> list[bytes]:
    """The lines with which a search starts afresh once all its trials have failed. Others' records stay."""
    records = [json.loads(line) for line in lines]
    last = max((index for index, record in enumerate(records) if not is_ours(record)), default=0)
    return [
        line
        for line, record in zip(lines[: last + 1], records, strict=False)
        if not (is_ours(record) and record.get("state") == FAIL)
    ]


def _fails_one_of(ids: set[int], line: bytes) -> bool:
    record = json.loads(line)
    is_failure = record["op_code"] == SET_USER_ATTR or record.get("state") == FAIL
    return is_failure and is_ours(record) and record.get("trial_id") in ids


def _class_names(classes: Sequence[type]) -> Iterator[str]:
    for one in classes:
        yield one.__name__
        yield from _class_names(one.__subclasses__())
