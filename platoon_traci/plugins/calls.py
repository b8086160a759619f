"""Calls into a law or a head, and turns its faults into errors that say where they happened."""

import math
import traceback
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from platoon_traci.arrays import Flags, Floats, all_of, any_of, filled
from platoon_traci.errors import LawError
from platoon_traci.plugins.views import Interruption, read_only

# NumPy's words for the two mistakes that most new laws make, and what to do about them.
_ON_ARRAYS = "Each value is an array over all vehicles, so use np.where for if, and np for math"
_ADVICE = {
    "truth value of an array": _ON_ARRAYS,
    "converted to Python scalars": _ON_ARRAYS,
    "read-only": "What it is given cannot be changed, so write x = x + y for x += y",
}

Alone = Callable[[int], Sequence[Any]]


def describe_exception(error: BaseException, file: str) -> str:
    """The exception, with the last line of `file` that it passed through."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    return f"{type(error).__name__}: {error}" + (f" (line {lines[-1]})" if lines else "")


class PluginCalls:
    """Calls into the plug-in of that file. A fault names the `time`, and one or all of the `vehicles`."""

    def __init__(self, file: str, time: float = 0.0, vehicles: Sequence[str] = ()) -> None:
        self.file, self.time, self.vehicles = file, time, vehicles

    def call(self, method: Callable[..., Any], *arguments: Any, alone: Alone | None = None) -> Any:
        """`alone` gives the arguments for one of the vehicles, so that the one at fault can be found."""
        try:
            return method(*map(read_only, arguments))
        except (Exception, SystemExit) as error:
            problem = f"raised {describe_exception(error, self.file)}"
            problem += next((f". {advice}" for sign, advice in _ADVICE.items() if sign in str(error)), "")
            raise self.fault(method.__name__, problem, self._first_to_raise(method, alone)) from error

    def numbers(self, name: str, value: Any, shape: tuple[int, ...], used: Flags | None = None) -> Floats:
        """A method's result as finite numbers of that shape. One number stands for all vehicles."""
        if isinstance(value, float) and math.isfinite(value):
            return filled(shape, value)
        is_fit = type(value) is np.ndarray and value.shape == shape and value.dtype == float
        if is_fit and value.flags.carray and all_of(np.isfinite(value)):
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
        # Numba would compile a kernel anew for an array that is read-only, or has gaps in its memory.
        return np.require(numbers, float, ["C_CONTIGUOUS", "WRITEABLE"])

    def fault(self, name: str, problem: str, place: int | None = None) -> LawError:
        if not self.vehicles:
            return LawError(f"{self.file}: {name}() {problem}.")
        if place is None and len(self.vehicles) > 1:
            who = f"vehicles {self.vehicles[0]!r} to {self.vehicles[-1]!r}"
        else:
            who = f"vehicle {self.vehicles[place or 0]!r}"
        return LawError(f"{self.file}: at time {self.time:g} s, for {who}, {name}() {problem}.")

    def _first_to_raise(self, method: Callable[..., Any], alone: Alone | None) -> int | None:
        """Ask again, one vehicle at a time. None unless some vehicles raise and others do not."""
        if alone is None:
            return None
        raising = []
        for number in range(len(self.vehicles)):
            try:
                method(*alone(number))
            except (Exception, SystemExit, Interruption):
                raising.append(number)
        return raising[0] if 0 < len(raising) < len(self.vehicles) else None
