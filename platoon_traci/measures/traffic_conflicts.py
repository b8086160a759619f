"""The safety measures of every vehicle in SUMO, at every step: a cut-in's worst moment lasts no longer."""

from typing import Any

import numpy as np

from platoon_traci.arrays import Floats, Ints
from platoon_traci.inputs.settings.measures import MeasureSettings
from platoon_traci.measures.census import Known
from platoon_traci.measures.conflicts import Conflicts, kinds_behind
from platoon_traci.worlds.sumo.reading.all_vehicles import NO_LANE, AllVehicles

_VALUES_IN_A_BLOCK = 8192


class TrafficConflicts:
    """Steps are worked on in blocks, since a NumPy call costs more than a few hundred values do."""

    def __init__(self, step: float, settings: MeasureSettings) -> None:
        self._step, self._conflicts = step, Conflicts(settings)
        self._block: list[tuple[Any, ...]] = []
        self._values = 0

    def add_step(self, all_vehicles: AllVehicles, known: Known, leader: Ints, gap: Floats) -> None:
        motion = all_vehicles.speed(), all_vehicles.acceleration()
        self._block.append((known.equipped, all_vehicles.lanes(), *motion, leader, gap))
        self._values += len(leader)
        if self._values >= _VALUES_IN_A_BLOCK:
            self.so_far()

    def so_far(self) -> Conflicts:
        if self._block:
            columns = list(zip(*self._block, strict=True))
            self._block, self._values, sizes = [], 0, np.array([len(each) for each in columns[0]])
            equipped, lane, speed, acceleration, leader, gap = map(np.concatenate, columns)
            leader = np.where(leader >= 0, leader + np.repeat(np.cumsum(sizes) - sizes, sizes), -1)
            seconds = self._step * (lane != NO_LANE)
            with np.errstate(all="ignore"):
                closing = speed - speed[leader]
                self._conflicts.add(kinds_behind(leader, equipped), seconds, gap, closing, acceleration)
        return self._conflicts
