"""Readings of every vehicle on the road. Each is taken when first asked for, and once in a step."""

import math
from collections.abc import Callable, Sequence
from itertools import repeat
from typing import Any

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, any_of, filled, indices
from platoon_traci.inputs.scenario.configuration import is_true
from platoon_traci.worlds.sumo.connection.link import SumoLink

SIGHT = 250.0  # how far ahead a leader is looked for, in m
INVALID = -1e9  # under this lies what SUMO gives for a value that a vehicle does not have
NO_LANE = 0  # the number of the lane of a vehicle that is parked
_KG_PER_MG = 1e-6
# With --emissions.volumetric-fuel SUMO divides by these densities, in mg/ml.
_PETROL, _DIESEL, _ANY_FUEL_IN_HBEFA2 = 742.0, 836.0, 790.0
# It leaves some fuels as a mass. A mg of any fuel gives about 3 mg of CO2, and a ml over 2,000.
_MOST_CO2_PER_MG = 100.0


def edge_of(lane: str) -> str:
    return lane.rpartition("_")[0]


def leaders_of(link: SumoLink, vehicles: Sequence[str], speed: float = math.inf) -> tuple[list[str], Floats]:
    """As `SumoLink.leaders`, but only as far as braking from `speed` needs. Looking far is slow in a city."""
    sight = 50.0 * math.ceil(min(SIGHT, speed * (speed / 4 + 2) + 20) / 50)
    return link.leaders(vehicles, sight)


