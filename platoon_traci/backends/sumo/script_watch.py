"""Notices which vehicles a user's own script commands, so that `attach` can leave those alone.

SUMO cannot be asked whether a vehicle is under a command, so the commands are noted as they are given.
"""

import inspect
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

_SPEED_COMMANDS = ("setSpeed", "slowDown", "setAcceleration")
_OTHER_MOVES = ("changeLane", "changeLaneRelative", "changeSublane", "moveTo", "moveToXY", "openGap")
# These replace the very values that we have changed, so ours must be gone first.
_RETYPING = ("setType", "setTau", "setActionStepLength")
_DEFAULT_SECONDS = 1.0

# Gets a vehicle, how long the script commands it, and whether that command replaces our speed.
OnCommand = Callable[[str, float, bool], None]


class ScriptWatch:
    """`domains` are the `vehicle` objects through which the script reaches the simulation."""

    def __init__(
        self,
        domains: Iterable[Any],
        connection: Any,
        on_command: OnCommand,
        on_retyping: Callable[[str], None],
    ) -> None:
        self._connection, self._on_command, self._on_retyping = connection, on_command, on_retyping
        self._paused = False
        self._originals = []
        for domain in {id(domain): domain for domain in domains}.values():
            for name in (*_SPEED_COMMANDS, *_OTHER_MOVES, *_RETYPING):
                self._originals.append((domain, name, vars(domain).get(name)))
                setattr(domain, name, self._watched(domain, name))

    @contextmanager
    def paused(self) -> Iterator[None]:
        """For our own commands."""
        before, self._paused = self._paused, True
        try:
            yield
        finally:
            self._paused = before

    def stop(self) -> None:
        self._paused = True  # the script may have kept a reference to a watched function
        for domain, name, original in self._originals:
            if original is None:
                delattr(domain, name)
            else:
                setattr(domain, name, original)

    def _watched(self, domain: Any, name: str) -> Callable[..., Any]:
        command = getattr(domain, name)
        signature = inspect.signature(command)

        @wraps(command)
        def watched(*arguments: Any, **keywords: Any) -> Any:
            # traci.vehicle serves whichever connection the script has switched to.
            if self._paused or getattr(domain, "_connection", self._connection) is not self._connection:
                return command(*arguments, **keywords)
            given = signature.bind(*arguments, **keywords).arguments
            vehicle, value, *_ = given.values()
            with self.paused():
                if name in _RETYPING:
                    self._on_retyping(vehicle)
                    return command(*arguments, **keywords)
                result = command(*arguments, **keywords)
            seconds = (
                (math.inf if value >= 0 else 0.0)
                if name == "setSpeed"
                else given.get("duration", _DEFAULT_SECONDS)
            )
            self._on_command(vehicle, seconds, name in _SPEED_COMMANDS)
            return result

        return watched
