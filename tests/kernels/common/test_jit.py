import os
import subprocess
import sys

KERNEL = """
from wearplan.kernels.common.jit import kernel
from helper import value

@kernel
def answer():
    return value()

print(answer(), len(answer.stats.cache_hits))
"""
HELPER = "from wearplan.kernels.common.jit import step\n@step\ndef value():\n    return {}\n"


def test_the_cache_is_used_until_a_function_in_another_file_changes(tmp_path):
    (tmp_path / "main.py").write_text(KERNEL)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}

    def answer_and_hits(value):
        (tmp_path / "helper.py").write_text(HELPER.format(value))
        return subprocess.check_output([sys.executable, tmp_path / "main.py"], env=environment).split()

    assert [answer_and_hits(value) for value in (1, 1, 2)] == [[b"1", b"0"], [b"1", b"1"], [b"2", b"0"]]
