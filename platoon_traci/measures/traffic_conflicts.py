"""The safety measures of every vehicle in SUMO, at every step: a cut-in's worst moment lasts no longer."""

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.inputs.settings.measures import MeasureSettings
from platoon_traci.measures.blocks import InBlocks
from platoon_traci.measures.conflicts import Conflicts, kinds_behind
from platoon_traci.worlds.sumo.reading.all_vehicles import NO_LANE, AllVehicles


class TrafficConflicts:
    def __init__(self, step: float, settings: MeasureSettings) -> None:
        self._step, self._conflicts = step, InBlocks(Conflicts(settings))

    def add_step(self, all_vehicles: AllVehicles, equipped: Flags, leader: Ints, gap: Floats) -> None:
        speed, seconds = all_vehicles.speed(), self._step * (all_vehicles.lanes() != NO_LANE)
        self._conflicts.add_step(
            kinds_behind(leader, equipped), seconds, gap, speed - speed[leader], all_vehicles.acceleration()
        )

    def so_far(self) -> Conflicts:
        return self._conflicts.so_far()
