import ast
import os
import subprocess
import sys
from importlib.util import find_spec, resolve_name
from pathlib import Path

import wearplan.kernels
from wearplan.kernels.common.cache import source_files

KERNELS = Path(wearplan.kernels.__file__).parent
KERNEL = """
from wearplan.kernels.common.jit import kernel
from .steps import value

@kernel
def answer():
    return value()

print(answer(), len(answer.stats.cache_hits))
"""
STEPS = """
from wearplan.kernels.common.jit import step
from .. import constants

@step
def value():
    return constants.VALUE
"""


def test_the_cache_is_used_until_a_constant_in_another_folder_changes(tmp_path):
    folder = tmp_path / "package" / "method"
    folder.mkdir(parents=True)
    (folder / "main.py").write_text(KERNEL)
    (folder / "steps.py").write_text(STEPS)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}

    def answer_and_hits(value):
        (folder.parent / "constants.py").write_text(f"VALUE = {value}")
        command = [sys.executable, "-m", "package.method.main"]
        return subprocess.check_output(command, env=environment, cwd=tmp_path).split()

    assert [answer_and_hits(value) for value in (1, 1, 2)] == [[b"1", b"0"], [b"1", b"1"], [b"2", b"0"]]


def imported_files(file):
    """Wearplan's files that `file` imports, as Python's own parser and import system find them."""
    package = ".".join(("wearplan.kernels", *file.relative_to(KERNELS).parent.parts))
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            is_package = module.startswith("wearplan") and find_spec(module).submodule_search_locations
            names = [module, *(f"{module}.{alias.name}" for alias in node.names if is_package)]
        specs = (find_spec(name) for name in names if name.startswith("wearplan"))
        yield from (Path(spec.origin) for spec in specs if spec)


def test_the_key_of_every_kernel_covers_all_that_it_imports():
    for file in KERNELS.rglob("*.py"):
        covered = set(source_files(file))
        assert {imported for source in covered for imported in imported_files(source)} <= covered, file
    simulator = source_files(KERNELS / "components" / "fast" / "histories.py")
    assert KERNELS / "components" / "common" / "ties.py" in simulator
