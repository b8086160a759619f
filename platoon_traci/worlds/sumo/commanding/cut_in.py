"""Stages a cut-in: puts a human driver in the middle of a vehicle's gap, at its speed."""

from itertools import pairwise, takewhile
from typing import Any

from platoon_traci.worlds.sumo.connection.link import SumoLink
from platoon_traci.worlds.sumo.reading.all_vehicles import edge_of, leaders_of
from platoon_traci.worlds.world import NOT_YET

_TYPE = "DEFAULT_VEHTYPE"
_OPEN_ROAD_GAP = 40.0  # m, in the middle of which it enters if no vehicle is that near
_MARGIN = 0.5  # m on each side, beyond minGap


def insert_driver(link: SumoLink, name: str, behind: str) -> str | None:
    """Gives what prevents it, or None."""
    api: Any = link.api
    vehicle, lane = api.vehicle, api.vehicle.getLaneID(behind)
    length, own_min_gap = api.vehicletype.getLength(_TYPE), vehicle.getMinGap(behind)
    gap = float(leaders_of(link, [behind])[1][0]) + own_min_gap
    spare = gap - (needed := length + own_min_gap + api.vehicletype.getMinGap(_TYPE) + 2 * _MARGIN)
    if spare < 0:
        return f"its gap of {gap:.1f} m is under the {needed:g} m that a car needs"
    spare = min(spare, _OPEN_ROAD_GAP)
    position = vehicle.getLanePosition(behind) + own_min_gap + _MARGIN + spare / 2 + length
    edges = vehicle.getRoute(behind)[vehicle.getRouteIndex(behind) :]
    if edge_of(lane) != edges[0] or position > api.lane.getLength(lane):
        return NOT_YET
    if not _admits_cars(api, lane):
        return f"its lane, {lane}, is closed to cars"
    speed = vehicle.getSpeed(behind)
    # The driver goes the same way for as long as a car may.
    onward = takewhile(lambda pair: _cars_may_pass(api, *pair), pairwise(edges))
    api.route.add(name, [edges[0], *(edge for _, edge in onward)])
    vehicle.add(name, name, _TYPE, departSpeed="0")
    vehicle.setSpeedFactor(name, max(speed / api.lane.getMaxSpeed(lane), 1.0))
    vehicle.moveTo(name, lane, position)
    vehicle.setPreviousSpeed(name, speed, 0.0)
    return None


def _admits_cars(api: Any, lane: str) -> bool:
    return api.vehicletype.getVehicleClass(_TYPE) not in api.lane.getDisallowed(lane)


def _cars_may_pass(api: Any, edge: str, next_edge: str) -> bool:
    return any(
        edge_of(next_lane) == next_edge
        and all(_admits_cars(api, each) for each in (lane, via, next_lane) if each)
        for lane in (f"{edge}_{index}" for index in range(api.edge.getLaneNumber(edge)))
        for next_lane, _, _, _, via, *_ in api.lane.getLinks(lane)
    )
