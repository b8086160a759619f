"""Lays all lanes end to end on one axis, and finds the pieces of it that lie along each vehicle's route."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.worlds.snapshot import Lanes
from platoon_traci.worlds.sumo.connection.link import Link
from platoon_traci.worlds.sumo.reading.all_vehicles import NO_LANE, AllVehicles
from platoon_traci.worlds.sumo.reading.reader import Reader
from platoon_traci.worlds.sumo.reading.road import Road

_ROUND = 1000.0  # m. Each lane begins at a multiple of this, so that fixed stretches begin with their lane


class _Way(NamedTuple):
    lane: int  # on which the vehicle was when this was looked up
    pieces: Floats  # a row for each lane: where it begins on the axis, how far along the way, its length


class LanesAhead:
    def __init__(self, link: Link, reader: Reader, all_vehicles: AllVehicles, road: Road) -> None:
        self._vehicle, self._reader, self._all_vehicles, self._road = (
            link.api.vehicle,
            reader,
            all_vehicles,
            road,
        )
        self._begins, self._lengths = np.array([-_ROUND]), np.zeros(1)  # of each numbered lane
        self._ways: dict[str, _Way] = {}
        self._lane = link.api.lane
        self._successor: dict[str, str] = {}  # of each lane inside a junction

    def within(self, sight: float) -> Lanes:
        all_vehicles, vehicles = self._all_vehicles, self._reader.vehicles
        on_road, lanes = all_vehicles.places_of_roster(vehicles), all_vehicles.lanes()
        position = np.nan_to_num(all_vehicles.lane_position())
        known = self._ways
        self._ways = {
            name: way if (way := known.get(name)) and way.lane == lane else self._way(name, lane, sight)
            for name, lane in zip(vehicles, lanes[on_road].tolist(), strict=True)
        }
        self._lay_out_new_lanes()
        ways = [way.pieces for way in self._ways.values()]
        observer = np.repeat(np.arange(len(ways)), [len(way) for way in ways])
        begins, along, length = np.concatenate([np.empty((0, 3)), *ways]).T
        here, own_lane = position[on_road][observer], self._begins[lanes[on_road]][observer]
        # A ring comes round to its own lane, on which it sees only those behind it.
        length = np.where((begins == own_lane) & (along > 0), here - 1e-6, length)
        begin = np.where(along == 0, here, -1e-6)
        end = np.minimum(here + sight - along, length)
        seen = end > begin
        member = np.full(len(lanes), -1)
        member[on_road] = np.arange(len(on_road))
        place = self._begins[lanes] + position
        return Lanes(
            place, all_vehicles.speed(), member, observer[seen], (begins + begin)[seen], (begins + end)[seen]
        )

    def _way(self, vehicle: str, lane: int, sight: float) -> _Way:
        if lane == NO_LANE:
            return _Way(lane, np.empty((0, 3)))
        names = [self._all_vehicles.lane_names[lane]]
        distance = 0.0
        for name in self._lanes_after(vehicle, names[0]):
            if distance > sight or name in names[1:]:
                break
            names.append(name)
            distance += self._road.length_of(name)
            if name == names[0]:
                break
        numbers = self._all_vehicles.lane_numbers(names)
        self._lay_out_new_lanes()
        lengths = self._lengths[numbers]
        return _Way(lane, np.array([self._begins[numbers], lengths.cumsum() - lengths, lengths]).T)

    def _lanes_after(self, vehicle: str, lane: str) -> Iterator[str]:
        """SUMO lists only the first lane inside each junction, and nothing of a junction that it is in."""
        yield from self._out_of_junction(lane)
        for next_lane, _, _, _, via, *_ in self._vehicle.getNextLinks(vehicle):
            yield via or next_lane
            yield from self._out_of_junction(via)

    def _out_of_junction(self, lane: str) -> Iterator[str]:
        while lane.startswith(":"):
            if lane not in self._successor:
                next_lane, _, _, _, via, *_ = self._lane.getLinks(lane)[0]
                self._successor[lane] = via or next_lane
            yield (lane := self._successor[lane])

    def _lay_out_new_lanes(self) -> None:
        for name in self._all_vehicles.lane_names[len(self._begins) :]:
            begin = self._begins[-1] + _ROUND * (math.ceil(self._lengths[-1] / _ROUND) + 1)
            self._begins = np.append(self._begins, begin)
            self._lengths = np.append(self._lengths, self._road.length_of(name))
