"""`wearplan advise` on readings of wear."""

import pandas as pd
import pytest

from wearplan.flows import advise_fleet
from wearplan.studies.core.errors import InputError
from wearplan.studies.spec.build import build


def test_dated_thicknesses_on_the_command_line(tmp_path, wearplan):
    study, table, out = tmp_path / "wall.toml", tmp_path / "readings.csv", tmp_path / "advice.csv"
    study.write_text(
        '[system]\nkind = "degradation"\ntime_unit = "year"\nlevel_unit = "mm"\nstart_level = 12\n'
        "failure_level = 6\nnominal = { mean_rate = 0.2, spread = 0.15 }\ncosts = { inspection = 1 }\n"
        "[policy]\ninterval = 2\nthreshold = 7\n"
    )
    rows = "A,2020-01-01,11\nA,2024-03-01,10\nB,2023-03-01,9\nC,2024-01-01,6.5\nD,2024-01-01,5.5\n"
    table.write_text("CML,Date,Thickness (mm)\n" + rows)
    command = ["advise", str(study), "--readings", str(table)]
    units = wearplan(*command, "--json").json["units"]
    assert [(one["unit"], one["decision"], one["calendar_date"]) for one in units] == [
        ("D", "replace", "2024-01-01"),
        ("C", "replace", "2024-01-01"),
        ("B", "inspect", "2025-03-01"),
        ("A", "inspect", "2026-03-01"),
    ]
    assert "Replace 2 now (1 failed)" in wearplan(*command, "--to", out).stdout
    assert list(pd.read_csv(out)["level (mm)"]) == [5.5, 6.5, 9, 10]
    assert "inspect it again in 2 years" in wearplan("advise", study, "--level", 9).stdout
    table.write_text("CML,Date,Thickness (in)\n" + rows)
    with pytest.raises(InputError, match="is in 'in'"):
        advise_fleet(study, readings=table)


def test_thicknesses_for_a_study_that_counts_the_loss():
    system = {"kind": "degradation", "failure_level": 6.4, "nominal": {"mean_rate": 0.2, "spread": 0.15}}
    study = build(
        {"system": system | {"costs": {"inspection": 1}}, "policy": {"interval": 2, "threshold": 4}}
    )
    falling = {"unit": ["A"] * 7, "time": range(7), "thickness": [12.2, 12, 11.7, 11.6, 11.2, 11, 10.9]}
    with pytest.raises(InputError, match=r"least worn reading is 12\.2.*that level minus the wear"):
        advise_fleet(study, readings=pd.DataFrame(falling))
    (warning,) = advise_fleet(study, readings={"unit": ["A", "B"], "thickness": [11, 9]}).warnings
    assert "every unit counts as failed" in warning
    assert not advise_fleet(study, readings={"unit": ["A", "B"], "level": [11, 3]}).warnings
