"""The base of what a plug-in is handed: named values, each worked out when it is first read."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np


class Interruption(BaseException):
    """Ends a call into a plug-in from inside a read. A plug-in's own `except Exception` cannot swallow it."""


class Fields:
    """A subclass lists its fields as annotations. `read` is asked for any that `known` does not give."""

    def __init__(self, read: Callable[[str], Any] | None = None, /, **known: Any) -> None:
        self.__dict__, self._read = known, read

    def __init_subclass__(cls) -> None:
        for name in inspect.get_annotations(cls):
            setattr(cls, name, _Field(name))


class _Field:
    """Once it has been read, the view's own dictionary hides it."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, view: Fields | None, owner: type | None = None) -> Any:
        if view is None:
            return self
        if view._read is None:
            raise AttributeError(f"{type(view).__name__!r} was given no field {self._name!r}")
        value = view.__dict__[self._name] = read_only(view._read(self._name))
        return value


def read_only(value: Any) -> Any:
    """A plug-in that wrote into an array of ours would corrupt the run without a word."""
    if isinstance(value, np.ndarray):
        value = value.view()
        value.setflags(False)
    return value
