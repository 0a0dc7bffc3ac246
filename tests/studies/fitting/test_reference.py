"""Public data sets, against the fits of ReLife, SurPyval and VAM. The files are not ours to ship."""

import math
import os
from pathlib import Path

import pandas as pd
import pytest

from wearplan.flows import fit

FOLDER = os.environ.get("WEARPLAN_REFERENCE_DATA")
pytestmark = pytest.mark.skipif(
    not FOLDER, reason="WEARPLAN_REFERENCE_DATA names no folder of reference data"
)

FITS = [
    ("power_transformer", None, None, [3.46597, 81.4432], -1698.24275),
    ("automotive", None, None, [1.15443, 134_651], -128.97383),
    ("offroad_engines", "ara1", "ara1", [2.66272, 16_040.8, 0.54369, 0.89356], -2110.96493),
    ("offroad_engines", "ara-inf", "ara-inf", [2.64968, 16_240.2, 0.47625, 0.83022], -2112.40909),
    ("offroad_engines", "ara1", "perfect", [2.53660, 15_515.0, 0.55557], -2114.51567),
]


def scaled(name, factor):
    path = Path(FOLDER, f"{name}.csv")
    frame = pd.read_csv(path)
    times = {column: frame[column] * factor for column in ("time", "entry") if column in frame}
    return path if factor == 1 else frame.assign(**times)


@pytest.mark.parametrize("factor", [1, 1e-3, 1e6])
@pytest.mark.parametrize(("name", "repair", "adjustment", "parameters", "loglik"), FITS)
def test_weibull(name, repair, adjustment, parameters, loglik, factor):
    result = fit(scaled(name, factor), "weibull", repair=repair, adjustment=adjustment)
    assert result.status == "ok"
    unscaled = result.parameters | {"scale": result.parameters["scale"] / factor}
    assert list(unscaled.values()) == pytest.approx(parameters, rel=1e-3)
    assert result.loglik + result.counts["failures"] * math.log(factor) == pytest.approx(loglik, abs=1e-3)


@pytest.mark.parametrize("factor", [1, 1e-3, 1e6])
def test_gamma_process(factor):
    result = fit(scaled("gaas_laser", factor), "gamma-process")
    assert result.parameters == pytest.approx({"shape": 0.0287839 / factor, "rate": 14.1243}, rel=1e-3)
    assert result.loglik == pytest.approx(69.63518, abs=1e-3)
