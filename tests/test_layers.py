"""Imports point down only and form no circle, and no layer above `studies` knows a kind."""

import ast
from graphlib import TopologicalSorter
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


def test_no_modules_import_each_other_in_a_circle():
    """Every import statement counts, those inside functions and under TYPE_CHECKING too."""
    paths = {
        (
            "wearplan",
            *(path.parent if path.stem == "__init__" else path.with_suffix("")).relative_to(ROOT).parts,
        ): path
        for layer in LAYERS
        for path in (ROOT / layer).rglob("*.py")
    }
    graph = TopologicalSorter()
    for layer in LAYERS:
        for path, name in imports(layer):
            if imported := paths.get(tuple(name)) or paths.get(tuple(name[:-1])):
                graph.add(path, imported)
    assert len(list(graph.static_order())) > 100  # a circle raises CycleError, which lists its modules


@pytest.mark.parametrize("layer", ["flows", "studies", "storage"])
def test_a_layer_holds_at_most_twelve_loose_modules(layer):
    loose = [path.name for path in (ROOT / layer).glob("*.py") if not path.name.startswith("__")]
    assert len(loose) <= 12, loose
