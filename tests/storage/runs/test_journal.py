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


def test_another_study_in_the_journal_is_ignored_and_left_whole(path):
    storage = JournalStorage(JournalFileBackend(str(path)))
    other = optuna.create_study(storage=storage, study_name="other")
    other.optimize(lambda trial: trial.suggest_float("planned_limit.A", 1, 9), n_trials=2)
    more = [*TRIALS[:3], replace(TRIALS[3], values=(7.0,)), Trial(4, (2.0, 4.0), (8.0,))]
    with open_journal(path, STUDY) as journal:
        assert journal.trials == TRIALS
        other.ask()  # while the run is live
        record(journal, more)
    assert read_journal(path, STUDY).trials == more
    assert [trial.state.name for trial in other.trials] == ["COMPLETE", "COMPLETE", "RUNNING"]
    ours = optuna.load_study(study_name=STUDY.name, storage=storage)
    assert [trial.value for trial in ours.trials[3:]] == [7.0, 8.0]


def test_an_enqueued_point_is_the_trial_and_optuna_sees_its_result(path):
    point = {"planned_limit.A": 2.5, "planned_limit.B": "never"}
    in_optuna(path).enqueue_trial(point)
    in_optuna(path).enqueue_trial({"planned_limit.B": 2})
    with open_journal(path, STUDY) as journal:
        assert journal.trials[4:] == [Trial(4, (2.5, "never")), Trial(5, (5.0, 2.0))]
        (warning,) = journal.warnings
        assert "trial 5 was added with Optuna and gives no value for planned_limit.A" in warning
        journal.finish(Trial(4, (2.5, "never"), (6.0,)))
        journal.sync()
    assert read_journal(path, STUDY).trials[4] == Trial(4, (2.5, "never"), (6.0,))
    seen = in_optuna(path).trials[4]
    assert (seen.params, seen.value) == (point, 6.0)
    assert seen.duration is not None


@pytest.mark.parametrize(
    ("point", "words"),
    [
        ({"planned_limit.A": 12}, "planned_limit.A = 12 is not among the values"),
        ({"planned_limit.A": "soon"}, "planned_limit.A = 'soon' is not among the values"),
        ({"planned_limit.B": 3}, "planned_limit.B = 3 is not among the values"),
        ({"planed_limit.A": 2}, "did you mean 'planned_limit.A'"),
    ],
)
def test_an_enqueued_point_outside_the_search_fails_and_says_why(path, point, words):
    in_optuna(path).enqueue_trial(point)
    assert words in read_journal(path, STUDY).trials[4].failure


def test_a_result_that_optuna_adds_without_our_parameters_is_not_used(path):
    in_optuna(path).optimize(lambda trial: trial.suggest_float("x", 0, 1), n_trials=1)
    assert "it has no value for planned_limit.A" in read_journal(path, STUDY).trials[4].failure


def test_a_search_whose_trials_all_failed_starts_afresh_and_keeps_what_was_enqueued(tmp_path):
    path, failed = tmp_path / "trials.journal", Trial(0, (9.0, 2.0), failure="EOFError: Ran out of input")
    for enqueue, left in ((False, []), (True, [Trial(0, (9.0, 2.0)), Trial(1, (3.0, 4.0))])):
        with open_journal(path, STUDY) as journal:
            record(journal, [failed])
        if enqueue:
            in_optuna(path).enqueue_trial({"planned_limit.A": 3, "planned_limit.B": 4})
        with open_journal(path, STUDY) as journal:
            assert journal.trials == left
