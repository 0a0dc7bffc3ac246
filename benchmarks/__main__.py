"""Run every benchmark, or those named: `python -m benchmarks [NAME ...]`.

Each function runs in a fresh process: first the `measure` functions one at a time, then the `check` functions
on all cores. A failure does not stop the others, and makes the exit status 1.
"""

import multiprocessing
import os
import pkgutil
import sys
import traceback
from concurrent.futures import ProcessPoolExecutor, as_completed
from importlib import import_module
from pathlib import Path

from .harness import printed_figures

NAMES = sorted(
    {module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])} - {"__main__", "harness"}
)


def main(names: list[str]) -> None:
    if strangers := set(names) - set(NAMES):
        sys.exit(f"no benchmark {', '.join(sorted(strangers))}; choose from {', '.join(NAMES)}")
    modules = [import_module(f"benchmarks.{name}") for name in names or NAMES]
    failed = []
    for function, processes in (("measure", 1), ("check", os.cpu_count())):
        with ProcessPoolExecutor(
            processes, multiprocessing.get_context("spawn"), max_tasks_per_child=1
        ) as pool:
            jobs = {
                pool.submit(printed_figures, getattr(module, function)): module.__name__
                for module in modules
                if hasattr(module, function)
            }
            for job in as_completed(jobs):
                if error := job.exception():
                    failed.append(jobs[job])
                    traceback.print_exception(error)
                else:
                    print(job.result(), flush=True)
    if failed:
        sys.exit(f"failed: {', '.join(failed)}")


if __name__ == "__main__":
    main(sys.argv[1:])
