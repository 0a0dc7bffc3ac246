"""A run's trials in an SQL database, and its results behind a URL."""

import json
import os
import socket

import optuna
import pytest
import sqlalchemy

from tests.flows.cluster import stand_in
from wearplan.flows import resume, run, sweep
from wearplan.storage import copy_results, open_run, open_sweep
from wearplan.studies import InputError, WearplanError, build


def values_in(url, folder):
    """The database's figures for the run in `folder`, in the journal's order."""
    manifest = json.loads((folder / "run.json").read_text())
    storage = optuna.storages.RDBStorage(url)
    trials = optuna.load_study(study_name=f"study-{manifest['id'][:12]}", storage=storage).trials
    storage.engine.dispose()
    assert all(trial.duration.total_seconds() > 0 for trial in trials)
    return [trial.values for trial in sorted(trials, key=lambda trial: trial.user_attrs["journal_number"])]


def values_of(folder):
    return open_run(folder).dataset.trial_objectives.values.tolist()


def test_sqlite_follows_a_run_and_catches_up(tmp_path, client):
    url, folder = f"sqlite:///{tmp_path}/trials.db", tmp_path / "run"
    run(build(stand_in.tables()), out=folder, storage=url, client=client)
    assert values_in(url, folder) == values_of(folder)
    resume(folder, trials=50, client=client)
    resume(folder, storage=url, client=client)
    assert values_in(url, folder) == values_of(folder)
    assert len(values_of(folder)) == 50


@pytest.mark.skipif(
    "WEARPLAN_TEST_POSTGRES" not in os.environ, reason="needs PostgreSQL: run under .ci/postgres"
)
def test_postgresql_gets_the_trials_and_its_password_goes_nowhere(wearplan, tmp_path):
    url = os.environ["WEARPLAN_TEST_POSTGRES"]
    driver = wearplan("run", "study.toml", "--out", "run", "--workers", 1, "--storage", url, "--json").ended()
    assert values_in(url, tmp_path / "run") == values_of(tmp_path / "run")
    written = b"".join(file.read_bytes() for file in tmp_path.rglob("*") if file.is_file())
    assert sqlalchemy.make_url(url).password.encode() not in written + (driver.output + driver.log).encode()


def test_a_bad_database_stops_a_run_before_it_starts(tmp_path, client):
    with pytest.raises(WearplanError, match="cannot be used"):
        run(
            build(stand_in.tables()),
            out=tmp_path / "run",
            storage=f"sqlite:///{tmp_path}/no/x.db",
            client=client,
        )
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("place", ["memory://{}/a", "simplecache::file://{}/b", "memory://{}/c.zarr"])
def test_results_open_from_a_url(place, reference, is_reference, tmp_path):
    url = place.format(tmp_path)
    results = copy_results(reference, url)
    assert is_reference(open_run(url))
    assert is_reference(open_run(results))
    with pytest.raises(InputError, match="a URL holds results only"):
        resume(url)


def test_the_copy_command(reference, wearplan, is_reference, tmp_path):
    copied = wearplan("copy", reference.location, f"file://{tmp_path}/far", "--json").ended().json
    assert is_reference(open_run(copied["results"]))


def test_a_password_in_a_url_of_results_is_never_shown(reference, tmp_path):
    url = f"memory://ann:hunter2@files{tmp_path}"
    with pytest.raises(InputError, match="holds no results") as empty:
        open_run(url)
    shown = [
        str(empty.value),
        copy_results(reference, url),
        str(open_run(url).to_json()),
        repr(open_run(url)),
    ]
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for scheme in ("ftp", "nonesuch"):
            with pytest.raises(WearplanError, match=r"127\.0\.0\.1") as refusal:
                copy_results(reference, f"{scheme}://ann:hunter2@127.0.0.1:{closed.getsockname()[1]}/run")
            shown.append(str(refusal.value))
    assert "hunter2" not in "".join(shown)


def test_a_file_url_may_name_localhost_and_escape_a_space(reference, is_reference, tmp_path):
    copy_results(reference, f"file://localhost{tmp_path}/my%20copy")
    assert is_reference(open_run(tmp_path / "my copy"))
    assert is_reference(open_run((tmp_path / "my copy").as_uri()))
    assert is_reference(open_run(f"simplecache::file://localhost{tmp_path}/my%20copy"))


OVER = {"knobs.k0": [0.1, 0.3, 0.9], "knobs.k1": [0.3]}


@pytest.fixture
def swept(client, tmp_path):
    return sweep(build(stand_in.tables()), OVER, out=tmp_path / "sweep", client=client)


@pytest.mark.parametrize("place", ["memory://{}/a", "{}/b", "file://{}/c.zarr"])
def test_a_sweep_is_copied_and_opens_there(place, swept, tmp_path):
    copy_results(swept.location, place.format(tmp_path))
    copied = open_sweep(place.format(tmp_path))
    assert copied.to_json() == swept.to_json() | {"sweep": copied.location}
    assert copied.dataset.identical(swept.dataset)
    with pytest.raises(InputError, match="holds a sweep, not a run"):
        open_run(place.format(tmp_path))


@pytest.mark.parametrize(
    ("file", "words"),
    [("results.zarr/cost/c/0/0", "the chunk cost/c/0/0 is missing"), ("points.jsonl", "has lost 3 of its 3")],
)
def test_a_sweep_that_lost_a_file_says_so_until_it_is_resumed(file, words, swept, client, wearplan, tmp_path):
    expected = swept.dataset
    (tmp_path / "sweep" / file).unlink()
    assert words in wearplan("show", "sweep", "cost").ended(1).log
    with pytest.raises(WearplanError, match=words):
        open_sweep(swept.location).verify()
    assert sweep(build(stand_in.tables()), OVER, out=swept.location, client=client).dataset.equals(expected)
