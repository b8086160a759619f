"""Sums over blocks of steps, since a NumPy call costs more than a few hundred values do."""

from copy import deepcopy
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

_VALUES_IN_A_BLOCK = 8192  # so that a block's arrays stay in the processor's cache


class Totals(Protocol):
    def add(self, *columns: Any, **keywords: Any) -> None:
        """Each column holds the values of several steps, end to end."""


T = TypeVar("T", bound=Totals)


class InBlocks(Generic[T]):
    """Gathers the arrays of each step, and hands them to `totals.add` many steps at a time."""

    def __init__(self, totals: T) -> None:
        self._totals = totals
        self._steps: list[list[NDArray]] = []
        self._values = 0

    def add_step(self, *columns: NDArray) -> None:
        self._steps.append([column.copy() for column in columns])
        self._values += len(columns[0])
        if self._values >= _VALUES_IN_A_BLOCK:
            self._add_block_to(self._totals)
            self._steps, self._values = [], 0

    def so_far(self) -> T:
        """A copy, so that a look at the totals does not change how the later ones are rounded."""
        self._add_block_to(totals := deepcopy(self._totals))
        return totals

    @np.errstate(all="ignore")
    def _add_block_to(self, totals: T) -> None:
        if self._steps:
            totals.add(*map(np.concatenate, zip(*self._steps, strict=True)))
