"""The signals that stop a command as Ctrl-C does."""

import math
import signal
import time

_CLEANUP_SECONDS = 3.0


def interrupt_on_signals() -> None:
    """Raise KeyboardInterrupt on SIGINT, SIGTERM and SIGHUP.

    Further signals are ignored for a few seconds, which leaves time to stop workers and cancel queued jobs.
    """
    last = -math.inf

    def interrupt(*_: object) -> None:
        nonlocal last
        if time.monotonic() - last > _CLEANUP_SECONDS:
            last = time.monotonic()
            raise KeyboardInterrupt

    # Batch schedulers stop a job with SIGTERM. SIGINT is set too, since a background job ignores it.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, interrupt)
    # A closed terminal (SIGHUP) also interrupts, unless the command runs under nohup.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, interrupt)
