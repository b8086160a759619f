"""Reads the roster's vehicles at every step: their motion, their types, and what is directly ahead."""

import math
from collections.abc import Collection
from itertools import compress, count

import numpy as np

from platoon_traci.arrays import Floats, Ints, any_of, carried, filled, indices, largest
from platoon_traci.control.regrouping import Regrouping
from platoon_traci.inputs.scenario.configuration import is_true
from platoon_traci.worlds.snapshot import Ahead, Snapshot, Traits
from platoon_traci.worlds.sumo.connection.link import Link
from platoon_traci.worlds.sumo.reading.all_vehicles import INVALID, leaders_of

_TRAITS = (
    "getLength",
    "getMinGap",
    "getAccel",
    "getDecel",
    "getEmergencyDecel",
    "getApparentDecel",
    "getTau",
)
_MOTION = ("getDistance", "getSpeed", "getAcceleration", "getAllowedSpeed")
_OVER_MIN_GAP = 0.05  # m, since SUMO counts a gap under minGap as a collision
_TELLING_CHANGE = 1e-4  # m/s in a step, from which the distance covered tells SUMO's two updates apart


class Reader:
    """It replaces its arrays and never changes them, so a snapshot stays as it was given."""

    def __init__(self, link: Link, time: float) -> None:
        self._link, self._vehicle = link, link.api.vehicle
        self.vehicles: list[str] = []
        self._traits = np.empty((len(Traits._fields), 0))
        self.connect()
        self._show(time, np.empty(0), np.empty(0), np.empty(0), np.empty(0), Traits(*self._traits))

    def connect(self) -> None:
        simulation = self._link.api.simulation
        self._step: float = simulation.getDeltaT()
        self._collision_share = max(float(simulation.getOption("collision.mingap-factor")), 1.0)
        self._ballistic = is_true(simulation.getOption("step-method.ballistic"))

    def regroup(self, change: Regrouping) -> None:
        now, source = self.snapshot, change.source
        motion = carried(
            np.array([now.position, now.speed, now.acceleration, now.allowed_speed]), source, 0.0
        )
        self._traits = np.ascontiguousarray(carried(self._traits, source, 0.0))
        self.vehicles = change.vehicles
        motion = np.ascontiguousarray(motion)
        for place in change.newcomers.tolist():
            motion[:, place] = [getattr(self._vehicle, getter)(self.vehicles[place]) for getter in _MOTION]
            self._traits[:, place] = self._traits_of(self.vehicles[place])
        self._show(now.time, motion[0], motion[1], motion[2], motion[3], Traits(*self._traits))

    def read_type_again(self, place: int) -> None:
        now, self._traits = self.snapshot, self._traits.copy()
        self._traits[:, place] = self._traits_of(self.vehicles[place])
        allowed = now.allowed_speed.copy()
        allowed[place] = self._vehicle.getAllowedSpeed(self.vehicles[place])
        self._show(now.time, now.position, now.speed, now.acceleration, allowed, Traits(*self._traits))

    def read_step(self, time: float, left: Collection[str], sent: Floats) -> list[str]:
        """`sent` are the speeds that were commanded, or negative. Gives who has gone without a word."""
        before, vehicles = self.snapshot, self.vehicles
        if gone := self.places_of(left):
            speed, stays = filled(len(vehicles), np.nan), np.delete(np.arange(len(vehicles)), gone)
            speed[stays] = self._link.numbers("getSpeed", self.names(stays))
        else:
            speed = self._link.numbers("getSpeed", vehicles)
        vanished = stopped = indices(speed <= 0)
        if len(stopped):
            vanished = stopped[speed[stopped] < INVALID]
            speed[vanished] = np.nan
            stopped = stopped[((speed == 0) & (before.speed > 0) & (sent != 0))[stopped]]
        self._ballistic = self._ballistic or self._has_turned_ballistic(speed)
        position = before.position + (0.5 * (speed + before.speed) if self._ballistic else speed) * self._step
        # One that SUMO has stopped within the step has gone less far than its speeds say.
        if len(stopped):
            odometer = self._link.numbers("getDistance", self.names(stopped))  # wrong in the oncoming lane
            position[stopped] = np.clip(odometer, before.position[stopped], position[stopped])
        self._show(
            time, position, speed, (speed - before.speed) / self._step, before.allowed_speed, before.traits
        )
        return self.names(vanished)

    def correct(self, places: Ints | slice, position: Floats | None = None) -> None:
        """Read those vehicles' speed limits again."""
        now, allowed = self.snapshot, self.snapshot.allowed_speed.copy()
        names = self.vehicles if isinstance(places, slice) else self.names(places)
        read = self._link.numbers("getAllowedSpeed", names)
        allowed[places] = np.where(read >= 0, read, allowed[places])
        position = now.position if position is None else np.where(np.isnan(position), now.position, position)
        self._show(now.time, position, now.speed, now.acceleration, allowed, now.traits)

    def look_ahead(self, places: Ints, expected: Ints) -> tuple[Ahead, Ints]:
        """What is ahead of those places, and which of them have another vehicle there than `expected`."""
        now, vehicles = self.snapshot, self.names(places)
        leaders, room = leaders_of(self._link, vehicles, largest(now.speed[places]))
        speed, in_line = now.speed[expected], room < np.inf
        intrudes = np.zeros(len(places), bool)
        awaited = [self.vehicles[place] if place >= 0 else "" for place in expected.tolist()]
        others = [row for row, name in enumerate(leaders) if name and name != awaited[row]]
        if others:
            speed[others] = self._link.numbers("getSpeed", [leaders[row] for row in others])
        # At a junction SUMO also gives vehicles that cross or merge, and with sublanes those alongside.
        for row in set(others).intersection(indices((expected >= 0) | (room <= 0)).tolist()):
            same_lane = self._vehicle.getLaneID(leaders[row]) == self._vehicle.getLaneID(vehicles[row])
            in_line[row] = room[row] > 0 or (same_lane and self._overlap(vehicles[row], leaders[row]))
            intrudes[row] = same_lane and in_line[row]
        return Ahead(room + now.traits.min_gap[places], speed, in_line, intrudes), places[others]

    def is_short_of_room(self, vehicles: list[str]) -> bool:
        """Whether any of those is closer to the vehicle ahead than its own driver would be."""
        speed = self._link.numbers("getSpeed", vehicles)
        wanted = speed * np.array([self._vehicle.getTau(name) for name in vehicles])
        return bool(any_of(leaders_of(self._link, vehicles, speed.max())[1] < 0.95 * wanted))

    def mean_speed_ahead(self, vehicle: str, sight: float) -> float:
        ahead: list[str] = []
        current, distance = vehicle, 0.0
        while (found := self._vehicle.getLeader(current, sight - distance)) and found[0]:
            distance += found[1] + self._vehicle.getMinGap(current)
            current = found[0]
            if distance > sight or current == vehicle or current in ahead:  # a ring comes round
                break
            ahead.append(current)
            distance += self._vehicle.getLength(current)
        return float(self._link.numbers("getSpeed", ahead).mean()) if ahead else math.nan

    def names(self, places: Ints) -> list[str]:
        return list(map(self.vehicles.__getitem__, places.tolist()))

    def places_of(self, vehicles: Collection[str]) -> list[int]:
        """Of those that are on the roster, in its order."""
        return list(compress(count(), map(vehicles.__contains__, self.vehicles))) if vehicles else []

    def _has_turned_ballistic(self, speed: Floats) -> bool:
        """Whether SUMO has just moved a vehicle by the ballistic update, though its options do not say so.

        An action step turns that update on, even in the middle of a run when a type with one is loaded.
        """
        before = self.snapshot
        change = np.where(speed > 0, np.abs(speed - before.speed), 0.0)
        if not len(change) or not change[place := change.argmax()] > _TELLING_CHANGE:
            return False
        covered = self._vehicle.getDistance(self.vehicles[place]) - before.position[place]
        error = abs(covered / self._step - (speed[place] + before.speed[place]) / 2)
        return bool(error < _TELLING_CHANGE / 100)

    def _overlap(self, one: str, other: str) -> bool:
        apart = self._vehicle.getLateralLanePosition(one) - self._vehicle.getLateralLanePosition(other)
        return abs(apart) < (self._vehicle.getWidth(one) + self._vehicle.getWidth(other)) / 2

    def _traits_of(self, vehicle: str) -> list[float]:
        length, min_gap, accel, decel, emergency, *rest = (
            getattr(self._vehicle, n)(vehicle) for n in _TRAITS
        )
        return [
            length,
            min_gap,
            accel,
            decel,
            max(emergency, decel),
            *rest,
            self._collision_share * min_gap + _OVER_MIN_GAP,
        ]

    def _show(
        self,
        time: float,
        position: Floats,
        speed: Floats,
        acceleration: Floats,
        allowed: Floats,
        traits: Traits,
    ) -> None:
        self.snapshot = Snapshot(
            time=time,
            position=position,
            distance=position,
            speed=speed,
            acceleration=acceleration,
            allowed_speed=allowed,
            traits=traits,
            ballistic=self._ballistic,
        )
