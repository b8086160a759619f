"""How platoons lie in the flat arrays: one after another, each from head to tail."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from platoon_traci.arrays import Flags, Floats, Ints, indices
from platoon_traci.kernels import kernel


class Layout:
    """Whole-array operations along each platoon, for platoons of the given sizes."""

    def __init__(self, sizes: Ints) -> None:
        self.sizes = sizes
        self.heads: Ints = sizes.cumsum() - sizes
        self.count = int(sizes.sum())
        self.longest = int(sizes.max(initial=1))
        self.row: Ints = np.arange(len(sizes)).repeat(sizes)  # which platoon each vehicle is in
        self.head_of: Ints = self.heads[self.row]
        self.index: Ints = np.arange(self.count) - self.head_of
        self.follows = self.index > 0
        even = self.count == len(sizes) * self.longest
        self._cells = None if even else self.row * self.longest + self.index

    @cached_property
    def behind(self) -> Ints:
        """The place of each vehicle's follower, and a tail's own."""
        return np.arange(self.count) + np.append(self.follows[1:], False)

    def rows(self, values: Floats) -> Floats:
        """One row for each platoon, padded with zeros."""
        if self._cells is None:
            return values.reshape(-1, self.longest)
        table = np.zeros(len(self.sizes) * self.longest)
        table[self._cells] = values
        return table.reshape(-1, self.longest)

    def flat(self, table: Floats) -> Floats:
        return table.ravel() if self._cells is None else table.ravel()[self._cells]

    def running_sum(self, values: Floats) -> Floats:
        return _running_sum(values, self.follows)

    def ahead(self, values: Floats, for_heads: Floats | float = 0.0) -> Floats:
        """Each vehicle's predecessor's value."""
        shifted = np.empty(self.count)
        shifted[1:] = values[:-1]
        shifted[self.heads] = for_heads
        return shifted

    def with_heads(self, values: Floats, for_heads: Floats | float) -> Floats:
        """A copy with other values for the heads. It takes a fraction of np.where's time."""
        changed = values.copy()
        changed[self.heads] = for_heads
        return changed

    def cut_before(self, places: Flags) -> "Layout":
        """The same vehicles, with each of those as a further head."""
        return Layout(np.diff(indices(places | ~self.follows), append=self.count))

    def least(self, values: NDArray) -> NDArray:
        """The least value in each platoon."""
        return np.minimum.reduceat(values, self.heads)


@kernel
def _running_sum(values: Floats, follows: Flags) -> Floats:
    sums = np.empty(len(values))
    for i in range(len(values)):
        sums[i] = sums[i - 1] + values[i] if follows[i] else values[i]
    return sums


def heads_and_indices(ahead: Ints) -> tuple[Ints, Ints]:
    """Each vehicle's head, and its index in the platoon, from whom each follows (negative for nobody)."""
    head = np.where(ahead >= 0, ahead, np.arange(len(ahead)))
    index = (ahead >= 0).astype(np.int64)
    while (further := index[head]).any():
        index, head = index + further, head[head]
    return head, index
