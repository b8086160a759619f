"""The order in which vehicles pass a merge: a pure function of their ranks and of the last order."""

from collections.abc import Callable

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, indices


def take_turns(
    yields: Flags, rank: Floats, last_turn: Floats, overrule: Callable[[int, int], bool | None]
) -> Ints:
    """Interleave two streams of vehicles that are listed from the front, and return their indices in turn.

    Two that both have a `last_turn` keep their order, and NaN marks a newcomer. `overrule(yielding, main)`
    says whether the first of those must go first or last, or gives None where either may.
    """
    yielding, main = (indices(stream).tolist()[::-1] for stream in (yields, ~yields))
    order = []
    while yielding and main:
        one, other = yielding[-1], main[-1]
        goes_first = overrule(one, other)
        if goes_first is None:
            by = rank if np.isnan(last_turn[one] + last_turn[other]) else last_turn
            goes_first = by[one] < by[other]
        order.append((yielding if goes_first else main).pop())
    return np.array(order + yielding[::-1] + main[::-1], np.int64)
