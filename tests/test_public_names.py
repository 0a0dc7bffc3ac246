"""What the packages export is a promise, so it changes only on purpose."""

from importlib import import_module
from pathlib import Path
from types import ModuleType

import pytest

ROOT = Path(__file__).parents[1]
# A name that has been released is never removed from these lists.
EXPORTS = {
    "flows": """
        Advice Cluster Comparison Evaluation Fit Fits FleetAdvice Sensitivity
        advise advise_fleet compare evaluate export fit fit_by forecast list_plots plot report resume run
        sensitivity sweep
    """,
    "storage": "Forecast Run Sweep copy_results open_forecast open_run open_sweep",
    "studies": """
        InputError Metric Study TableOptions WearplanError
        build copy_example list_examples load revise
    """,
}


@pytest.mark.parametrize("layer", EXPORTS)
def test_the_exports_are_those_listed(layer):
    assert sorted(import_module(f"wearplan.{layer}").__all__) == sorted(EXPORTS[layer].split())


@pytest.mark.parametrize("layer", EXPORTS)
def test_no_module_hides_an_export(layer):
    package = import_module(f"wearplan.{layer}")
    assert {path.stem for path in (ROOT / layer).iterdir()}.isdisjoint(package.__all__)
    assert not any(isinstance(getattr(package, name), ModuleType) for name in package.__all__)
