"""SUMO's count of the time that each vehicle has lost, which is read once a second."""

import numpy as np

from platoon_traci.arrays import Floats, Ints, indices
from platoon_traci.fleet.table import Columns, column


class TimeLosses(Columns):
    """By the roster's slots."""

    _lost: Floats = column(0.0)  # s
    _read_at: Floats = column(0.0)
    _rate: Floats = column(0.0)  # at which it was growing then

    def start(self, slot: int, time: float) -> None:
        self._read_at[slot] = time

    def so_far(self, slot: int, time: float) -> float:
        """SUMO tells nothing of a vehicle that has arrived, so its last second counts as the one before."""
        return float(self._lost[slot] + min(max(self._rate[slot], 0.0), 1.0) * (time - self._read_at[slot]))

    def pause(self, slot: int, time: float) -> None:
        self._lost[slot], self._rate[slot] = self.so_far(slot, time), 0.0

    def update(self, slots: Ints, lost: Floats, time: float) -> Floats:
        """Take in those readings, and return what each vehicle has lost since its last one."""
        known, added = indices((slots >= 0) & ~np.isnan(lost)), np.zeros(len(slots))
        slots = slots[known]
        added[known] = more = lost[known] - self._lost[slots]
        elapsed = time - self._read_at[slots]
        self._rate[slots] = np.divide(more, elapsed, out=self._rate[slots], where=elapsed > 0)
        self._lost[slots], self._read_at[slots] = lost[known], time
        return added
