"""Imports point down only, and no layer above `studies` knows a kind."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

from wearplan.studies.kinds.registry import KINDS

ROOT = Path(__file__).parents[1]
LAYERS = ["kernels", "studies", "storage", "flows"]
BANNED = {
    "kernels": {"pydantic", "optuna", "dask", "distributed", "zarr", "xarray", "pandas"},
    "studies": {"dask", "distributed", "zarr"},
    "storage": {"distributed"},
    "flows": {"numba"},
}


def imports(layer):
    for path in (ROOT / layer).rglob("*.py"):
        package = ".".join(("wearplan", *path.relative_to(ROOT).parent.parts))
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from ((path, [*module.split("."), alias.name]) for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    wrong = [
        (path, name)
        for path, name in imports(layer)
        if name[0] in BANNED[layer] or (name[0] == "wearplan" and name[1] not in allowed)
    ]
    assert wrong == []


@pytest.mark.parametrize("layer", LAYERS)
def test_only_a_kind_imports_that_kind(layer):
    wrong = [
        (path, name)
        for path, name in imports(layer)
        if name[:3] == ["wearplan", "studies", "kinds"] or name[:2] == ["wearplan", "kernels"]
        if set(name[2:4]).intersection(KINDS).difference(path.relative_to(ROOT).parts)
    ]
    assert wrong == []