class AllVehicles:
    """Arrays are in the order of `vehicles`."""

    def __init__(self, link: SumoLink) -> None:
        self._link = link
        self._volumetric = is_true(link.api.simulation.getOption("emissions.volumetric-fuel"))
        self._vehicles: list[str] | None = None
        self._place: dict[str, int] | None = None
        self._read: dict[str, Any] = {}
        self._known_speeds: tuple[Sequence[str], Floats] | None = None
        self._last_places: tuple[Sequence[str], Ints] | None = None
        self._last_numbered: dict[object, tuple[list[str], Ints]] = {}
        self.lane_names = [""]
        self.edge_names = [""]  # of each of `lane_names`
        self._lane_number = {"": NO_LANE}
        self._edge_number: dict[str, int] = {}
        self._edge_of_lane = np.array([-1])
        self._is_junction_lane = np.array([False])
        self._overtaking: dict[str, str] = {}
        self._last_lanes: tuple[list[str], Ints] = [], np.empty(0, np.int64)

    def next_step(self) -> None:
        self._read.clear()
        self._known_speeds = None

    def expect_others(self) -> None:
        self._vehicles = self._place = self._last_places = None
        self._last_numbered.clear()
        self.next_step()

    def know_speeds(self, vehicles: Sequence[str], speeds: Floats) -> None:
        """These need not be read again in this step."""
        self._known_speeds = vehicles, speeds

    @property
    def vehicles(self) -> list[str]:
        """It is the same list until a vehicle enters or leaves."""
        if self._vehicles is None:
            self._vehicles = list(self._link.api.vehicle.getIDList())
        return self._vehicles

    def places(self, vehicles: Sequence[str]) -> Ints:
        """Each one's index in `vehicles`, or −1."""
        if self._place is None:
            self._place = dict(zip(self.vehicles, range(len(self.vehicles)), strict=True))
        return np.fromiter(map(self._place.get, vehicles, repeat(-1)), np.int64, len(vehicles))

    def places_of_fleet(self, vehicles: Sequence[str]) -> Ints:
        """As `places`, for a list that is asked for again and again."""
        if self._last_places is None or self._last_places[0] is not vehicles:
            self._last_places = vehicles, self.places(vehicles)
        return self._last_places[1]

    def carried(self, vehicles: Sequence[str], values: Any, missing: float) -> Any:
        """Put the values of an earlier list of vehicles into today's order. Newcomers get `missing`."""
        carried = np.full(len(self.vehicles) + 1, missing)  # with a spare place for those who are gone
        carried[self.places(vehicles)] = values
        return carried[:-1]

    def speed(self) -> Floats:
        if "getSpeed" not in self._read and self._known_speeds is not None:
            self._read["getSpeed"] = self._with_the_other_speeds(*self._known_speeds)
        return self._numbers("getSpeed")

    def acceleration(self) -> Floats:
        return self._numbers("getAcceleration")

    def distance(self) -> Floats:
        """How far each vehicle has driven, in m."""
        distance = self._numbers("getDistance")
        if overtaking := list(self.overtaking()):
            distance = distance.copy()
            distance[self.places(overtaking)] = list(map(self.odometer, overtaking))
        return distance

    def odometer(self, vehicle: str) -> float:
        """How far one vehicle has driven, in m."""
        return self._link.api.vehicle.getDistance(vehicle) + self.mirror_error(vehicle)

    def mirror_error(self, vehicle: str) -> float:
        """What SUMO's lane position and odometer lack, in m. The oncoming lane counts from its other end."""
        if vehicle not in self.overtaking():
            return 0.0
        api = self._link.api
        return api.lane.getLength(api.vehicle.getLaneID(vehicle)) - 2 * api.vehicle.getLanePosition(vehicle)

    def overtaking(self) -> dict[str, str]:
        """The vehicles that are in the oncoming lane, each with the edge of its route that it is beside."""
        if "overtaking" not in self._read:
            self._read["overtaking"] = self._overtaking = self._find_overtaking()
        return self._overtaking

    def lane_position(self) -> Floats:
        return self._numbers("getLanePosition")

    def angle(self) -> Floats:
        return self._numbers("getAngle")

    def time_lost(self) -> Floats:
        """What each has lost so far by driving under the speed that it may, in s."""
        return self._numbers("getTimeLoss")

    def is_at_a_stop(self, places: Ints | None = None) -> Flags:
        """Of all, or of those at some places."""
        vehicles = self.vehicles if places is None else list(map(self.vehicles.__getitem__, places.tolist()))
        return self._link.numbers("getStopState", vehicles) > 0

    def points(self) -> tuple[Floats, Floats]:
        if "points" not in self._read:
            self._read["points"] = _valid(self._link.points(self.vehicles))
        x, y = self._read["points"]
        return x, y

    def emissions(self) -> tuple[Floats, Floats]:
        """Fuel and CO2 by SUMO's model, in kg/s."""
        fuel, co2 = (np.nan_to_num(self._numbers(name)) for name in ("getFuelConsumption", "getCO2Emission"))
        if self._volumetric:
            densities = [*map(_fuel_density, self._link.values("getEmissionClass", self.vehicles))]
            fuel = np.where(co2 > _MOST_CO2_PER_MG * fuel, fuel * densities, fuel)
        return fuel * _KG_PER_MG, co2 * _KG_PER_MG

    def lanes(self) -> Ints:
        """Each one's lane, as its index in `lane_names`."""
        if "lanes" not in self._read:
            self._read["lanes"] = self._numbered(
                self.lane_numbers, self._link.values("getLaneID", self.vehicles)
            )
        return self._read["lanes"]

    def has_lane(self) -> Flags:
        """False for one that is parked."""
        return self.lanes() != NO_LANE

    def lane_numbers(self, lanes: Sequence[str]) -> Ints:
        try:
            return np.fromiter(map(self._lane_number.__getitem__, lanes), np.int64, len(lanes))
        except KeyError:
            new = sorted(set(lanes).difference(self._lane_number))
        self._lane_number.update(zip(new, range(len(self.lane_names), 2**62), strict=False))
        self.lane_names += new
        self.edge_names += (edges := [edge_of(lane) for lane in new])
        numbers = [self._edge_number.setdefault(edge, len(self._edge_number)) for edge in edges]
        self._edge_of_lane = np.concatenate([self._edge_of_lane, numbers])
        self._is_junction_lane = np.append(self._is_junction_lane, [lane[0] == ":" for lane in new])
        return self.lane_numbers(lanes)

    def last_lane(self, vehicle: str) -> str:
        """The lane on which a vehicle was last seen, or an empty text."""
        vehicles, lanes = self._last_lanes
        return self.lane_names[lanes[vehicles.index(vehicle)]] if vehicle in vehicles else ""

    def is_in_junction(self) -> Flags:
        lanes = self.lanes()
        return self._is_junction_lane[lanes]

    def edges(self) -> Ints:
        """A number for each one's edge, or −1."""
        lanes = self.lanes()
        return self._edge_of_lane[lanes]

    def leaders(self) -> tuple[Ints, Floats]:
        """Each one's leader's index or −1, and the gap less its own minGap."""
        if "leaders" not in self._read:
            names, gaps = leaders_of(self._link, self.vehicles)
            self._read["leaders"] = self._numbered(self.places, names), gaps
        return self._read["leaders"]

    def _find_overtaking(self) -> dict[str, str]:
        """Only a vehicle that is on another lane than at the last look can have begun or ceased to."""
        vehicles, lanes, api = self.vehicles, self.lanes(), self._link.api.vehicle
        (last_vehicles, before), self._last_lanes = self._last_lanes, (vehicles, lanes)
        if lanes is before:
            return self._overtaking
        if last_vehicles is not vehicles:
            before = self.carried(last_vehicles, before, NO_LANE)
        overtaking = {}
        if self._overtaking:
            unmoved = set(map(vehicles.__getitem__, indices(lanes == before).tolist()))
            overtaking = {name: edge for name, edge in self._overtaking.items() if name in unmoved}
        for place in indices((lanes != before) & (lanes != NO_LANE) & ~self.is_in_junction()).tolist():
            name = vehicles[place]
            if (edge := api.getRoute(name)[api.getRouteIndex(name)]) != self.edge_names[lanes[place]]:
                overtaking[name] = edge
        return overtaking

    def _numbered(self, number: Callable[[list[str]], Ints], names: list[str]) -> Ints:
        """On an open road the names are often the last ones, and comparing them beats looking them up."""
        if (last := self._last_numbered.get(number)) is None or last[0] != names:
            last = self._last_numbered[number] = names, number(names)
        return last[1]

    def _with_the_other_speeds(self, known: Sequence[str], known_speeds: Floats) -> Floats:
        vehicles, link = self.vehicles, self._link
        if link.bridge and len(known) < len(vehicles):  # it reads all faster than we could pick the rest
            return self._numbers("getSpeed")
        speeds = filled(len(vehicles) + 1, np.nan)  # with a spare place for those who are gone
        speeds[self.places_of_fleet(known)] = known_speeds
        if rest := indices(np.isnan(speeds[:-1])).tolist():
            speeds[rest] = _valid(link.numbers("getSpeed", list(map(vehicles.__getitem__, rest))))
        return speeds[:-1]

    def _numbers(self, getter: str) -> Floats:
        """NaN where a vehicle has no such value."""
        if getter not in self._read:
            self._read[getter] = _valid(self._link.numbers(getter, self.vehicles))
        return self._read[getter]


def _valid(values: Floats) -> Floats:
    return np.where(invalid, np.nan, values) if any_of(invalid := values < INVALID) else values


def _fuel_density(emission_class: str) -> float:
    name = emission_class.lower()
    if name.startswith("hbefa2"):
        return _ANY_FUEL_IN_HBEFA2
    return _DIESEL if "_d_" in name or "diesel" in name else _PETROL
