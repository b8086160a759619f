"""Names for the kinds of array that pass between the packages, and quick forms of what each step asks.

On a platoon's arrays, `any`, `max` and the like spend most of their time before they look at an entry.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Names = NDArray[np.object_]


def any_of(values: NDArray) -> bool:
    return 1 in values.astype(bool, copy=False).tobytes()


def all_of(values: NDArray) -> bool:
    return 0 not in values.astype(bool, copy=False).tobytes()


def count_of(flags: Flags) -> int:
    return flags.tobytes().count(1)


def indices(values: NDArray) -> Ints:
    """Of the entries that are true, or not 0."""
    return values.nonzero()[0]


def at(values: NDArray, places: Ints) -> NDArray:
    """`values[places]`, for rising places. Where those are all, it makes no copy."""
    return values if len(places) == len(values) else values[places]


def largest(values: Floats) -> float:
    return values[values.argmax()]


def filled(shape: int | tuple[int, ...], value: float) -> Floats:
    values = np.empty(shape)
    values.fill(value)
    return values


def limited(values: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """np.clip, without its overhead on short arrays."""
    return np.minimum(np.maximum(values, low), high)
