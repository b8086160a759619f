"""Keeps the `Truth` of the table's vehicles: their motion and types. It also reads what is ahead."""

import math
from collections.abc import Collection

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, any_of, indices, limited
from platoon_traci.fleet.truth import Truth
from platoon_traci.inputs.scenario.configuration import is_true
from platoon_traci.kernels import kernel
from platoon_traci.worlds.readings import Ahead
from platoon_traci.worlds.sumo.connection.link import SumoLink
from platoon_traci.worlds.sumo.reading.all_vehicles import INVALID, AllVehicles, leaders_of

# The getter for each column of the truth.
_MOTION = {"speed": "getSpeed", "acceleration": "getAcceleration"}
_OF_ITS_TYPE = {
    "allowed_speed": "getAllowedSpeed",
    "length": "getLength",
    "min_gap": "getMinGap",
    "time_gap": "getTau",
    "accel": "getAccel",
    "decel": "getDecel",
    "emergency_decel": "getEmergencyDecel",
    "apparent_decel": "getApparentDecel",
}
_OVER_MIN_GAP = 0.05  # m, since SUMO counts a gap under minGap as a collision
_TELLING_CHANGE = 1e-4  # m/s in a step, from which the distance covered tells SUMO's two updates apart


class Reader:
    def __init__(self, link: SumoLink, truth: Truth) -> None:
        self._link, self._vehicle, self._truth, self._table = link, link.api.vehicle, truth, truth.table
        self.connect()

    def connect(self) -> None:
        option = self._link.api.simulation.getOption
        self._collision_share = max(float(option("collision.mingap-factor")), 1.0)
        self._truth.ballistic = is_true(option("step-method.ballistic"))

    def admit(self, slot: int, odometer: float) -> None:
        self._truth.position[slot] = odometer
        self._read(slot, _MOTION)
        self.read_type(slot)

    def read_type(self, slot: int) -> None:
        truth = self._truth
        self._read(slot, _OF_ITS_TYPE)
        truth.emergency_decel[slot] = max(truth.emergency_decel[slot], truth.decel[slot])
        truth.least_gap[slot] = self._collision_share * truth.min_gap[slot] + _OVER_MIN_GAP

    def read_step(self, left: Collection[str], sent: Floats) -> list[str]:
        """`sent` are the speeds that were commanded, or negative. Return who has gone without a word."""
        truth, table, speed = self._truth, self._table, self._truth.speed.copy()
        slots, vehicles = table.occupied, table.vehicles
        if left and (gone := table.slots_of(left)):
            speed[gone] = np.nan
            slots = slots[~np.isnan(speed[slots])]
            vehicles = table.names(slots)
        speed[slots] = self._link.numbers("getSpeed", vehicles)
        truth.ballistic = truth.ballistic or self._has_turned_ballistic(speed)
        before, speed_before = truth.position.copy(), truth.speed.copy()
        if not _move_on(
            truth.position, truth.speed, truth.acceleration, speed, sent, truth.step, truth.ballistic
        ):
            return []
        # One that SUMO has stopped within the step has gone less far than its speeds say.
        stopped = indices((speed == 0) & (speed_before > 0) & (sent != 0))
        odometer = self._link.numbers("getDistance", table.names(stopped))  # wrong in the oncoming lane
        truth.position[stopped] = limited(odometer, before[stopped], truth.position[stopped])
        return table.names(indices(speed < INVALID))

    def read_limits(self, slots: Ints, vehicles: list[str]) -> None:
        """Read the speed limits of those vehicles, which have those slots."""
        read = self._link.numbers("getAllowedSpeed", vehicles)
        self._truth.allowed_speed[slots[read >= 0]] = read[read >= 0]

    def look_ahead(self, all_vehicles: AllVehicles, slots: Ints, expected: Ints) -> tuple[Ahead, Flags]:
        """What is ahead of those slots, and which of them have another vehicle there than `expected`."""
        table, place = self._table, np.full(self._table.capacity, -1)
        place[table.occupied] = all_vehicles.places_of_fleet(table.vehicles)
        (leader, room), own = all_vehicles.leaders(), place[slots]
        room, speed, in_line, intrudes, is_unexpected = _ahead_of(
            own, place[expected], leader, room, all_vehicles.lanes(), all_vehicles.speed()
        )
        # With sublanes SUMO also gives vehicles that drive alongside.
        for row in indices(intrudes & (room <= 0)).tolist() if any_of(intrudes) else ():
            other = all_vehicles.vehicles[leader[own[row]]]
            in_line[row] = intrudes[row] = self._overlap(table.name[slots[row]], other)
        return Ahead(room + self._truth.min_gap[slots], speed, in_line, intrudes), is_unexpected

    def is_short_of_room(self, vehicles: list[str]) -> bool:
        slots = self._table.slots_of(vehicles)
        speed = self._truth.speed[slots]
        return any_of(
            leaders_of(self._link, vehicles, speed.max())[1] < 0.95 * speed * self._truth.time_gap[slots]
        )

    def _read(self, slot: int, getters: dict[str, str]) -> None:
        for name, getter in getters.items():
            getattr(self._truth, name)[slot] = getattr(self._vehicle, getter)(self._table.name[slot])

    def _has_turned_ballistic(self, speed: Floats) -> bool:
        """Whether SUMO has just moved a vehicle by the ballistic update, though its options do not say so.

        An action step turns that update on, even in the middle of a run when a type with one is loaded.
        """
        before = self._truth
        change = np.where(speed > 0, np.abs(speed - before.speed), 0.0)
        if not change[slot := change.argmax()] > _TELLING_CHANGE:
            return False
        covered = self._vehicle.getDistance(self._table.name[slot]) - before.position[slot]
        error = abs(covered / before.step - (speed[slot] + before.speed[slot]) / 2)
        return bool(error < _TELLING_CHANGE / 100)

    def _overlap(self, one: str, other: str) -> bool:
        apart = self._vehicle.getLateralLanePosition(one) - self._vehicle.getLateralLanePosition(other)
        return abs(apart) < (self._vehicle.getWidth(one) + self._vehicle.getWidth(other)) / 2


