"""A message as a law reads it."""

from collections.abc import Callable
from typing import Any

from platoon_traci.arrays import Flags, Floats
from platoon_traci.plugins.views import read_only


class Message:
    """The newest message from one place in the platoon. Each field is an array over the vehicles that hear.

    It also has each field that the sender's law gave in `message`. Where `exists` is false, all are 0.
    """

    exists: Flags  # there is such a vehicle, and a message from it has arrived
    age: Floats  # the time since it left, s
    command: Floats  # the sender's u, after its limits, m/s²
    speed: Floats  # the sender's, m/s
    position: Floats  # of the sender's front, on the axis of the receiver's `position`, m

    def __init__(self, read: Callable[[str], Any]) -> None:
        self._read = read

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        value = vars(self)[name] = read_only(self._read(name))
        return value
