"""Judges from the road ahead what keeps each of the fleet's vehicles from going faster."""

import numpy as np

from platoon_traci.arrays import Floats, Ints, indices
from platoon_traci.fleet.fleet import Fleet
from platoon_traci.fleet.modes import Mode
from platoon_traci.fleet.table import Columns, column
from platoon_traci.measures.mode_changes import HINDRANCES
from platoon_traci.reasons import Reason
from platoon_traci.worlds.sumo.world import SumoWorld

_CRAWLING = 1.0  # m/s
_SLOWING = 0.5  # m/s lost between two looks, which is more than a driver's dawdling
_UNHINDERED = 0.9  # of the allowed speed
_QUEUE_ROOM = 3.0  # m beyond its own least gap
_GENTLE_BRAKING = 1.5  # m/s²


class Hindrances(Columns):
    """A follower has none, since it drives by its predecessor, and splits off if the road holds it back."""

    _last_speed: Floats = column(0.0)

    def __init__(self, world: SumoWorld, fleet: Fleet) -> None:
        super().__init__(fleet.table)
        self._world, self._fleet = world, fleet

    def look(self) -> Ints:
        """An index into `HINDRANCES` for each occupied slot.

        It asks SUMO only about those that slow down, or that stand at the front of a queue.
        """
        truth, table, all_vehicles = self._world.truth, self._table, self._world.all_vehicles
        slots, on_road = table.occupied, all_vehicles.places_of_fleet(table.vehicles)
        leaders, rooms = all_vehicles.leaders()
        leader, room = leaders[on_road], rooms[on_road]
        speed, speed_ahead = truth.speed[slots], all_vehicles.speed()[leader]
        slows = speed < self._last_speed[slots] - _SLOWING
        is_slow = (self._fleet.mode[slots] != Mode.FOLLOWER) & (
            slows | (speed < _UNHINDERED * truth.allowed_speed[slots])
        )
        braking_distance = np.maximum(speed**2 - speed_ahead**2, 0) / (2 * _GENTLE_BRAKING)
        is_behind = room < _QUEUE_ROOM + 1.5 * truth.time_gap[slots] * speed + braking_distance
        hindrances = np.where(is_slow & is_behind, HINDRANCES.index(Reason.VEHICLE_AHEAD), 0)
        for place in indices(is_slow & np.where(speed < _CRAWLING, room >= _QUEUE_ROOM, slows)).tolist():
            wanted_speed = max(speed[place], self._last_speed[slots[place]], _CRAWLING)
            if obstacle := self._world.obstacle(slots[place], wanted_speed):
                hindrances[place] = HINDRANCES.index(obstacle)
        self._last_speed[slots] = speed
        return hindrances