@kernel
def _move_on(
    position: Floats,
    speed: Floats,
    acceleration: Floats,
    read: Floats,
    sent: Floats,
    step: float,
    ballistic: bool,
) -> bool:
    """Bring the first three up to the speeds that were `read`. Return whether any vanished or was stopped."""
    is_irregular = False
    for slot in range(len(read)):
        new = read[slot] if read[slot] >= INVALID else math.nan
        if read[slot] < INVALID or (new == 0 and speed[slot] > 0 and sent[slot] != 0):
            is_irregular = True
        position[slot] += (0.5 * (new + speed[slot]) if ballistic else new) * step
        acceleration[slot], speed[slot] = (new - speed[slot]) / step, new
    return is_irregular


@kernel
def _ahead_of(
    own: Ints, expected: Ints, leader: Ints, room: Floats, lane: Ints, speed: Floats
) -> tuple[Floats, Floats, Flags, Flags, Flags]:
    """The fields of `Ahead`, with gaps less minGap, and whose leader is not the `expected` one.

    The first two arguments are places among all vehicles, which the others cover.
    """
    count = len(own)
    own_room, speed_ahead = np.empty(count), np.zeros(count)
    in_line = np.empty(count, np.bool_)
    intrudes = np.zeros(count, np.bool_)
    is_unexpected = np.zeros(count, np.bool_)
    for i in range(count):
        ahead, own_room[i] = leader[own[i]], room[own[i]]
        in_line[i] = ahead >= 0
        if ahead >= 0:
            speed_ahead[i], is_unexpected[i] = speed[ahead], ahead != expected[i]
        # At a junction SUMO also gives vehicles that cross or merge.
        if is_unexpected[i] and (expected[i] >= 0 or own_room[i] <= 0):
            intrudes[i] = lane[ahead] == lane[own[i]]
            in_line[i] = intrudes[i] or own_room[i] > 0
    return own_room, speed_ahead, in_line, intrudes, is_unexpected
