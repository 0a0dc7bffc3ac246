"""Finished trials as rows of Optuna's SQL tables.

Optuna makes the tables and the study. Its `add_trial` takes a transaction and dozens of queries for each
trial, longer than most trials take to run, so the rows are written here, many trials to a transaction.
"""

import json
import math
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

import optuna
import sqlalchemy
from optuna.distributions import distribution_to_json
from optuna.trial import FrozenTrial

JOURNAL_NUMBER = "journal_number"
"""The user attribute that ties a trial to the journal. The database numbers trials as they arrive."""

_CONNECT_SECONDS = 5
_DETAILS = ("trial_params", "trial_values", "trial_user_attributes", "trial_system_attributes")


class Result(NamedTuple):
    """A trial in the database."""

    journal_number: int
    figures: dict[str | int, float]
    """The parameters by name, as Optuna stores them, and the objectives by their place."""

    def matches(self, trial: FrozenTrial) -> bool:
        """Whether this is the same trial. Another processor may round its last digits differently."""
        own = {name: trial.distributions[name].to_internal_repr(one) for name, one in trial.params.items()}
        figures = dict[str | int, float](enumerate(trial.values or ())) | own
        return figures.keys() == self.figures.keys() and all(
            math.isclose(figures[key], figure) for key, figure in self.figures.items()
        )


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

    def results(self, study_id: int, first: int) -> tuple[list[Result], int]:
        """The study's trials from number `first` on that came from a journal, and the number that is next."""
        trials, attributes, parameters, values = (
            self._tables[name] for name in ("trials", "trial_user_attributes", "trial_params", "trial_values")
        )

        def rows(*columns: Any) -> Any:
            query = sqlalchemy.select(trials.c.number, *columns).join_from(trials, columns[0].table)
            return query.where(trials.c.study_id == study_id, trials.c.number >= first)

        with self._storage.engine.connect() as connection:
            tied = connection.execute(rows(attributes.c.value_json).where(attributes.c.key == JOURNAL_NUMBER))
            found = {number: Result(json.loads(text), {}) for number, text in tied}
            for key, figure in (
                (parameters.c.param_name, parameters.c.param_value),
                values.c["objective", "value"],
            ):
                for number, name, value in connection.execute(rows(key, figure)):
                    if number in found:
                        found[number].figures[name] = value
        return list(found.values()), max(found, default=first - 1) + 1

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
        "datetime_start": _in_utc(trial.datetime_start),
        "datetime_complete": _in_utc(trial.datetime_complete),
    }


def _in_utc(moment: datetime | None) -> datetime | None:
    """Optuna's tables hold UTC, with no time zone."""
    return moment and moment.astimezone(UTC).replace(tzinfo=None)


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
