"""The bundled jobs load from their files. The manual's guides, which test_docs.py runs, take them further."""

import pytest

from wearplan.flows import evaluate, fit_by
from wearplan.flows.execution.doubts import scarcity_warnings
from wearplan.studies import InputError, build, copy_example, load, revise
from wearplan.studies.core.metrics import Metric


def test_the_station_joins_its_log_to_its_parts_list(tmp_path):
    study = copy_example("station", tmp_path)
    with pytest.raises(InputError, match=r"no file 'fits\.toml'"):
        load(study)
    log = tmp_path / "work-orders.csv"
    fit_by(log, "Component", until="2025-12-31", time_unit="day").save(tmp_path / "fits.toml")
    parts = load(study).system.parts
    motor = parts["Motor"]
    assert (motor.life.shape, motor.life.scale, motor.age) == pytest.approx((2.17954, 21.62, 14), rel=1e-5)
    assert motor.corrective_time.mean_life * 8766 == pytest.approx(16.57, rel=0.02)
    assert (parts["Pump bearing"].quantity, parts["Transformer"].life.scale) == (2, 45)


def test_downtime_that_is_seldom_seen_gets_a_warning_only_if_it_may_matter(tmp_path):
    fan = load(copy_example("fan", tmp_path))
    metrics = {"cost": Metric(14_250, 30), "downtime": Metric(0.001, 0.0003)}
    for price, warns in [(2000, False), (0, True), (2e6, True)]:
        priced = metrics | {"cost.downtime": Metric(0.001 * price, 0.0003 * price)}
        assert any("downtime" in text for text in scarcity_warnings(fan, priced)) == warns


def test_an_alarm_written_as_silent_0_is_pointed_to_monitored():
    pump = {"life": {"law": "exponential", "mean": 3}, "cost": 1000, "group": "train", "silent": 0}
    system = {"kind": "components", "horizon": 15, "costs": {"failure": 20_000}, "parts": {"pump": pump}}
    study = build({"system": system | {"groups": {"train": {"copies": 3, "needed": 1}}}})
    assert "set silent = 1 and monitored = true" in study.warnings[0]
    alarmed = revise(study, {"parts.pump.silent": 1, "monitored": True})
    assert evaluate(alarmed).metrics["cost"].mean == pytest.approx(15_000, rel=0.01)
