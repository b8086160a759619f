"""Calls into a law or a head, and turns its faults into errors that say where they happened."""

import dataclasses
import math
import traceback
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from platoon_traci.arrays import Flags, Floats, all_of, any_of, filled
from platoon_traci.errors import LawError

# NumPy's words for the two mistakes that most new laws make, and what to do about them.
_ON_ARRAYS = "Each value is an array over all vehicles, so use np.where for if, and np for math"
_ADVICE = {
    "truth value of an array": _ON_ARRAYS,
    "converted to Python scalars": _ON_ARRAYS,
    "read-only": "What it is given cannot be changed, so write x = x + y for x += y",
}


def describe_exception(error: BaseException, file: str) -> str:
    """The exception, with the last line of `file` that it passed through."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    return f"{type(error).__name__}: {error}" + (f" (line {lines[-1]})" if lines else "")


class PluginCalls:
    """Set `time` and `vehicles` at each step, so that a fault can name them."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.time = 0.0
        self.vehicles: Sequence[str] = ()

    def call(self, method: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return method(*map(_read_only, arguments))
        except (Exception, SystemExit) as error:
            problem = f"raised {describe_exception(error, self.file)}"
            problem += next((f". {advice}" for sign, advice in _ADVICE.items() if sign in str(error)), "")
            raise self.fault(method.__name__, problem, _first_to_raise(method, arguments)) from error

    def numbers(self, name: str, value: Any, shape: tuple[int, ...], used: Flags | None = None) -> Floats:
        """A method's result as finite numbers of that shape. One number stands for all vehicles."""
        if isinstance(value, float) and math.isfinite(value):
            return filled(shape, value)
        is_fit = type(value) is np.ndarray and value.shape == shape and value.dtype == float
        if is_fit and all_of(np.isfinite(value)):
            return value
        try:
            numbers = np.asarray(value)
        except (TypeError, ValueError):
            numbers = np.asarray(None)
        if numbers.dtype.kind not in "fiub":
            raise self.fault(name, f"returned {value!r:.60}, which is no array of real numbers")
        if numbers.ndim == 0:
            numbers = np.full(shape, numbers, dtype=float)
        elif (1, *numbers.shape) == shape:  # the only row of a state
            numbers = numbers[None]
        elif numbers.shape != shape:
            raise self.fault(name, f"returned shape {numbers.shape}, but {shape} is needed")
        finite = np.isfinite(numbers)
        if not all_of(finite):
            wrong = ~finite if used is None else ~finite & used
            if any_of(wrong):
                first = tuple(np.argwhere(wrong)[0])
                word = "NaN" if np.isnan(numbers[first]) else "an infinite value"
                raise self.fault(name, f"returned {word}", int(first[-1]))
            numbers = np.where(finite, numbers, 0.0)
        return numbers.astype(float, copy=False)

    def fault(self, name: str, problem: str, place: int | None = None) -> LawError:
        if not self.vehicles:
            return LawError(f"{self.file}: {name}() {problem}.")
        if place is None and len(self.vehicles) > 1:
            who = f"vehicles {self.vehicles[0]!r} to {self.vehicles[-1]!r}"
        else:
            who = f"vehicle {self.vehicles[place or 0]!r}"
        return LawError(f"{self.file}: at time {self.time:g} s, for {who}, {name}() {problem}.")


def _read_only(argument: Any) -> Any:
    if isinstance(argument, np.ndarray):
        argument = argument.view()
        argument.setflags(False)
    return argument


def _first_to_raise(method: Callable[..., Any], arguments: tuple[Any, ...]) -> int | None:
    """Ask again, one vehicle at a time. None unless some vehicles raise and others do not."""
    if len(arguments) != 1 or not dataclasses.is_dataclass(view := arguments[0]) or isinstance(view, type):
        return None
    fields = {field.name: getattr(view, field.name) for field in dataclasses.fields(view)}
    arrays = {name: value for name, value in fields.items() if isinstance(value, np.ndarray)}
    raising = []
    for place in range(len(arrays["speed"])):
        try:
            method(dataclasses.replace(view, **{n: a[..., place : place + 1] for n, a in arrays.items()}))
        except (Exception, SystemExit):
            raising.append(place)
    return raising[0] if 0 < len(raising) < len(arrays["speed"]) else None
