import json
from dataclasses import replace

import optuna
import pytest
from optuna.storages.journal import JournalFileBackend, JournalStorage
from optuna.trial import TrialState

from wearplan.storage.runs.journal import open_journal, read_journal
from wearplan.storage.store.atomic_files import replace_file
from wearplan.studies import build
from wearplan.studies.search.trial import Trial

PART = {"life": {"law": "weibull", "shape": 3, "scale": 8}, "cost": 100}
SYSTEM = {"kind": "components", "horizon": 9, "costs": {"failure": 900}, "parts": {"A": PART, "B": PART}}
STUDY = build(
    {
        "system": SYSTEM,
        "policy": {
            "period": 1,
            "planned_limit": {"A": {"low": 1, "high": 9}, "B": {"choices": [2, 4, "never"]}},
        },
        "constraints": {"failures": {"max": 2}},
    }
)
TRIALS = [
    Trial(0, (1.1, 4.0), (31.5,), {"failures.max": 0.25}),
    Trial(1, (1 / 3 + 2, "never"), (0.1 + 0.2,), {"failures.max": -0.5}),
    Trial(2, (9.0, 2.0), failure="it broke\nin two lines"),
    Trial(3, (5.0, 2.0)),
]


def record(journal, trials):
    for trial in trials[len(journal.trials) :]:
        journal.start(Trial(trial.number, trial.point))
    for trial in reversed(trials):
        if trial.finished and not journal.trials[trial.number].finished:
            journal.finish(trial)
    journal.sync()


def in_optuna(path):
    return optuna.load_study(study_name=None, storage=JournalStorage(JournalFileBackend(str(path))))


@pytest.fixture
def path(tmp_path):
    with open_journal(tmp_path / "trials.journal", STUDY) as journal:
        record(journal, TRIALS)
    return tmp_path / "trials.journal"


def test_trials_come_back_to_the_last_bit(path):
    assert read_journal(path, STUDY).trials == TRIALS


def test_plain_optuna_reads_states_values_and_constraints(path):
    trials = in_optuna(path).trials
    assert [trial.state.name for trial in trials] == ["COMPLETE", "COMPLETE", "FAIL", "RUNNING"]
    assert [tuple(trial.params.values()) for trial in trials] == [trial.point for trial in TRIALS]
    assert trials[0].constraints == {"failures.max": 0.25}
    assert trials[2].user_attrs == {"failure": TRIALS[2].failure}
    assert in_optuna(path).best_trial.number == 1


def test_a_journal_cut_anywhere_is_completed_to_the_same_trials(path):
    whole = path.read_bytes()
    ends = [index + 1 for index, byte in enumerate(whole) if byte == ord("\n")]
    for cut in sorted({0, 1, *(end + shift for end in ends for shift in (-20, -1, 0))}):
        path.write_bytes(whole[:cut])
        with open_journal(path, STUDY) as journal:
            assert not journal.warnings
            # A trial in flight is never left with half its parameters.
            assert [trial.point for trial in journal.trials] == [one.point for one in TRIALS][
                : len(journal.trials)
            ]
            record(journal, TRIALS)
        assert read_journal(path, STUDY).trials == TRIALS
        assert len(in_optuna(path).trials) == len(TRIALS)


def test_reading_leaves_a_torn_line_for_its_writer_to_finish(path):
    torn = path.read_bytes() + b'{"op_code":6,"trial'
    path.write_bytes(torn)
    assert read_journal(path, STUDY).trials == TRIALS
    assert path.read_bytes() == torn


@pytest.mark.parametrize(
    "line",
    [
        b"\0\0\0\0",
        b"\xff\xfe",
        b"[]",
        b"[" * 100_000,
        b'{"op_code":6,"trial_id":99,"state":1,"values":[1]}',
        b'{"op_code":4,"params":{"planned_limit.A":NaN}}',
        b'{"op_code":4,"params":{"planned_limit.B":7}}',
        b'{"op_code":4,"params":{"planned_limit.A":1' + b"0" * 400 + b"}}",
    ],
    ids=range(8),
)
def test_a_damaged_line_is_reported_and_the_file_kept(path, line):
    lines = path.read_bytes().splitlines(keepends=True)
    damaged = b"".join([*lines[:3], line + b"\n", *lines[3:]])
    path.write_bytes(damaged)
    with open_journal(path, STUDY) as journal:
        assert [trial.point for trial in journal.trials] == [trial.point for trial in TRIALS[:2]]
        assert "line 4 of trials.journal was damaged" in journal.warnings[0]
    assert path.with_name("trials.journal.damaged").read_bytes() == damaged


def test_a_full_disk_loses_only_what_was_being_written(path, full_disk):
    last = replace(TRIALS[3], values=(7.0,))
    with open_journal(path, STUDY) as journal:
        journal.finish(last)
        with full_disk(path.stat().st_size + 10), pytest.raises(OSError, match="too large"):
            journal.sync()
    with open_journal(path, STUDY) as journal:
        assert journal.trials == TRIALS
        record(journal, [*TRIALS[:3], last])
    assert in_optuna(path).trials[3].value == 7.0


def test_a_full_disk_leaves_a_small_file_as_it_was(tmp_path, full_disk):
    replace_file(tmp_path / "best.toml", b"old")
    with full_disk(2), pytest.raises(OSError, match="too large"):
        replace_file(tmp_path / "best.toml", b"newer")
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == {"best.toml": b"old"}


def test_what_plain_optuna_adds_is_understood(path):
    study = in_optuna(path)
    added = study.ask(study.trials[0].distributions)
    study.tell(added, 3.0)
    study.tell(study.ask(study.trials[0].distributions), state=TrialState.PRUNED)
    trials = read_journal(path, STUDY).trials
    assert trials[4] == Trial(4, tuple(added.params.values()), (3.0,))
    assert trials[5].failure == "no reason was recorded"


def test_an_infinite_value_is_a_failure_and_never_a_winner(path):
    line = {"op_code": 6, "trial_id": 3, "state": 1, "values": [float("-inf")]}
    path.write_bytes(path.read_bytes() + json.dumps(line).encode() + b"\n")
    last = read_journal(path, STUDY).trials[3]
    assert last.values is None
    assert last.failure
