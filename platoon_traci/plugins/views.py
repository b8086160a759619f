"""The base of what a plug-in is handed: named values, each worked out when it is first read."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np


class Interruption(BaseException):
    """Ends a call into a plug-in from inside a read. A plug-in's own `except Exception` cannot swallow it."""


class Fields:
    """A subclass lists its fields as annotations. `read` is asked for any that `known` does not give."""

    def __init__(self, read: Callable[[str], Any] | None = None, /, **known: Any) -> None:
        self.__dict__, self._read = known, read

    if not TYPE_CHECKING:  # so that a type checker still finds a misspelt field

        def __getattr__(self, name: str) -> Any:
            if name not in type(self).__annotations__ or self._read is None:
                raise AttributeError(self._explain_missing(name))
            value = self.__dict__[name] = read_only(self._read(name))
            return value

    def _explain_missing(self, name: str) -> str:
        return f"{type(self).__name__!r} has no field {name!r}"


def read_only(value: Any) -> Any:
    """A plug-in that wrote into an array of ours would corrupt the run without a word."""
    if isinstance(value, np.ndarray):
        value = value.view()
        value.setflags(False)
    return value
