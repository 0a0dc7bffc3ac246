"""Made-up logs of each kind, against fits by SurPyval or by a separate SciPy likelihood."""

import json
from pathlib import Path

import pytest

from wearplan.flows import fit, fit_by
from wearplan.studies import InputError

LOGS = Path(__file__).parent / "logs"
ORDERS = {"by": "Component", "until": "2025-12-31", "time_unit": "year"}
MINIMAL = {"repair": "minimal"}
BELT, WINDOWS = [4.11688, 163.241], [2.19598, 12_439.3]
BETWEEN = [1.76944, 1963.29]
FITS = [
    ("work-orders", ORDERS, "Motor", [2.17954, 21.6200], -65.5120),
    ("work-orders", ORDERS, "VFD", [1.00071, 9.74209], None),
    (
        "work-orders-since-2015",
        ORDERS | {"since": "2015-01-01"},
        "Mechanical seal",
        [2.57624, 3.12932],
        -113.0826,
    ),
    ("cmms-no-install", {"until": "2024-04-01"}, "", BELT, -21.7330),
    ("by-component-installs", {"by": "part", "until": "2024-04-01"}, "pump", [10.2388, 214.920], None),
    ("window-start", MINIMAL | {"table": {"values": {"Start": "entry"}}}, "", WINDOWS, -114.2658),
    ("window-start", {}, "", WINDOWS, -114.2658),
    (
        "value-cm-history",
        MINIMAL | {"table": {"values": {"replacement": "CM"}}},
        "",
        [1.78010, 417.899],
        -39.5551,
    ),
    ("history-counts", MINIMAL, "", [3.46446, 733.423], -43.1606),
    ("modes-by", {"by": "failure mode"}, "leak", [2.20829, 1311.66], None),
    ("modes-by", {"by": "failure mode"}, "crack", [4.93342, 1220.95], None),
    ("suspended-in-mode", {}, "", [1.56378, 901.931], -39.3385),
    ("interval-lower-upper", {}, "", BETWEEN, -75.3619),
    ("interval-start-end", {"table": {"columns": {"lower": "Start", "upper": "End"}}}, "", BETWEEN, -75.3619),
    ("current-status", {}, "", [2.35732, 8.31587], -57.8091),
    ("same-day-failure", {}, "", [0.392204, 1631.82], -30.2853),
    ("defective-fraction", {"model": "weibull-defective"}, "", [2.91547, 6.17455, 0.3], -124.6258),
    ("exposure-summary", {"by": "model", "model": None}, "m1", [30_416.7], None),
    ("exposure-summary", {"by": "model", "model": None}, "m2", [21_126.8], None),
    ("nevada-chart", {}, "", [2.78786, 7.05014], -118.9470),
]


def fitted(name, part="", **options):
    options = {"model": "weibull"} | options
    return fit_by(LOGS / f"{name}.csv", **options)[part] if part else fit(LOGS / f"{name}.csv", **options)


@pytest.mark.parametrize(("name", "options", "part", "parameters", "loglik"), FITS)
@pytest.mark.filterwarnings("error")
def test_reference_fits(name, options, part, parameters, loglik):
    result = fitted(name, part, **options)
    assert result.status == "ok"
    assert list(result.parameters.values()) == pytest.approx(parameters, rel=1e-4)
    assert loglik is None or result.loglik == pytest.approx(loglik, abs=1e-3)
    json.dumps(result.to_json(), allow_nan=False)


def test_few_failures_in_a_large_fleet():
    result = fitted("few-failures-big-fleet")
    assert result.intervals["shape"] == pytest.approx((0.08288, 0.6201), rel=1e-3)
    assert result.intervals["scale"][1] == pytest.approx(1.95e45, rel=3e-3)


def test_no_failure_gives_a_bound_once_the_shape_is_fixed():
    assert 'fix={"shape": "VALUE"}' in fitted("zero-failures").warnings[0]
    result = fitted("zero-failures", model=None, fix={"shape": 2})
    assert (result.status, result.intervals["scale"]) == ("bound", (pytest.approx(3826.8, rel=1e-4), None))
    assert "scale = 3826.7" in result.to_toml()


def test_the_test_of_fit_names_the_defective_law():
    assert 'model="weibull-defective"' in fitted("defective-fraction", model=None).warnings[0]
    assert not fitted("defective-fraction", model="weibull-defective").test_of_fit["rejected"]


def test_a_late_log_is_noticed_and_its_lost_failures_are_counted():
    def warnings(name, **options):
        return "\n".join(fit_by(LOGS / f"{name}.csv", model="weibull", **ORDERS, **options).warnings)

    assert "seems to begin" in warnings("work-orders-since-2015")
    assert "seems to begin" not in warnings("work-orders")
    late = warnings("work-orders-since-2015", since="2015-01-01")
    assert "Motor: 10 of 10 failures could not be used" in late
    assert "no_earlier_work=True" in late


def test_start_and_end_have_two_readings():
    with pytest.raises(InputError, match=r'"lower": "Start".*"upper": "End".*"entry": "Start"'):
        fitted("interval-start-end")
