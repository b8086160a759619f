"""Where vehicles are on the network, and where their routes lead."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from platoon_traci.arrays import Flags, Floats
from platoon_traci.errors import unknown
from platoon_traci.worlds.sumo.connection.link import SumoLink
from platoon_traci.worlds.sumo.reading.all_vehicles import edge_of
from platoon_traci.worlds.sumo.reading.lanes import neighbour_modes


class SumoWhereabouts:
    def __init__(self, link: SumoLink) -> None:
        self._link, self._vehicle = link, link.api.vehicle
        self._length = cache(link.api.lane.getLength)

    def check_edges(self, edges: Sequence[str], option: str) -> None:
        known = {name for name in self._link.api.edge.getIDList() if name[0] != ":"} if edges else set()
        for edge in edges:
            if edge not in known:
                raise unknown(f"edge for {option}", edge, known)

    def lanes(self, vehicles: Sequence[str]) -> list[str]:
        return self._link.values("getLaneID", vehicles)

    def edges(self, vehicles: Sequence[str]) -> list[str]:
        return [*map(edge_of, self.lanes(vehicles))]

    def positions(self, vehicles: Sequence[str]) -> Floats:
        return self._link.numbers("getLanePosition", vehicles)

    def destinations(self, vehicles: Sequence[str]) -> list[str]:
        return [route[-1] for route in self._link.values("getRoute", vehicles)]

    def common_route(self, follower: str, leader: str) -> float:
        own, other = self._route_ahead(follower), self._route_ahead(leader)
        if other[0] not in own:
            return 0.0
        last = other[0]
        for edge, theirs in zip(own[own.index(last) :], other, strict=False):
            if edge != theirs:
                break
            last = edge
        return max(self._vehicle.getDrivingDistance(follower, last, self._length(f"{last}_0")), 0.0)

    def is_on_route(self, follower: str, leader: str) -> bool:
        in_junction = self._vehicle.getLaneID(leader).startswith(":")
        return set(self._route_ahead(leader)[: 1 + in_junction]) <= set(self._route_ahead(follower))

    def stays_on(self, vehicles: Sequence[str], edges: frozenset[str], reach: Floats) -> Flags:
        stays, fronts = np.zeros(len(vehicles), bool), self.positions(vehicles) + reach
        for place, lane in enumerate(self.lanes(vehicles)):
            in_junction = lane.startswith(":")
            if in_junction or edge_of(lane) in edges:
                goes_on = in_junction or fronts[place] > self._length(lane)
                stays[place] = not goes_on or edges.issuperset(self._route_ahead(vehicles[place])[:2])
        return stays

    def beside(self, vehicle: str, side: int) -> list[tuple[str, float]]:
        return [each for mode in neighbour_modes(side) for each in self._vehicle.getNeighbors(vehicle, mode)]

    def _route_ahead(self, vehicle: str) -> Sequence[str]:
        """From its edge on. Inside a junction, that is the edge which it has come from."""
        return self._vehicle.getRoute(vehicle)[self._vehicle.getRouteIndex(vehicle) :]
