"""Sums over the vehicles within sight ahead, for all who look at once, from one sort and running sums."""

import math
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.kernels import formula, kernel
from platoon_traci.plugins.macroscopic import with_sign_of

ROADSIDE_STRETCH = 100.0  # m of one lane that a roadside unit averages over
_MEAN, _SPREAD, _COUNT, _SIGNED_SPREAD = range(4)  # the rows of the statistics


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
        self._order: Ints = lanes.place.argsort(kind="stable")
        if source == "equipped":
            self._order = self._order[equipped[lanes.member[self._order]]]
        place, begin, end = lanes.place[self._order], lanes.begin, lanes.end
        self._stretch = None
        if source == "roadside":
            self._stretch = np.unique(np.floor(place / ROADSIDE_STRETCH), return_inverse=True)[1]
            # Those that begin within sight.
            begin, end = (np.ceil(edge / ROADSIDE_STRETCH) * ROADSIDE_STRETCH - 1e-6 for edge in (begin, end))
        self._first, self._last = place.searchsorted(begin, "right"), place.searchsorted(end, "right")

    def traffic_state(self) -> Floats:
        """Rows of the mean speed, which is NaN with nobody in sight, its spread and the density."""
        length = np.bincount(self._observer, self.lanes.end - self.lanes.begin, self._observers)
        state = self._statistics(self.lanes.speed)
        state[_COUNT] /= np.maximum(length, 1.0)
        return state[:_SIGNED_SPREAD]

    def signed_spread(self, values: Floats) -> Floats:
        return self._statistics(values)[_SIGNED_SPREAD]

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

    def _statistics(self, values: Floats) -> Floats:
        pieces = self._observer, self._first, self._last
        return _statistics_of(self._as_reported(values), *pieces, self._observers)


@kernel
def _statistics_of(values: Floats, observer: Ints, first: Ints, last: Ints, observers: int) -> Floats:
    """Each observer's column of statistics, over the values in its pieces that are not NaN."""
    centre, running = _running_sums(values)
    sums = np.zeros((observers, 3))
    for piece in range(len(observer)):
        for kind in range(3):
            sums[observer[piece], kind] += running[last[piece], kind] - running[first[piece], kind]
    table = np.zeros((4, observers))
    for i in range(observers):
        count, total, squares = sums[i, 0], sums[i, 1], sums[i, 2]
        mean = total / count if count else math.nan
        table[_COUNT, i], table[_MEAN, i] = count, mean + centre
        if count > 1:
            table[_SPREAD, i] = math.sqrt(max(squares / count - mean * mean, 0.0))
            table[_SIGNED_SPREAD, i] = with_sign_of(mean + centre, table[_SPREAD, i])
    return table


@formula
def _running_sums(values: Floats) -> tuple[float, Floats]:
    """The values' mean, and for each place the count, the sum and the sum of squares of those before it.

    The sums are about that mean, so that they stay small, and their rounding does too.
    """
    centre, count = 0.0, 0
    for value in values:
        if not math.isnan(value):
            centre, count = centre + value, count + 1
    centre /= max(count, 1)
    running, count, total, squares = np.zeros((len(values) + 1, 3)), 0, 0.0, 0.0
    for i in range(len(values)):
        off = values[i] - centre
        if not math.isnan(off):
            count, total, squares = count + 1, total + off, squares + off * off
        running[i + 1, 0], running[i + 1, 1], running[i + 1, 2] = count, total, squares
    return centre, running
