"""Sums over the vehicles within sight ahead, for all who look at once, from one sort and running sums."""

from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.plugins.macroscopic import ZERO_MEAN

ROADSIDE_STRETCH = 100.0  # m of one lane that a roadside unit averages over


class Lanes(NamedTuple):
    """Every vehicle on one axis, on which each lane has a range of its own, and who looks at which part."""

    place: Floats  # of each vehicle's front
    speed: Floats
    member: Ints  # its slot, or NOBODY
    # The pieces of lane within sight, by the observer's slot and from near to far.
    observer: Ints
    begin: Floats  # exclusive
    end: Floats


class Sight:
    """Which vehicles each slot sees, by `--traffic-source`. From the roadside, it sees whole stretches."""

    def __init__(self, lanes: Lanes, equipped: Flags, source: str) -> None:
        self.lanes, self._observers, self._observer = lanes, len(equipped), lanes.observer
        chosen = (
            np.flatnonzero(equipped[lanes.member]) if source == "equipped" else np.arange(len(lanes.place))
        )
        self._order: Ints = chosen[np.argsort(lanes.place[chosen], kind="stable")]
        place, begin, end = lanes.place[self._order], lanes.begin, lanes.end
        self._stretch = None
        if source == "roadside":
            self._stretch = np.unique(np.floor(place / ROADSIDE_STRETCH), return_inverse=True)[1]
            # Those that begin within sight.
            begin, end = (np.ceil(edge / ROADSIDE_STRETCH) * ROADSIDE_STRETCH - 1e-6 for edge in (begin, end))
        self._first, self._last = np.searchsorted(place, begin, "right"), np.searchsorted(place, end, "right")
        self.length: Floats = self._total(lanes.end - lanes.begin)

    def statistics(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """The count, mean and population standard deviation of those `values` that are not NaN."""
        values = self._as_reported(values)
        known = ~np.isnan(values)
        # About their mean, the running sums stay small, and so does their rounding.
        centre = values[known].mean() if known.any() else 0.0
        centred = np.where(known, values - centre, 0.0)
        count, total, squares = (self._sum(each) for each in (known * 1.0, centred, centred * centred))
        mean = total / np.maximum(count, 1.0)
        variance = np.maximum(squares / np.maximum(count, 1.0) - mean * mean, 0.0)
        return count, mean + centre, np.sqrt(variance) * (count > 1)

    def signed_spread(self, values: Floats) -> Floats:
        _, mean, spread = self.statistics(values)
        return np.where(np.abs(mean) <= ZERO_MEAN, 0.0, np.copysign(spread, mean))

    def rows(self, values: Floats, observers: Ints) -> tuple[Floats, Ints]:
        """For each of those a row of what it sees, the furthest first and padded with 0, and its length."""
        values = self._as_reported(values)
        rows = []
        for observer in observers.tolist():
            pieces = range(*np.searchsorted(self._observer, [observer, observer + 1]))
            seen = np.concatenate([[], *(values[self._first[i] : self._last[i]] for i in pieces)])
            rows.append(seen[~np.isnan(seen)][::-1])
        lengths = np.array([len(row) for row in rows], np.int64)
        table = np.zeros((len(rows), lengths.max(initial=1)))
        table[np.arange(table.shape[1]) < lengths[:, None]] = np.concatenate(rows)
        return table, lengths

    def _as_reported(self, values: Floats) -> Floats:
        values = values[self._order]
        if self._stretch is None:
            return values
        known = ~np.isnan(values)
        sums, counts = (np.bincount(self._stretch, each) for each in (np.where(known, values, 0.0), known))
        return np.where(known, (sums / np.maximum(counts, 1))[self._stretch], np.nan)

    def _sum(self, values: Floats) -> Floats:
        running = np.concatenate(([0.0], values.cumsum()))
        return self._total(running[self._last] - running[self._first])

    def _total(self, of_pieces: Floats) -> Floats:
        return np.bincount(self._observer, of_pieces, self._observers).astype(float, copy=False)
