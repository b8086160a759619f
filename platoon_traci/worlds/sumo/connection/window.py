"""SUMO's window without a port: libsumo opens it in a process of its own, which answers ours over a pipe.

It cannot share our process. Closing the window deletes the simulation from another thread, which can crash
whoever is reading a vehicle, and a paused window holds Python up so that Ctrl-C does nothing.
"""

import os
import signal
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from multiprocessing.connection import Connection
from types import SimpleNamespace
from typing import Any

from platoon_traci.worlds.sumo.connection import installation
from platoon_traci.worlds.sumo.connection.link import SumoLink

_WAKE_SECONDS = 0.05


class TraCIException(Exception):
    """SUMO has refused a call. Its own exception of this name cannot be pickled."""


class FatalTraCIError(Exception):
    """The simulation is gone."""


class Remote:
    """Stands for libsumo in the window's process, or for one of its domains or functions."""

    def __init__(self, pipe: Connection, path: tuple[str, ...] = ()) -> None:
        self._pipe, self._path = pipe, path

    def __getattr__(self, name: str) -> "Remote":
        if name.startswith("_"):
            raise AttributeError(name)
        return Remote(self._pipe, (*self._path, name))

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.call_for_each([arguments], keywords)[0]

    def call_for_each(self, calls: list[tuple[Any, ...]], keywords: dict[str, Any]) -> list[Any]:
        try:
            self._pipe.send((self._path, calls, keywords))
            answer = self._pipe.recv()
        except (EOFError, OSError):
            raise FatalTraCIError("its window has ended") from None
        if isinstance(answer, Exception):
            raise answer
        return answer


class WindowLink(SumoLink):
    """Asks for a whole fleet in one message."""

    def _calls(self, name: str, *arguments: Iterable[Any]) -> Iterator[Any]:
        return iter(getattr(self.api.vehicle, name).call_for_each(list(zip(*arguments, strict=False)), {}))


def serve() -> None:
    """Answer the calls that come on standard input until it ends. This runs in the window's process."""
    libsumo, pipe = installation.import_libsumo(), Connection(0)
    try:
        while True:
            path, calls, keywords = pipe.recv()
            function: Any = reduce(getattr, path, libsumo)
            pipe.send(_answer(function, calls, keywords))
    except (EOFError, OSError):
        if libsumo.isLoaded():
            _keep_waking_the_window()
            libsumo.close()
    os._exit(0)  # the window's thread may still be running, and would not survive Python's clean-up


def _answer(function: Callable[..., Any], calls: Sequence[Any], keywords: dict[str, Any]) -> Any:
    try:
        return [_plain(function(*arguments, **keywords)) for arguments in calls]
    except Exception as error:
        ours = {kind.__name__: kind for kind in (TraCIException, FatalTraCIError)}
        return ours[name](str(error)) if (name := type(error).__name__) in ours else error


def _plain(value: Any) -> Any:
    """A value that can be pickled, as libsumo's own objects cannot."""
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    if hasattr(value, "thisown"):
        return SimpleNamespace(**{name: _plain(getattr(value, name)) for name in _fields(type(value))})
    return value


def _fields(kind: type) -> list[str]:
    return [name for name, each in vars(kind).items() if isinstance(each, property) and name != "thisown"]


def _keep_waking_the_window() -> None:
    """libsumo's `close` waits for the window's thread, which only the mouse or a signal wakes."""
    signal.signal(signal.SIGALRM, lambda *_: None)
    signal.siginterrupt(signal.SIGALRM, False)
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGALRM})  # so that this thread does not take it
    signal.setitimer(signal.ITIMER_REAL, _WAKE_SECONDS, _WAKE_SECONDS)
