"""Lets Numba compile the loops of a step, once a process has enough work to pay for loading it.

Until then Python runs the same functions, with the same results to the last bit. So a kernel keeps to what
both do alike: loops, `if`, arithmetic, `min`, `max`, `math.sqrt`, plain arrays and named tuples.
"""

import hashlib
import math
import sys
from collections.abc import Callable
from functools import cache, update_wrapper
from operator import attrgetter
from types import FunctionType
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])

# Python takes about as long for this many vehicle steps as loading Numba does.
_WORTH_COMPILING = 40_000
# As in Python, a wrong index raises an error, and a division by 0 gives what it does in NumPy.
_OPTIONS = {"boundscheck": True, "error_model": "numpy"}
_expected, _is_compiling = 0.0, False
_kernels: list["Kernel"] = []
_formulas: list[Callable[..., Any]] = []


class Kernel:
    """A call goes to `run`, which is the `plain` function until that is compiled."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.plain = self.run = function
        update_wrapper(self, function)

    __call__ = property(attrgetter("run"))  # which spares each call a Python frame


def kernel(function: F) -> F:
    """Mark a loop over vehicles that Python calls, with positional arguments."""
    _kernels.append(marked := Kernel(function))
    if _is_compiling:
        _compile(marked)
    return cast(F, marked)


def formula(function: F) -> F:
    """Mark a function that kernels call. To Python it stays as it is."""
    _formulas.append(function)
    if _is_compiling:
        _register(function)
    return function


def expect_work(vehicle_steps: float = math.inf) -> None:
    """Say how much the kernels are about to do. It adds up over a process."""
    global _expected, _is_compiling
    _expected += vehicle_steps
    if _expected >= _WORTH_COMPILING and not _is_compiling:
        for function in _formulas:
            _register(function)
        for each in _kernels:
            _compile(each)
        _is_compiling = True


@formula
def clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


def _register(function: Callable[..., Any]) -> None:
    # A call that is not inlined counts references to each array in its arguments, which takes long.
    _numba().extending.register_jitable(**_OPTIONS, forceinline=True)(function)


def _compile(marked: Kernel) -> None:
    """Numba does the work at the first call, or reads it from its cache."""
    plain = marked.plain
    # Numba watches only a kernel's own file. Its cache goes by name, so the name covers all that it uses.
    checksum = hashlib.sha256(f"{_OPTIONS}{_all_that_it_uses(plain)}".encode()).hexdigest()[:8]
    named = FunctionType(plain.__code__, plain.__globals__)
    named.__qualname__ += f"_{checksum}"
    try:
        marked.run = _numba().njit(named, **_OPTIONS, cache=True)
    except RuntimeError:  # neither the install nor the user's own cache folder can be written to
        marked.run = _numba().njit(named, **_OPTIONS)


def _all_that_it_uses(value: Any) -> str:
    """A text that changes with a function's code, and with each constant, function and type that it names."""
    if isinstance(value, FunctionType):
        code = value.__code__
        own: Any = code.co_code, code.co_consts, code.co_names, value.__defaults__
        used = [*map(value.__globals__.get, code.co_names), *value.__annotations__.values()]
    elif isinstance(value, type) and hasattr(value, "_fields"):  # which compiled code reads by position
        own, used = (value, *value.__annotations__), list(value.__annotations__.values())
    else:
        own, used = value if isinstance(value, int | float | tuple) else None, []
    return repr((own, *map(_all_that_it_uses, used)))


@cache
def _numba() -> Any:
    import numba.core.event

    class Announcer(numba.core.event.Listener):
        has_told = False

        def on_start(self, event: Any) -> None:
            if not self.has_told and any(each.run is event.data["dispatcher"] for each in _kernels):
                self.has_told = True
                print("Compiling the step's kernels, which takes some seconds at first use.", file=sys.stderr)

        def on_end(self, event: Any) -> None:
            pass

    numba.core.event.register("numba:compile", Announcer())
    return numba
