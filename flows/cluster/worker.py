"""A worker process of the local cluster.

The driver writes one line of JSON to its standard input, and holds that pipe open. The pipe closes however
the driver ends, and the worker ends with it.
"""

import asyncio
import json
import os
import signal
import sys
import threading
from typing import Any

from .scratch import no_scratch

JOINED = "wearplan: the worker has joined"


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    import distributed  # noqa: F401  (loads while the driver starts the scheduler)

    order = sys.stdin.readline()
    if order:
        threading.Thread(target=_end_with_driver, daemon=True).start()
        asyncio.run(_serve(**json.loads(order)))
    os._exit(0)


def _end_with_driver() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


async def _serve(address: str, host: str, config: dict[str, Any]) -> None:
    import dask
    from distributed import Worker

    dask.config.set(config)
    with no_scratch():
        worker = Worker(address, host=host, nthreads=1, memory_limit=0, dashboard_address=f"{host}:0")
    async with worker:
        print(JOINED, flush=True)
        await worker.finished()


if __name__ == "__main__":
    main()
