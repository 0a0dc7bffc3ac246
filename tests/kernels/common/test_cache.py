import ast
import os
import subprocess
import sys
from importlib.util import find_spec, resolve_name
from pathlib import Path

import pytest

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


ALLOCATING = """
import sys
import numpy as np
from wearplan.kernels.common.jit import kernel

@kernel
def squares(count):
    return np.arange(count) ** 2

print(squares(4).sum(), "numba.np.linalg" in sys.modules)
"""


def test_stored_code_runs_without_loading_the_compiler(tmp_path):
    (tmp_path / "allocating.py").write_text(ALLOCATING)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = [sys.executable, "allocating.py"]
    outputs = [subprocess.check_output(command, env=environment, cwd=tmp_path).split() for _ in range(2)]
    assert outputs == [[b"14", b"True"], [b"14", b"False"]]


TWO_KERNELS = """
import resource, sys
from wearplan.kernels.common.jit import kernel

if len(sys.argv) > 1:
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[1]),) * 2)

@kernel
def double(x):
    return 2 * x

@kernel
def triple(x):
    return 3 * x

print(double(2), triple(2), len(double.stats.cache_hits) + len(triple.stats.cache_hits))
"""


def two_kernels(folder, *largest_file):
    """The two answers and the number of kernels that were loaded, and the lines of standard error."""
    (folder / "main.py").write_text(TWO_KERNELS)
    # Under a limit on the size of files, Python can leave truncated bytecode behind.
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "main.py", *largest_file]
    done = subprocess.run(command, env=environment, cwd=folder, capture_output=True, text=True, check=True)
    return done.stdout.strip(), done.stderr.splitlines()


def flip_a_bit(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.slow
def test_a_damaged_cache_is_reported_once_and_repaired(tmp_path):
    assert two_kernels(tmp_path) == ("4 6 0", [])
    for files, damage in (("*.nbi", lambda b: b[:20]), ("*.nbc", lambda b: b""), ("*.nbc", flip_a_bit)):
        for file in tmp_path.rglob(files):
            file.write_bytes(damage(file.read_bytes()))
        answers, [notice] = two_kernels(tmp_path)
        assert answers == "4 6 0" and f"{tmp_path / 'cache' / 'wearplan'} is damaged" in notice
    assert two_kernels(tmp_path) == ("4 6 2", [])


def test_a_full_cache_is_reported_once(tmp_path):
    answers, [notice] = two_kernels(tmp_path, "2000")  # room for an index, but not for code
    assert answers == "4 6 0" and "cannot be stored" in notice and "File too large" in notice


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
