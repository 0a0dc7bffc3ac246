import os
import socket
import sqlite3
import time
import uuid
from contextlib import closing
from datetime import datetime, timedelta, timezone

import optuna
import pytest
import sqlalchemy
from optuna.distributions import CategoricalDistribution, FloatDistribution

from wearplan.storage.runs import sql_copy as database_module
from wearplan.storage.runs.sql_copy import open_database
from wearplan.studies import InputError, WearplanError
from wearplan.studies.search.distributions import frozen
from wearplan.studies.search.trial import Trial

SPACE = {"limit": FloatDistribution(1, 9), "period": CategoricalDistribution((1.0, "never"))}


def trial(number):
    point = (1 + number / 700, "never" if number % 2 else 1.0)
    if number % 5 == 4:
        return frozen(Trial(number, point, failure="it broke'; --"), SPACE)
    return frozen(Trial(number, point, (number / 3, -number), {"failures": 0.5 - number}), SPACE)


def essence(trial):
    return trial.state, trial.params, trial.values, trial.constraints, trial.user_attrs.get("failure")


def postgres():
    if "WEARPLAN_TEST_POSTGRES" not in os.environ:
        pytest.skip("needs a PostgreSQL server: run the tests under .ci/postgres")
    return os.environ["WEARPLAN_TEST_POSTGRES"]


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request, tmp_path):
    return postgres() if request.param == "postgresql" else f"sqlite:///{tmp_path}/trials.db"


@pytest.fixture
def name():
    return uuid.uuid4().hex


def stored(url, name):
    """As plain Optuna reads them, in the journal's order."""
    storage = optuna.storages.RDBStorage(url)
    trials = optuna.load_study(study_name=name, storage=storage).trials
    storage.engine.dispose()
    assert [trial.number for trial in trials] == list(range(len(trials)))
    return [essence(one) for one in sorted(trials, key=lambda one: one.user_attrs["journal_number"])]


def test_each_finished_trial_is_kept_once_across_resumes(url, name):
    trials = [trial(number) for number in range(600)]
    with open_database(url) as database:
        database.attach(name, ["minimize", "maximize"], trials[:3])
        database.add(trials[7])
        database.add(frozen(Trial(8, (2.0, 1.0)), SPACE))
    assert stored(url, name) == [essence(trials[number]) for number in (0, 1, 2, 7)]
    with open_database(url) as database:
        database.attach(name, ["minimize", "maximize"], trials)
    assert stored(url, name) == [essence(one) for one in trials]
    assert database.warnings == []


def test_a_dropped_connection_loses_nothing(name):
    url = postgres()
    engine = sqlalchemy.create_engine(url)
    with open_database(f"{url}?application_name={name}") as database, engine.connect() as connection:
        database.attach(name, ["minimize", "maximize"], [trial(0)])
        ours = "select pg_terminate_backend(pid) from pg_stat_activity where application_name = :name"
        assert connection.execute(sqlalchemy.text(ours), {"name": name}).all()
        database.add(trial(1))
    engine.dispose()
    assert stored(url, name) == [essence(trial(0)), essence(trial(1))]


def test_a_database_that_stops_taking_trials_warns_and_catches_up_later(tmp_path, name, monkeypatch):
    monkeypatch.setattr(database_module, "_PAUSE_SECONDS", 0.01)
    url = f"sqlite:///{tmp_path}/trials.db?timeout=0.01"
    with open_database(url) as database:
        database.attach(name, ["minimize", "maximize"], [])
        other = sqlite3.connect(tmp_path / "trials.db")
        other.execute("begin exclusive")
        database.add(trial(0))
    other.close()
    assert "may lack the last 1 trials (database is locked)" in database.warnings[0]
    with open_database(url) as database:
        database.attach(name, ["minimize", "maximize"], [trial(0)])
    assert stored(url, name) == [essence(trial(0))]


def test_a_wrong_password_is_refused_and_not_repeated():
    wrong = sqlalchemy.make_url(postgres()).set(password="hunter2").render_as_string(hide_password=False)
    with pytest.raises(WearplanError, match="authentication failed") as refusal, open_database(wrong):
        pass
    assert "hunter2" not in str(refusal.value)
    assert refusal.value.__suppress_context__


@pytest.mark.parametrize(
    ("url", "error", "words"),
    [
        ("postgresql://ann:hunter2@127.0.0.1:{port}/trials", WearplanError, "cannot be used"),
        ("postgresql://ann@127.0.0.1:{port}/trials?password=hunter2", WearplanError, "cannot be used"),
        ("postgresql://ann:x@hunter2@127.0.0.1:{port}/trials", InputError, "write it as %40"),
        ("postgrez://ann:hunter2@127.0.0.1:{port}/trials", InputError, "not a known database"),
        ("mssql+pymssql://ann:hunter2@127.0.0.1:{port}/trials", InputError, "pip install pymssql"),
        ("ann:hunter2", InputError, "should be a URL"),
        ("sqlite://", InputError, "names no file"),
        ("sqlite:///{folder}/absent/trials.db", WearplanError, "unable to open"),
    ],
)
def test_a_bad_url_says_why_and_keeps_its_password(url, error, words, tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = url.format(port=closed.getsockname()[1], folder=tmp_path)
        with pytest.raises(error, match=words) as refusal, open_database(url):
            pass
    assert "hunter2" not in str(refusal.value)


def test_times_are_stored_in_utc(tmp_path, name):
    start = datetime(2026, 7, 1, 12, tzinfo=timezone(timedelta(hours=9)))
    timed = Trial(0, (2.0, 1.0), (1.0,), started=start, ended=start + timedelta(seconds=3))
    with open_database(f"sqlite:///{tmp_path}/trials.db") as database:
        database.attach(name, ["minimize"], [frozen(timed, SPACE)])
    with closing(sqlite3.connect(tmp_path / "trials.db")) as connection:
        (row,) = connection.execute("select datetime_start, datetime_complete from trials")
    assert [text[:19] for text in row] == ["2026-07-01 03:00:00", "2026-07-01 03:00:03"]


@pytest.mark.parametrize("attached", [2, 4])
def test_copies_of_a_run_that_diverge_get_a_study_each(url, name, attached):
    ours = [trial(number) for number in range(4)]
    theirs = [*ours[:2], frozen(Trial(2, (8.0, 1.0), (1.0, 1.0)), SPACE), ours[3]]
    for trials, study in ((ours, name), (theirs, f"{name}-2"), (ours, name), (theirs, f"{name}-2")):
        with open_database(url) as database:
            database.attach(name, ["minimize", "maximize"], trials[:attached])
            for late in trials[attached:]:
                time.sleep(1.2 * (late.number == 2 and study != name))  # the first two are then written
                database.add(late)
        assert stored(url, study) == [essence(one) for one in trials]
        assert [text.rpartition(" ")[2] for text in database.warnings] == [study] * (study != name)
