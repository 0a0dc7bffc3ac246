"""A worker process of the local cluster.

The driver writes one line of JSON to its standard input, and reads its standard output. That pipe closes
however the driver ends, and the worker ends with it.
"""

import asyncio
import gc
import json
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from importlib import import_module
from typing import Any

from .scratch import no_scratch

JOINED = "wearplan: the worker has joined"
_LOOK_SECONDS = 0.2


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(50_000)  # imports and compiling make many objects, and little garbage
    for module in ("distributed", "wearplan.flows.execution.trial_evaluation"):
        import_module(module)  # while the driver reads the study and starts the scheduler

    order = sys.stdin.readline()
    if order:
        threading.Thread(target=_end_with_driver, daemon=True).start()
        asyncio.run(_serve(**json.loads(order)))
    os._exit(0)


def _end_with_driver() -> None:
    """Write blank lines until nobody reads them.

    Waiting for the end of standard input would not do: on Windows, a thread that is blocked on reading a
    pipe deadlocks the import of SciPy (numpy issue 24290).
    """
    with suppress(OSError):
        while True:
            os.write(sys.stdout.fileno(), b"\n")
            time.sleep(_LOOK_SECONDS)
    os._exit(0)


async def _serve(address: str, host: str, config: dict[str, Any]) -> None:
    import dask
    from distributed import Worker

    dask.config.set(config)
    with no_scratch():
        # With no memory limit, a worker never pauses.
        worker = Worker(address, host=host, nthreads=1, memory_limit=0, dashboard_address=f"{host}:0")
    async with worker:
        print(JOINED, flush=True)
        await worker.finished()


if __name__ == "__main__":
    main()
