"""Lays all lanes end to end on one axis, and finds the pieces of it that lie along each vehicle's route."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from platoon_traci.arrays import Floats, Ints, Names, indices
from platoon_traci.fleet.table import NOBODY, Columns, column
from platoon_traci.fleet.truth import Truth
from platoon_traci.radio.sight import Lanes
from platoon_traci.worlds.sumo.connection.link import SumoLink
from platoon_traci.worlds.sumo.reading.all_vehicles import NO_LANE, AllVehicles
from platoon_traci.worlds.sumo.reading.road import RoadReader

_ROUND = 1000.0  # m. Each lane begins at a multiple of this, so that fixed stretches begin with their lane


@dataclass(slots=True)
class _Way:
    """The lanes ahead of a vehicle, for as long as it stays on one lane."""

    lane: int
    links: Sequence[Any]  # as SUMO lists them
    pieces: Floats | None = None  # a row for each lane: its begin on the axis and along the way, its length


class LanesAhead(Columns):
    _way_from: Ints = column(-1)  # the lane on which the vehicle was when its way was looked up
    _ways: Names = column(None)

    def __init__(self, link: SumoLink, truth: Truth, all_vehicles: AllVehicles, road: RoadReader) -> None:
        super().__init__(truth.table)
        self._vehicle = link.api.vehicle
        self._lane = link.api.lane
        self._all_vehicles = all_vehicles
        self._road = road
        self._begins, self._lengths = np.array([-_ROUND]), np.zeros(1)  # of each numbered lane
        self._successor: dict[str, str] = {}  # of each lane inside a junction

    def capture(self, sight: float) -> Callable[[], Lanes]:
        """Read what only this moment can tell. The rest of the work waits until it is needed."""
        all_vehicles, table, slots = self._all_vehicles, self._table, self._table.occupied
        on_road, lanes = all_vehicles.places_of_fleet(table.vehicles), all_vehicles.lanes()
        for row in indices(lanes[on_road] != self._way_from[slots]).tolist():
            self._way_from[slots[row]] = lane = lanes[on_road[row]]
            self._ways[slots[row]] = _Way(
                lane, () if lane == NO_LANE else self._vehicle.getNextLinks(table.vehicles[row])
            )
        readings = lanes, all_vehicles.lane_position(), all_vehicles.speed()
        return partial(self._lay_out, sight, slots, on_road, self._ways[slots], *readings)

    def _lay_out(
        self,
        sight: float,
        slots: Ints,
        on_road: Ints,
        ways: Names,
        lanes: Ints,
        position: Floats,
        speed: Floats,
    ) -> Lanes:
        pieces, position = [self._pieces(way, sight) for way in ways], np.nan_to_num(position)
        self._lay_out_new_lanes()
        observer = np.repeat(np.arange(len(pieces)), [len(each) for each in pieces])
        begins, along, length = np.concatenate([np.empty((0, 3)), *pieces]).T
        here, own_lane = position[on_road][observer], self._begins[lanes[on_road]][observer]
        # A ring comes round to its own lane, on which it sees only those behind it.
        length = np.where((begins == own_lane) & (along > 0), here - 1e-6, length)
        begin = np.where(along == 0, here, -1e-6)
        end = np.minimum(here + sight - along, length)
        seen = end > begin
        member = np.full(len(lanes), NOBODY)
        member[on_road] = slots
        place = self._begins[lanes] + position
        return Lanes(
            place, speed, member, slots[observer[seen]], (begins + begin)[seen], (begins + end)[seen]
        )

    def _pieces(self, way: _Way, sight: float) -> Floats:
        if way.pieces is None:
            way.pieces = np.empty((0, 3)) if way.lane == NO_LANE else self._follow(way, sight)
        return way.pieces

    def _follow(self, way: _Way, sight: float) -> Floats:
        names = [self._all_vehicles.lane_names[way.lane]]
        distance = 0.0
        for name in self._lanes_after(names[0], way.links):
            if distance > sight or name in names[1:]:
                break
            names.append(name)
            distance += self._road.length_of(name)
            if name == names[0]:
                break
        numbers = self._all_vehicles.lane_numbers(names)
        self._lay_out_new_lanes()
        lengths = self._lengths[numbers]
        return np.array([self._begins[numbers], lengths.cumsum() - lengths, lengths]).T

    def _lanes_after(self, lane: str, links: Sequence[Any]) -> Iterator[str]:
        """SUMO lists only the first lane inside each junction, and nothing of a junction that it is in."""
        yield from self._out_of_junction(lane)
        for next_lane, _, _, _, via, *_ in links:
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
