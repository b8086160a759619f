"""Lets Ctrl-C, SIGTERM and a closed terminal end a run between two steps, where its results are whole."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

# A step that takes longer than this after a signal is stuck, and is broken off.
_PATIENCE_SECONDS = 5.0
_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def deferred_interrupts() -> Iterator[threading.Event]:
    """The first signal only sets the event. A second one raises KeyboardInterrupt at once."""
    asked = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield asked
        return
    timers: list[threading.Timer] = []

    def on_signal(number: int, frame: FrameType | None) -> None:
        if asked.is_set():
            raise KeyboardInterrupt
        asked.set()
        insist = threading.Timer(_PATIENCE_SECONDS, _signal_main_thread, [number])
        insist.daemon = True
        timers.append(insist)
        insist.start()

    # A process that was told to ignore a signal, as a study's workers are, goes on ignoring it.
    numbers = [n for n in _SIGNALS if signal.getsignal(n) != signal.SIG_IGN]
    before = {number: signal.signal(number, on_signal) for number in numbers}
    try:
        yield asked
    finally:
        for timer in timers:
            timer.cancel()
        for number, handler in before.items():
            signal.signal(number, handler or signal.SIG_DFL)


def _signal_main_thread(number: int) -> None:
    """Only a signal to that very thread ends its wait for a SUMO that hangs."""
    if hasattr(signal, "pthread_kill"):
        signal.pthread_kill(threading.main_thread().ident or 0, number)
    else:
        signal.raise_signal(number)
