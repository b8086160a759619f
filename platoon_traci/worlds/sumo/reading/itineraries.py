"""What SUMO knows of trips: where they lead, when they were due, and who still waits to enter."""

from collections.abc import Sequence
from typing import NamedTuple

from platoon_traci.worlds.readings import Identity
from platoon_traci.worlds.sumo.connection.link import SumoLink
from platoon_traci.worlds.sumo.reading.presence import own_type


class Itinerary(NamedTuple):
    origin: str  # the first edge of its route
    destination: str  # and the last
    wait: float  # from when it was due until it entered, or until now, in s
    accel: float  # the most that its type accelerates, in m/s²


class Itineraries:
    def __init__(self, link: SumoLink) -> None:
        self._link, self._vehicle = link, link.api.vehicle

    def of(self, vehicle: str) -> Itinerary:
        route, wait = self._vehicle.getRoute(vehicle), self._vehicle.getDepartDelay(vehicle)
        return Itinerary(route[0], route[-1], max(wait, 0.0), self._vehicle.getAccel(vehicle))

    def identity(self, vehicle: str) -> Identity:
        kind = own_type(self._vehicle.getTypeID(vehicle), vehicle)
        return Identity(kind, self._vehicle.getVehicleClass(vehicle))

    def waiting(self) -> Sequence[str]:
        """The vehicles that SUMO has tried to insert, and found no room for."""
        return self._link.api.simulation.getPendingVehicles()

    def just_due(self, step: float) -> list[str]:
        """The vehicles that have become due since SUMO last tried to insert any."""
        off_the_road = set(self._vehicle.getLoadedIDList()).difference(self._vehicle.getIDList())
        return [
            name
            for name in sorted(off_the_road)
            if self._vehicle.getDeparture(name) < 0 <= self._vehicle.getDepartDelay(name) < step
        ]

    def point(self, vehicle: str) -> tuple[float, float]:
        x, y = self._vehicle.getPosition(vehicle)
        return x, y

    def start_of(self, edge: str) -> tuple[float, float] | None:
        """None for the edge that stands for a district, which has no lanes."""
        api = self._link.api
        return api.lane.getShape(f"{edge}_0")[0] if api.edge.getLaneNumber(edge) else None
