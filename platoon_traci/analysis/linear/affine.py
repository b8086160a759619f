"""Shows that a law is linear by running it on symbols. Trying numbers could miss a rare branch."""

from numbers import Real
from typing import Any, NoReturn

import numpy as np

from platoon_traci.arrays import Floats


class Affine:
    """A weighted sum of a law's inputs, whose last weight is a constant. All else raises TypeError."""

    __slots__ = ("weights",)
    __array_ufunc__ = None

    def __init__(self, weights: Floats) -> None:
        self.weights = weights

    def weights_of(self, other: Any) -> Floats:
        """The weights of another sum, or of a plain number."""
        if isinstance(other, Affine):
            return other.weights
        weights = np.zeros_like(self.weights)
        weights[-1] = self._number(other)
        return weights

    def __add__(self, other: Any) -> "Affine":
        return Affine(self.weights + self.weights_of(other))

    def __sub__(self, other: Any) -> "Affine":
        return Affine(self.weights - self.weights_of(other))

    def __rsub__(self, other: Any) -> "Affine":
        return Affine(self.weights_of(other) - self.weights)

    def __neg__(self) -> "Affine":
        return Affine(-self.weights)

    def __mul__(self, factor: Any) -> "Affine":
        return Affine(self.weights * self._number(factor))

    def __truediv__(self, divisor: Any) -> "Affine":
        return Affine(self.weights / self._number(divisor))

    def _number(self, value: Any) -> float:
        return float(value) if isinstance(value, Real) else self._refuse()

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("not a weighted sum of the inputs")

    __radd__, __rmul__ = __add__, __mul__
    __array_function__ = __bool__ = __eq__ = __ne__ = _refuse


class Unusable(Affine):
    """An input that a linear law, the same for every vehicle, does not touch."""

    def __init__(self) -> None:
        pass  # it has no weights, so any arithmetic raises
