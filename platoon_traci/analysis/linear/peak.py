"""The largest gain of a frequency response."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from platoon_traci.analysis.wording import period, rounded
from platoon_traci.arrays import Floats

# A gain is 1 at frequency 0, so the test for a gain above 1 must allow for rounding, and for nothing more.
ROUNDING = 1e-9


class Peak(NamedTuple):
    gain: float
    frequency: float  # rad/s

    @property
    def amplifies(self) -> bool:
        return not self.gain <= 1 + ROUNDING

    def describe(self, between: str = "from each car to the next") -> str:
        """A clause about a gain above 1."""
        percent = 100 * (self.gain - 1)
        growth = f"{percent:,.0f}" if percent >= 10 else rounded(percent, 2)
        growth = growth if percent < 1e5 else "over 100,000"
        return f"a speed wave with {period(self.frequency)} grows by {growth}% {between}"


def peak_of(gain: Callable[[Floats], Floats], grid: Floats) -> Peak:
    peak = Peak(*maximum(gain, grid))
    return Peak(1.0, 0.0) if 1 - 1e-5 <= peak.gain <= 1 + ROUNDING else peak


def maximum(function: Callable[[Floats], Floats], grid: Floats) -> tuple[float, float]:
    """The maximum and its place, by zooming in on the highest summits of the grid, all at once."""
    values = function(grid)
    padded = np.concatenate([[-np.inf], values, [-np.inf]])
    summits = np.flatnonzero((values >= padded[:-2]) & (values >= padded[2:]))
    summits = summits[np.argsort(values[summits])[-6:]]
    if not len(summits):
        return math.inf, float(grid[0])
    low, high = grid[np.maximum(summits - 1, 0)], grid[np.minimum(summits + 1, len(grid) - 1)]
    best = float(values[summits[-1]]), float(grid[summits[-1]])
    for _ in range(3):
        points = np.linspace(low, high, 21, axis=1)
        values = function(points.ravel()).reshape(points.shape)
        best = max(best, (float(values.max()), float(points.flat[values.argmax()])))
        top, rows = values.argmax(axis=1), np.arange(len(points))
        low, high = points[rows, np.maximum(top - 1, 0)], points[rows, np.minimum(top + 1, 20)]
    return best
