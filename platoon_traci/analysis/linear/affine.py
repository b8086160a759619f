"""Shows what is linear in a law by running it on symbols. Trying numbers could miss a rare branch."""

from collections.abc import Callable
from functools import partial
from typing import Any, NoReturn

import numpy as np

from platoon_traci.arrays import Floats

_ARITHMETIC = (np.add, np.subtract, np.multiply, np.divide, np.negative, np.matmul)
_COMPARISONS = (np.greater, np.greater_equal, np.less, np.less_equal, np.equal, np.not_equal)


class Affine:
    """A weighted sum of a law's inputs, whose last weight is a constant.

    A weight of NaN says that the value depends on that input, but not linearly.
    """

    __slots__ = ("weights",)
    __array_ufunc__ = None

    def __init__(self, weights: Floats) -> None:
        self.weights = weights

    @staticmethod
    def nonlinear_in(*values: Any) -> "Affine":
        touched = np.any([each.weights != 0 for each in values if isinstance(each, Affine)], axis=0)
        return Affine(np.where(touched, np.nan, 0.0))

    def weights_of(self, other: Any) -> Floats:
        """The weights of another sum, or of a plain number."""
        if isinstance(other, Affine):
            return other.weights
        weights = np.zeros_like(self.weights)
        weights[-1] = other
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
        if isinstance(factor, Affine):
            return self.nonlinear_in(self, factor)
        return Affine(self.weights * float(factor))

    def __truediv__(self, divisor: Any) -> "Affine":
        if isinstance(divisor, Affine):
            return self.nonlinear_in(self, divisor)
        return Affine(self.weights / float(divisor))

    def __rtruediv__(self, _: Any) -> "Affine":
        return self.nonlinear_in(self)

    def _refuse(self, *_: Any) -> NoReturn:
        raise TypeError("a symbol has no value to branch on")

    __radd__, __rmul__ = __add__, __mul__
    __bool__ = __eq__ = __ne__ = _refuse


class Place(Affine):
    """Any place in the platoon from `first` on. Only a comparison that is the same for all has a value."""

    def __init__(self, weights: Floats, first: int) -> None:
        super().__init__(weights)
        self.first = first

    def compared(self, comparison: np.ufunc, other: Any) -> Any:
        if isinstance(other, Affine):
            return self.nonlinear_in(self, other)
        answers = comparison([self.first, max(other, self.first), np.inf], other)
        return bool(answers[0]) if (answers == answers[0]).all() else self.nonlinear_in(self)


class Symbols(np.ndarray):
    """An array of `Affine` and of plain numbers. NumPy's functions mark what they do to it nonlinearly."""

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: Any, out: Any = None, **options: Any
    ) -> Any:
        if ufunc in _ARITHMETIC:
            result = _settled(getattr(ufunc, method)(*map(np.asarray, inputs), **options))
        elif method == "__call__" and not options:
            result = _for_each(partial(_applied, ufunc), inputs)
        else:
            return NotImplemented
        if out is not None:
            out[0][...], result = result, out[0]
        return result

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function is np.where and len(arguments) == 3:
            return _for_each(_chosen, arguments)
        result = super().__array_function__(function, types, arguments, options)
        return result.view(Symbols) if isinstance(result, np.ndarray) and result.dtype == object else result


def _for_each(function: Callable[..., Any], arrays: Any) -> Any:
    return _settled(np.frompyfunc(function, len(arrays), 1)(*map(np.asarray, arrays)))


def _applied(ufunc: np.ufunc, *values: Any) -> Any:
    if isinstance(values[0], Place) and ufunc in _COMPARISONS:
        return values[0].compared(ufunc, values[1])
    return Affine.nonlinear_in(*values) if _any_symbol(values) else ufunc(*values)


def _chosen(condition: Any, one: Any, other: Any) -> Any:
    if isinstance(condition, Affine):
        return Affine.nonlinear_in(condition, one, other)
    return one if condition else other


def _settled(result: Any) -> Any:
    """A result with no symbol left in it is an ordinary array, which can serve as a mask or an index."""
    if not isinstance(result, np.ndarray):
        return result
    return result.view(Symbols) if _any_symbol(result.flat) else np.array(result.tolist())


def _any_symbol(values: Any) -> bool:
    return any(isinstance(each, Affine) for each in values)
