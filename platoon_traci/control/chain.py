"""The head-to-tail pass: each command uses the limited command of the vehicle ahead, of the same step."""

import math
from functools import lru_cache
from typing import Any, NoReturn

import numpy as np

from platoon_traci.arrays import Floats, any_of, largest, limited
from platoon_traci.fleet.layout import Layout

_ROUNDING = 1e-13
# Shares of a command that are left further back. It is safe to divide by the first, and to drop the second.
_LEAST_SHARE, _FADED = 1e-200, 1e-20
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
    if not isinstance(weight, float) or not 0 < weight <= 1:
        return _compose(np.where(layout.follows, weight, 0.0), offset, low, high, layout.longest)
    if weight**layout.longest < _LEAST_SHARE:
        return _compose(layout.follows * weight, offset, low, high, math.ceil(math.log(_FADED, weight)))
    # A running sum that is held under one limit is the free sum, less its largest excess so far.
    along = layout if weight == 1 else _fading(layout, weight)
    solved = free = along.running_sum(offset)
    if largest(excess := free - high) > 0:
        solved = free - along.running_max(excess)
    if not any_of(below := solved < low - _ROUNDING):
        return solved
    # Each platoon takes the first way that works for it, so that none changes another's rounding.
    raised = free + along.running_max(low - free)
    solved = np.where(layout.anywhere(below), raised, solved)
    if not any_of(above := solved > high + _ROUNDING):
        return solved
    exact = _compose(layout.follows * weight, offset, low, high, layout.longest)
    return np.where(layout.anywhere(above), exact, solved)


class _Fading:
    """A layout's running sum and maximum, in which a value fades by the factor `weight` at each place."""

    def __init__(self, layout: Layout, weight: float) -> None:
        self._layout, self._share = layout, weight**layout.index

    def running_sum(self, values: Floats) -> Floats:
        return self._layout.running_sum(values / self._share) * self._share

    def running_max(self, values: Floats) -> Floats:
        return self._layout.running_max(values / self._share) * self._share


_fading = lru_cache(maxsize=4)(_Fading)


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
