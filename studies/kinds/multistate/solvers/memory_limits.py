"""How much memory this process can get, given the machine, its control groups and its own limits."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

# A limit on address space also counts what libraries and threads reserve and never touch. These sizes are
# fixed, not measured, so that a size which is recommended once is accepted the next time.
_RESERVED, _RESERVED_PER_CORE = 1_500_000_000, 150_000_000
_LIMIT_FILES = {"cgroup2": "memory.max", "cgroup": "memory.limit_in_bytes"}


def memory_limit() -> int:
    import psutil

    return min([psutil.virtual_memory().total, *group_limits(Path("/proc/self")), *_process_limits()])


def group_limits(process: Path) -> Iterator[int]:
    """The limits of a process's control groups and of all their parents, in Linux's cgroups v1 or v2.

    A container sets such a limit, and a job queue sets one on a group above the process's own.
    """
    with suppress(OSError, ValueError):  # other systems have no such files
        groups = {}
        for line in (process / "cgroup").read_text(encoding="utf-8").splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or "memory" in controllers.split(","):
                groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(group)
        for line in (process / "mountinfo").read_text(encoding="utf-8", errors="replace").splitlines():
            mount, _, details = line.partition(" - ")
            if (version := details.partition(" ")[0]) in groups:
                root, folder = mount.split()[3:5]  # a container mounts only its own part of the tree
                own = groups[version].relative_to(root) if groups[version].is_relative_to(root) else Path()
                for level in (own, *own.parents):
                    with suppress(OSError, ValueError):  # no limit is written as "max"
                        yield int(Path(folder, level, _LIMIT_FILES[version]).read_bytes())


def _process_limits() -> Iterator[int]:
    """What `ulimit -v` and `ulimit -d` leave for arrays."""
    if sys.platform != "win32":
        import resource

        cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
        for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield max(limit - _RESERVED - _RESERVED_PER_CORE * cores, 0)
