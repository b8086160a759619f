"""Random draws that depend only on the seed, a vehicle's ID and the time.

Runs that are compared thus meet the same luck, whatever else differs between them.
"""

from collections.abc import Iterable
from functools import partial
from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray

from platoon_traci.arrays import Floats

Keys = NDArray[np.uint64]
# NumPy takes arrays with no axis faster than it takes numbers.
_constant = partial(np.array, dtype=np.uint64)
_MIXERS = [(_constant(30), _constant(0xBF58476D1CE4E5B9)), (_constant(27), _constant(0x94D049BB133111EB))]
_LAST_SHIFT, _SPARE_BITS = _constant(31), _constant(11)


def vehicle_keys(purpose: str, seed: int, vehicles: Iterable[str]) -> Keys:
    digests = (blake2b(f"{purpose}/{seed}/{name}".encode(), digest_size=8).digest() for name in vehicles)
    return np.frombuffer(b"".join(digests), dtype="<u8")


def uniform(keys: Keys, count: int = 0) -> Floats:
    """Draw number `count` of each key, in [0, 1), by the SplitMix64 generator."""
    bits = keys + np.uint64((count + 1) * 0x9E3779B97F4A7C15 % 2**64)
    for shift, factor in _MIXERS:
        bits ^= bits >> shift
        bits *= factor
    bits ^= bits >> _LAST_SHIFT
    return (bits >> _SPARE_BITS) / 2.0**53


def normal(keys: Keys, count: int) -> Floats:
    """Draw number `count` of each key from the standard normal distribution, by Box and Muller's method."""
    radius = np.sqrt(-2 * np.log1p(-uniform(keys, 2 * count)))
    return radius * np.cos(2 * np.pi * uniform(keys, 2 * count + 1))
