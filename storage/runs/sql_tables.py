"""Finished trials as rows of Optuna's SQL tables.

Optuna makes the tables and the study. Its `add_trial` takes a transaction and dozens of queries for each
trial, longer than most trials take to run, so the rows are written here, many trials to a transaction.
"""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import optuna
import sqlalchemy
from optuna.distributions import distribution_to_json
from optuna.trial import FrozenTrial

JOURNAL_NUMBER = "journal_number"
"""The user attribute that ties a trial to the journal. The database numbers trials as they arrive."""

_CONNECT_SECONDS = 5
_DETAILS = ("trial_params", "trial_values", "trial_user_attributes", "trial_system_attributes")


class OptunaTables:
    def __init__(self, url: sqlalchemy.URL) -> None:
        options: dict[str, Any] = {"pool_pre_ping": True, "hide_parameters": True}
        if url.get_backend_name() in ("postgresql", "mysql") and "connect_timeout" not in url.query:
            options["connect_args"] = {"connect_timeout": _CONNECT_SECONDS}
        self._storage = optuna.storages.RDBStorage(
            url.render_as_string(hide_password=False), engine_kwargs=options
        )
        metadata = sqlalchemy.MetaData()
        metadata.reflect(self._storage.engine, only=("trials", *_DETAILS))
        self._tables = metadata.tables

    def study_id(self, name: str, directions: Sequence[str]) -> int:
        """Find the study, or create it."""
        try:
            return self._storage.get_study_id_from_name(name)
        except KeyError:
            verbosity = optuna.logging.get_verbosity()
            optuna.logging.set_verbosity(optuna.logging.WARNING)
            try:
                goals = [optuna.study.StudyDirection[direction.upper()] for direction in directions]
                return self._storage.create_new_study(goals, name)
            finally:
                optuna.logging.set_verbosity(verbosity)

    def journal_numbers(self, study_id: int) -> set[int]:
        trials, attributes = self._tables["trials"], self._tables["trial_user_attributes"]
        query = (
            sqlalchemy.select(attributes.c.value_json)
            .join(trials)
            .where(trials.c.study_id == study_id, attributes.c.key == JOURNAL_NUMBER)
        )
        with self._storage.engine.connect() as connection:
            return {json.loads(number) for number in connection.scalars(query)}

    def insert(self, study_id: int, finished: Sequence[FrozenTrial]) -> None:
        """Insert these trials in one transaction."""
        trials = self._tables["trials"]
        in_study = trials.c.study_id == study_id
        with self._storage.engine.begin() as connection:
            first = connection.scalar(sqlalchemy.select(sqlalchemy.func.count()).where(in_study)) or 0
            rows = [_trial_row(trial, study_id, number) for number, trial in enumerate(finished, first)]
            connection.execute(trials.insert(), rows)
            added = sqlalchemy.select(trials.c.trial_id).where(in_study, trials.c.number >= first)
            details: dict[str, list[dict[str, Any]]] = {table: [] for table in _DETAILS}
            for trial_id, trial in zip(
                connection.scalars(added.order_by(trials.c.number)), finished, strict=True
            ):
                for table, row in _detail_rows(trial):
                    details[table].append({"trial_id": trial_id, **row})
            for table, rows in details.items():
                if rows:
                    connection.execute(self._tables[table].insert(), rows)

    def close(self) -> None:
        self._storage.remove_session()
        self._storage.engine.dispose()


def _trial_row(trial: FrozenTrial, study_id: int, number: int) -> dict[str, Any]:
    return {
        "study_id": study_id,
        "number": number,
        "state": trial.state.name,
        "datetime_start": trial.datetime_start,
        "datetime_complete": trial.datetime_complete,
    }


def _detail_rows(trial: FrozenTrial) -> Iterator[tuple[str, dict[str, Any]]]:
    for name, value in trial.params.items():
        distribution = trial.distributions[name]
        stored = {"param_name": name, "param_value": distribution.to_internal_repr(value)}
        yield "trial_params", {**stored, "distribution_json": distribution_to_json(distribution)}
    for objective, value in enumerate(trial.values or ()):
        yield "trial_values", {"objective": objective, "value": value, "value_type": "FINITE"}
    for key, value in {**trial.user_attrs, JOURNAL_NUMBER: trial.number}.items():
        yield "trial_user_attributes", {"key": key, "value_json": json.dumps(value)}
    for key, value in trial.system_attrs.items():
        yield "trial_system_attributes", {"key": key, "value_json": json.dumps(value)}
