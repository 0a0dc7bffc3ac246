"""A study whose parts are in a table."""

import pytest

from wearplan.studies import load

STUDY = '[system]\nkind = "components"\nhorizon = 30\ntime_unit = "year"\nparts = "parts.csv"\n'


@pytest.fixture
def study_of(tmp_path):
    def study_of(parts, study=STUDY):
        (tmp_path / "parts.csv").write_text(parts, encoding="utf-8")
        (tmp_path / "study.toml").write_text(study, encoding="utf-8")
        return load(tmp_path / "study.toml")

    return study_of
