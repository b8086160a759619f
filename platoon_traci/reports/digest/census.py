"""Which platoons there were, how large, and how well their followers did as commanded."""

from dataclasses import dataclass

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.reports.digest.columns import read_columns
from platoon_traci.reports.digest.timeline import Timeline
from platoon_traci.results.stored_run import StoredRun

SIZE_CLASSES = (1, 2, 3, 5, 9, 17)  # the least size in each
ACCELERATIONS = np.linspace(-12, 12, 241)  # the middles of the cells of `Census.obedience`, in m/s²
# A platoon with less than this share of the first one's follower-steps is no main platoon.
_MAIN_SHARE = 0.2


@dataclass
class Platoon:
    number: int
    first: float  # the times of its first and last rows
    last: float
    smallest: int
    largest: int
    follower_steps: int

    @property
    def changes(self) -> bool:
        return self.smallest < self.largest


class Census:
    def __init__(self, result: StoredRun, timeline: Timeline) -> None:
        self._timeline = timeline
        self.platoons: dict[int, Platoon] = {}
        self.by_size = np.zeros((len(SIZE_CLASSES), len(timeline)))  # the mean count of vehicles
        self.platoon_count = np.zeros(len(timeline))  # a mean too
        self.largest = np.full(len(timeline), np.nan)
        self.obedience = np.zeros((len(ACCELERATIONS),) * 2, np.int64)  # follower-steps by [real, commanded]
        for rows in read_columns(result, "trajectories", "time platoon index command acceleration equipped"):
            time, index = rows["time"], rows["index"]
            follows = index > 0
            tails = follows & np.append(~follows[1:], True)
            sizes = index[tails].astype(np.int64) + 1
            self._add_platoons(time[tails], rows["platoon"][tails].astype(np.int64), sizes)
            self._add_sizes(time, time[tails], sizes)
            commanded = follows & (rows["equipped"] != 0)
            self._add_commands(rows["command"][commanded], rows["acceleration"][commanded])

    def main_platoons(self, most: int, first: int | None = None) -> list[Platoon]:
        """The one of the number `first`, and then those in which vehicles spent the most time following."""
        ranked = sorted(self.platoons.values(), key=lambda platoon: -platoon.follower_steps)[:most]
        main = [each for each in ranked if each.follower_steps >= _MAIN_SHARE * ranked[0].follower_steps]
        if first is not None and first in self.platoons:
            main = [self.platoons[first], *(each for each in main if each.number != first)]
        return main[:most]

    def sizes_vary(self) -> bool:
        """False if there was nothing but one platoon of one size."""
        steady = [each.changes for each in self.platoons.values()] == [False]
        return not steady or self.by_size[0].max() > 1e-9

    def _add_platoons(self, time: Floats, numbers: np.ndarray, sizes: np.ndarray) -> None:
        order = np.argsort(numbers, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1) if len(order) else ():
            number, own = int(numbers[rows[0]]), sizes[rows]
            first, size = float(time[rows[0]]), int(own[0])
            platoon = self.platoons.setdefault(number, Platoon(number, first, first, size, size, 0))
            platoon.last = float(time[rows[-1]])
            platoon.smallest = min(platoon.smallest, int(own.min()))
            platoon.largest = max(platoon.largest, int(own.max()))
            platoon.follower_steps += int(own.sum()) - len(own)

    def _add_sizes(self, time_of_rows: Floats, time: Floats, sizes: np.ndarray) -> None:
        timeline = self._timeline
        bins = timeline.bin(time)
        classes = np.searchsorted(SIZE_CLASSES, sizes, side="right") - 1
        np.add.at(self.by_size, (classes, bins), sizes / timeline.steps[bins])
        self.by_size[0] += (timeline.total(time_of_rows) - timeline.total(time, sizes)) / timeline.steps
        self.platoon_count += timeline.total(time) / timeline.steps
        np.fmax.at(self.largest, bins, sizes.astype(float))

    def _add_commands(self, command: Floats, real: Floats) -> None:
        known = np.isfinite(command + real)
        count, low, width = len(ACCELERATIONS), ACCELERATIONS[0], ACCELERATIONS[1] - ACCELERATIONS[0]
        row, column = (np.clip(np.rint((a[known] - low) / width), 0, count - 1) for a in (real, command))
        cells = (row * count + column).astype(np.int64)
        self.obedience += np.bincount(cells, minlength=count**2).reshape(count, count)
