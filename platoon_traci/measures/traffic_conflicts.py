"""The safety measures of every vehicle in SUMO, at every step: a cut-in's worst moment lasts no longer."""

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.inputs.settings.measures import MeasureSettings
from platoon_traci.measures.blocks import InBlocks
from platoon_traci.measures.conflicts import NO_PAIR, Conflicts, pair_kinds
from platoon_traci.worlds.sumo.reading.all_vehicles import NO_LANE, AllVehicles


class _Pairs:
    def __init__(self, step: float, settings: MeasureSettings) -> None:
        self._step, self.conflicts = step, Conflicts(settings)

    def add(
        self,
        leader: Ints,
        lane: Ints,
        equipped: Flags,
        equipped_ahead: Flags,
        gap: Floats,
        closing: Floats,
        acceleration: Floats,
    ) -> None:
        kinds = np.where(leader >= 0, pair_kinds(equipped, equipped_ahead), NO_PAIR)
        self.conflicts.add(kinds, self._step * (lane != NO_LANE), gap, closing, acceleration)


class TrafficConflicts:
    def __init__(self, step: float, settings: MeasureSettings) -> None:
        self._pairs = InBlocks(_Pairs(step, settings))

    def add_step(self, all_vehicles: AllVehicles, equipped: Flags, leader: Ints, gap: Floats) -> None:
        lane, speed, acceleration = all_vehicles.lanes(), all_vehicles.speed(), all_vehicles.acceleration()
        closing = speed - speed[leader]
        self._pairs.add_step(leader, lane, equipped, equipped[leader], gap, closing, acceleration)

    def so_far(self) -> Conflicts:
        return self._pairs.so_far().conflicts
