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


def indices(values: NDArray) -> Ints:
    """Of the entries that are true, or not 0."""
    return values.nonzero()[0]


def largest(values: Floats) -> float:
    return values[values.argmax()]


def smallest(values: Floats) -> float:
    return values[values.argmin()]


def filled(shape: int | tuple[int, ...], value: float) -> Floats:
    values = np.empty(shape)
    values.fill(value)
    return values


def carried(values: NDArray, source: Ints, fresh: float | NDArray) -> NDArray:
    """Reorder the last axis: entry i was at `source[i]`, or is `fresh` where that is −1."""
    if values.shape[-1] == 0:
        return np.full((*values.shape[:-1], len(source)), fresh, dtype=values.dtype)
    return np.where(source >= 0, values.take(source, -1), fresh).astype(values.dtype, copy=False)
