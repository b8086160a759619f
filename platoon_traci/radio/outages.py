"""Who can hear nothing at all: its radio is cut, or the sender is out of range."""

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.fleet.table import Columns, column
from platoon_traci.fleet.truth import Truth


class Outages(Columns):
    _cut_until: Floats = column(-np.inf)

    def __init__(self, truth: Truth, radio_range: float | None) -> None:
        """`radio_range` is in m, from front to front."""
        super().__init__(truth.table)
        self._truth, self.range = truth, radio_range
        self._last_end = -np.inf

    def cut(self, slot: int, seconds: float) -> None:
        """A cut that is under way and lasts longer stays in force."""
        until = self._truth.time + seconds - 1e-9
        self._cut_until[slot], self._last_end = max(self._cut_until[slot], until), max(self._last_end, until)

    def deaf(self, slots: Ints, distance: Floats | None = None) -> Flags | None:
        """Which of those cannot hear a sender at that distance. None says that all can."""
        time = self._truth.time
        deaf = time < self._cut_until[slots] if time < self._last_end else None
        if self.range is not None and distance is not None:
            return distance > self.range if deaf is None else deaf | (distance > self.range)
        return deaf
