"""The signals that stop a command as Ctrl-C does."""

import math
import signal
import time

_TIDYING_SECONDS = 3.0


def interrupt_on_signals() -> None:
    """A repeat is ignored for a moment, so that workers are stopped and a queue's jobs are cancelled."""
    last = -math.inf

    def interrupt(*_: object) -> None:
        nonlocal last
        if time.monotonic() - last > _TIDYING_SECONDS:
            last = time.monotonic()
            raise KeyboardInterrupt

    # SIGTERM is how a batch scheduler asks; and a background job starts with SIGINT ignored.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, interrupt)
    # A dropped connection counts too, unless under nohup.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, interrupt)
