"""The head-to-tail pass: each command uses the limited command of the vehicle ahead, of the same step."""

from typing import Any, NoReturn

import numpy as np

from platoon_traci.arrays import Floats, any_of, largest, limited
from platoon_traci.fleet.layout import Layout

_ROUNDING = 1e-13
# Beyond this length, a platoon is solved faster in pairs of vehicles than by doublings.
_LONG_PLATOON = 512


class Pending:
    """weight · (a command ahead that is not yet known) + offset.

    A law computes with it as with an array, which lets one call serve a whole platoon. Anything
    but a weighted sum raises TypeError, and the caller then solves by iteration.
    """

    __slots__ = ("offset", "weight")
    __array_ufunc__ = None  # NumPy leaves mixed arithmetic to the methods below

    def __init__(self, weight: Any, offset: Any) -> None:
        self.weight, self.offset = weight, offset

    def __add__(self, other: Any) -> "Pending":
        if isinstance(other, Pending):
            return Pending(self.weight + other.weight, self.offset + other.offset)
        return Pending(self.weight, self.offset + other)

    def __sub__(self, other: Any) -> "Pending":
        return self + -other if isinstance(other, Pending) else Pending(self.weight, self.offset - other)

    def __rsub__(self, other: Any) -> "Pending":
        return Pending(-self.weight, other - self.offset)

    def __neg__(self) -> "Pending":
        return Pending(-self.weight, -self.offset)

    def __mul__(self, factor: Any) -> "Pending":
        if isinstance(factor, Pending):
            self._refuse()
        return Pending(self.weight * factor, self.offset * factor)

    def __truediv__(self, divisor: Any) -> "Pending":
        return Pending(self.weight / divisor, self.offset / divisor)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("not a weighted sum of the command ahead")

    __radd__, __rmul__ = __add__, __mul__
    __array__ = __bool__ = __eq__ = __ne__ = _refuse


def pass_back(weight: Floats | float, offset: Floats, low: Floats, high: Floats, layout: Layout) -> Floats:
    """Solve u_i = clip(weight_i·u_{i−1} + offset_i, low_i, high_i), with no u_{i−1} for a head.

    No weight may be negative.
    """
    if not (isinstance(weight, float) and weight == 1.0):
        return _compose(np.where(layout.follows, weight, 0.0), offset, low, high, layout.longest)
    # A running sum that is held under one limit is the free sum, less its largest excess so far.
    free = layout.running_sum(offset)
    solved = free
    if largest(excess := free - high) > 0:
        solved = free - layout.running_max(excess)
    if not any_of(below := solved < low - _ROUNDING):
        return solved
    # Each platoon takes the first way that works for it, so that none changes another's rounding.
    raised = free + layout.running_max(low - free)
    solved = np.where(layout.anywhere(below), raised, solved)
    if not any_of(above := solved > high + _ROUNDING):
        return solved
    exact = _compose(layout.follows.astype(float), offset, low, high, layout.longest)
    return np.where(layout.anywhere(above), exact, solved)


def _compose(weight: Floats, offset: Floats, low: Floats, high: Floats, longest: int) -> Floats:
    # One clipped linear map after another is again such a map, so log2(longest) doublings do it.
    maps = np.array([offset, low, high])
    if longest > _LONG_PLATOON:
        return _compose_in_pairs(weight, maps, longest)
    reach = 1
    while reach < longest:
        maps[:, reach:] = _joined(maps[:, :-reach], weight[reach:], maps[:, reach:])
        weight[reach:] = weight[reach:] * weight[:-reach]
        reach *= 2
    return limited(*maps)


def _compose_in_pairs(weight: Floats, maps: Floats, longest: int) -> Floats:
    """Solve for every second vehicle, and then for those in between."""
    solved = np.empty(len(weight))
    offset, low, high = _joined(maps[:, :-1:2], weight[1::2], maps[:, 1::2])
    solved[1::2] = _compose(weight[1::2] * weight[:-1:2], offset, low, high, longest // 2 + 1)
    offset, low, high = maps[:, ::2]
    offset[1:] += weight[2::2] * solved[1:-1:2]
    solved[::2] = limited(offset, low, high)
    return solved


def _joined(first: Floats, weight: Floats, second: Floats) -> Floats:
    """Two maps as one. The rows are the offset and the two limits, and `weight` is the second's."""
    joined = weight * first
    joined += second[0]
    np.maximum(joined[1:], second[1], out=joined[1:])
    np.minimum(joined[1:], second[2], out=joined[1:])
    return joined
