"""`wearplan advise` on readings of wear."""

import pandas as pd
import pytest

from wearplan.flows import advise, advise_fleet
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
    with pytest.raises(InputError, match=r"with `start_level`.*least worn reading is 12\.2"):
        advise_fleet(study, readings=pd.DataFrame(falling))
    (warning,) = advise_fleet(study, readings={"unit": ["A", "B"], "thickness": [11, 9]}).warnings
    assert "every unit counts as failed" in warning
    assert not advise_fleet(study, readings={"unit": ["A", "B"], "level": [11, 3]}).warnings


def test_a_start_level_gives_the_advice_of_the_study_written_in_thicknesses():
    def plan(levels, threshold):
        system = {"kind": "degradation", "nominal": {"mean_rate": 0.2, "spread": 0.15}} | levels
        system |= {"costs": {"inspection": 1}, "measurement_error": 0.1}
        return build({"system": system, "policy": {"interval": 2, "threshold": threshold}})

    loss, thickness = plan({"failure_level": 6.4}, 4), plan({"start_level": 12.7, "failure_level": 6.3}, 8.7)
    readings = {"unit": list("AAABBC"), "time": [0, 2, 4, 1, 3, 5], "thickness": [10, 9.7, 9.1, 8.9, 8.5, 6]}
    found = advise_fleet(loss, readings=readings, start_level=12.7)
    assert "loss from 12.7, so a unit fails at a reading of 6.3" in found.warnings[0]
    pairs = [
        (found.units[name], one) for name, one in advise_fleet(thickness, readings=readings).units.items()
    ]
    pairs.append((advise(loss, level=8.9, start_level=12.7), advise(thickness, level=8.9)))
    for one, expected in pairs:
        assert (one.decision, one.failed, one.date) == (expected.decision, expected.failed, expected.date)
        assert (one.level, one.risk) == pytest.approx((expected.level, expected.risk))
        assert one.remaining_life == pytest.approx(expected.remaining_life)
    with pytest.raises(InputError, match=r"has its own start_level, 12\.7"):
        advise(thickness, level=8.9, start_level=11)
