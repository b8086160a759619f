"""Who waits to enter the road, and lets one in closer to the vehicle ahead than its own driver would.

SUMO inserts a vehicle at the gap that its tau asks for. So tau is shortened for one step, and SUMO's own
checks still decide. The vehicle has its own type again before anything else reads it.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from platoon_traci.inputs.scenario.demand import Demand, Trip, place_on_lane
from platoon_traci.inputs.scenario.owners import is_listed
from platoon_traci.worlds.readings import Identity
from platoon_traci.worlds.sumo.reading.presence import own_type

_BASE = 0.1  # m between a vehicle's rear and the start of its lane, where it enters by default
# With any other departSpeed, SUMO lowers the speed until the vehicle fits, or draws it at random.
_FIXED_SPEEDS = ("desired", "speedLimit", "last", "avg")

Entrance = tuple[str, str]  # an edge, and a departLane


class EntryLane(NamedTuple):
    """A lane into which a waiting vehicle may be put, as it will be at the end of the next step."""

    ahead: str
    gap: float
    speed: float  # at which the vehicle would enter
    allowed_speed: float
    speed_ahead: float
    time_gap: float  # the longest tau with which SUMO would let it in


class Waiting(NamedTuple):
    vehicle: str
    identity: Identity
    lanes: list[str]
    position: str
    speed: str
    length: float
    min_gap: float
    accel: float
    decel: float
    time_gap: float


class Insertion:
    def __init__(self, api: Any, demand: Demand, step: float) -> None:
        self._api, self._vehicle, self._step = api, api.vehicle, step
        self._demand, self._default = demand, _default_trip(api.simulation)
        trips = [*demand.trips.values(), Trip()] if demand.flows or demand.vehicles else []
        self.is_possible = any(_is_foreseeable(self._with_defaults(trip)) for trip in trips)
        self._entrance: dict[str, Entrance | None] = {}
        self._shortened: list[tuple[str, str, float]] = []
        # By type, the share of the foreseen tau that we set. A model such as ACC asks for more room.
        self._shares: dict[str, float] = {}

    def first_in_line(self) -> dict[Entrance, str]:
        pending = self._api.simulation.getPendingVehicles()[::-1]
        if len(self._entrance) > 2 * len(pending) + 1000:
            self._entrance = {}
        for vehicle in set(pending).difference(self._entrance):
            self._entrance[vehicle] = self._entrance_of(vehicle)
        first = dict(zip(map(self._entrance.__getitem__, pending), pending, strict=True))
        return {entrance: vehicle for entrance, vehicle in first.items() if entrance}

    def describe(self, entrance: Entrance, vehicle: str) -> Waiting:
        vehicles, (edge, lane) = self._vehicle, entrance
        trip = self._with_defaults(self._demand.trip_of(vehicle))
        identity = Identity(own_type(vehicles.getTypeID(vehicle), vehicle), vehicles.getVehicleClass(vehicle))
        lanes = [f"{edge}_{index}" for index in range(self._api.edge.getLaneNumber(edge))]
        values = vehicles.getLength, vehicles.getMinGap, vehicles.getAccel, vehicles.getDecel, vehicles.getTau
        if lane.isdigit():
            lanes = lanes[int(lane) :][:1]
        return Waiting(
            vehicle, identity, lanes, trip.position, trip.speed, *(value(vehicle) for value in values)
        )

    def openings(self, waiting: Waiting) -> Iterator[EntryLane]:
        """One for each lane that SUMO may choose, unless nobody is ahead on it."""
        vehicles, lanes, step = self._vehicle, self._api.lane, self._step
        for lane in waiting.lanes:
            front = place_on_lane(waiting.position, lanes.getLength(lane))
            front = waiting.length + _BASE if front is None else front
            # SUMO lists a lane's vehicles from the last to the first.
            listed = lanes.getLastStepVehicleIDs(lane)
            ahead = next((name for name in listed if vehicles.getLanePosition(name) >= front), None)
            if ahead is None:
                continue
            limit, speed_ahead = lanes.getMaxSpeed(lane), vehicles.getSpeed(ahead)
            top = vehicles.getMaxSpeed(waiting.vehicle)
            allowed = min(limit * vehicles.getSpeedFactor(waiting.vehicle), top)
            speeds = {"desired": allowed, "speedLimit": min(limit, top), "last": min(speed_ahead, allowed)}
            speeds["avg"] = min(lanes.getLastStepMeanSpeed(lane), allowed) if waiting.speed == "avg" else 0
            speed = speeds[waiting.speed] if waiting.speed in speeds else float(waiting.speed)
            gap = vehicles.getLanePosition(ahead) + speed_ahead * step - vehicles.getLength(ahead) - front
            hardest = max(waiting.decel, vehicles.getApparentDecel(ahead))
            room = gap - waiting.min_gap + speed_ahead**2 / (2 * hardest) - speed**2 / (2 * waiting.decel)
            time_gap = room / max(speed, 0.1) if gap >= waiting.min_gap else -math.inf
            yield EntryLane(ahead, gap, speed, allowed, speed_ahead, time_gap)

    def shorten(self, waiting: Waiting, time_gap: float, least: float) -> None:
        """Set tau for one step: `time_gap`, or down to `least` for a type that SUMO has refused at that."""
        kind = self._vehicle.getTypeID(waiting.vehicle)
        self._shortened.append((waiting.vehicle, kind, waiting.time_gap))
        self._vehicle.setTau(waiting.vehicle, max(time_gap * self._shares.get(kind, 1.0), least, self._step))

    def restore(self) -> None:
        """After every step, whether they have entered or not."""
        if not self._shortened:
            return
        simulation, vehicles = self._api.simulation, self._vehicle
        shortened, self._shortened = self._shortened, []
        entered = set(simulation.getDepartedIDList()).difference(simulation.getArrivedIDList())
        for vehicle, kind, time_gap in shortened:
            if vehicle not in entered and vehicle not in simulation.getPendingVehicles():
                continue
            if vehicle not in entered:
                self._shares[kind] = self._shares.get(kind, 1.0) / 2
            vehicles.setTau(vehicle, time_gap)
            if own_type(kind, vehicle) == kind:
                set_type(vehicles, vehicle, kind)

    def _with_defaults(self, trip: Trip) -> Trip:
        return trip._replace(lane=trip.lane or self._default.lane, speed=trip.speed or self._default.speed)

    def _entrance_of(self, vehicle: str) -> Entrance | None:
        trip = self._with_defaults(self._demand.trip_of(vehicle))
        if not (is_listed(vehicle, self._demand) and _is_foreseeable(trip)):
            return None
        route = self._vehicle.getRoute(vehicle)
        return route[min(int(trip.edge or 0), len(route) - 1)], trip.lane


def _default_trip(simulation: Any) -> Trip:
    try:
        lane, speed = map(simulation.getOption, ("default.departlane", "default.departspeed"))
    except Exception:  # An older SUMO has no such options. traci and libsumo raise classes of their own.
        return Trip()
    return Trip(lane=lane, speed=speed)


def _is_foreseeable(trip: Trip) -> bool:
    moves = trip.speed in _FIXED_SPEEDS or (_is_number(trip.speed) and float(trip.speed) > 0)
    has_place = trip.position in ("", "base") or _is_number(trip.position)
    return moves and has_place and (trip.edge or "0").isdigit()


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False


def set_type(vehicles: Any, vehicle: str, kind: str) -> None:
    factor = vehicles.getSpeedFactor(vehicle)
    vehicles.setType(vehicle, kind)  # which draws a new speed factor
    vehicles.setSpeedFactor(vehicle, factor)
