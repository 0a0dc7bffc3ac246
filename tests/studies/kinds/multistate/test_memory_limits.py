import subprocess
import sys

import pytest

from wearplan.studies.kinds.multistate.solvers.memory_limits import group_limits


@pytest.mark.parametrize(
    ("groups", "root", "version", "files", "expected"),
    [
        ("0::/", "/", "cgroup2", {"memory.max": "700"}, [700]),
        ("0::/job/step", "/", "cgroup2", {"job/memory.max": "500\n", "job/step/memory.max": "max\n"}, [500]),
        (
            "5:cpu:/\n4:memory:/slurm/job/step",
            "/",
            "cgroup",
            {"slurm/job/memory.limit_in_bytes": "300"},
            [300],
        ),
        ("4:memory:/docker/abc", "/docker/abc", "cgroup", {"memory.limit_in_bytes": "200"}, [200]),
        ("0::/job", "/", "cgroup2", {"other/memory.max": "100"}, []),
    ],
)
def test_the_limits_of_control_groups_are_found(groups, root, version, files, expected, tmp_path):
    (tmp_path / "cgroup").write_text(groups)
    (tmp_path / "mountinfo").write_text(
        f"36 32 0:33 {root} {tmp_path}/tree rw shared:9 - {version} cgroup rw\n"
    )
    for name, text in files.items():
        (tmp_path / "tree" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "tree" / name).write_text(text)
    assert list(group_limits(tmp_path)) == expected


def test_a_system_without_control_groups_has_no_such_limit(tmp_path):
    assert list(group_limits(tmp_path)) == []


@pytest.mark.parametrize("limit", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_what_a_solver_may_use_can_be_had_under_the_limits_of_the_process(limit):
    program = f"""
import resource
resource.setrlimit(resource.{limit}, (4_096_000_000,) * 2)
import numpy
from wearplan.studies.kinds.multistate.solvers.resources import memory_allowed
print(numpy.empty(memory_allowed(), dtype="u1").size)
"""
    assert int(subprocess.check_output([sys.executable, "-c", program])) < 1.3e9
