"""Sums over the vehicles within sight ahead, for all who look at once, from one sort and running sums."""

import math
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.kernels import kernel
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
        return _statistics(
            self._as_reported(values), self._observer, self._first, self._last, self._observers
        )


@kernel
def _statistics(values: Floats, observer: Ints, first: Ints, last: Ints, observers: int) -> Floats:
    """Each observer's column of statistics, over the values in its pieces that are not NaN."""
    # About their mean, the running sums stay small, and so does their rounding.
    centre, known = 0.0, 0
    for value in values:
        if not math.isnan(value):
            centre, known = centre + value, known + 1
    centre /= max(known, 1)
    running = np.zeros((len(values) + 1, 3))  # of the powers 0 to 2
    for i in range(len(values)):
        term = 0.0 if math.isnan(values[i]) else 1.0
        for power in range(3):
            running[i + 1, power] = running[i, power] + term
            term = term and term * (values[i] - centre)

    sums = np.zeros((observers, 3))
    for piece in range(len(observer)):
        for power in range(3):
            sums[observer[piece], power] += running[last[piece], power] - running[first[piece], power]

    table = np.zeros((4, observers))
    for i in range(observers):
        table[_COUNT, i] = count = sums[i, 0]
        mean = sums[i, 1] / count if count else math.nan
        table[_MEAN, i] = mean + centre
        if count > 1:
            table[_SPREAD, i] = math.sqrt(max(sums[i, 2] / count - mean * mean, 0.0))
            table[_SIGNED_SPREAD, i] = with_sign_of(mean + centre, table[_SPREAD, i])
    return table
