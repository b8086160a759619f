"""The head-to-tail pass: each command uses the limited command of the vehicle ahead, of the same step."""

from typing import Any, NoReturn

import numpy as np

from platoon_traci.arrays import Flags, Floats
from platoon_traci.kernels import clip, kernel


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


@kernel
def pass_back(
    weight: Floats, offset: Floats, low: Floats, high: Floats, follows: Flags
) -> tuple[Floats, Floats]:
    """Solve u_i = clip(weight_i·u_{i−1} + offset_i, low_i, high_i), where a head's u is its `low`.

    Return the values before the limits, and after.
    """
    wanted, command, ahead = np.empty(len(offset)), np.empty(len(offset)), 0.0
    for i in range(len(offset)):
        wanted[i] = own = weight[i] * ahead + offset[i] if follows[i] else low[i]
        command[i] = ahead = clip(own, low[i], high[i])
    return wanted, command
