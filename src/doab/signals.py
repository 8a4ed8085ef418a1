"""Clear up before the program is terminated."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def tidying_if_terminated() -> Iterator[None]:
    """Within this, SIGTERM exits by way of every `finally`. Elsewhere it ends Python at once, which leaves nothing.

    A program that handles the signal itself keeps its handler.
    """
    in_charge = threading.current_thread() is threading.main_thread()
    if not in_charge or signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
