"""What the packages export is a promise, so it changes only on purpose."""

import re
from importlib import import_module
from pathlib import Path
from types import ModuleType

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["flows", "storage", "studies"]


@pytest.mark.parametrize("layer", LAYERS)
def test_the_exports_are_those_of_the_manual(layer):
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    section = manual.partition(f"## `wearplan.{layer}`")[2].partition("\n## ")[0]
    cells = re.findall(r"^\| (.+?) \|", section, re.MULTILINE)
    documented = {name for cell in cells for name in re.findall(r"`(\w+)", cell)}
    assert set(import_module(f"wearplan.{layer}").__all__) == documented


@pytest.mark.parametrize("layer", LAYERS)
def test_no_module_hides_an_export(layer):
    package = import_module(f"wearplan.{layer}")
    assert {path.stem for path in (ROOT / layer).iterdir()}.isdisjoint(package.__all__)
    assert not any(isinstance(getattr(package, name), ModuleType) for name in package.__all__)
