"""Lets Ctrl-C and SIGTERM end a run between two steps, where its results are whole."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

# A step that takes longer than this after a signal is stuck, and is broken off.
_PATIENCE_SECONDS = 5.0


@contextmanager
def deferred_interrupts() -> Iterator[threading.Event]:
    """The first signal only sets the event. A second one raises KeyboardInterrupt at once."""
    asked = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield asked
        return
    insist = threading.Timer(_PATIENCE_SECONDS, signal.raise_signal, [signal.SIGTERM])
    insist.daemon = True

    def on_signal(number: int, frame: FrameType | None) -> None:
        if asked.is_set():
            raise KeyboardInterrupt
        asked.set()
        insist.start()

    # A process that was told to ignore a signal, as a study's workers are, goes on ignoring it.
    numbers = [n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) != signal.SIG_IGN]
    before = {number: signal.signal(number, on_signal) for number in numbers}
    try:
        yield asked
    finally:
        insist.cancel()
        for number, handler in before.items():
            signal.signal(number, handler or signal.SIG_DFL)
