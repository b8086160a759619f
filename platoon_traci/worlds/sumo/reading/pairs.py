"""Finds the vehicle that each one could run into from behind.

SUMO's leader is not always that one. It may be about to merge from another road, drive alongside in the same
lane, or be overtaking in the other direction.
"""

import numpy as np

from platoon_traci.arrays import Floats, Ints, any_of, indices
from platoon_traci.worlds.sumo.connection.link import SumoLink
from platoon_traci.worlds.sumo.reading.all_vehicles import AllVehicles, edge_of


class RearEndPairs:
    def __init__(self, link: SumoLink) -> None:
        self._link, self._vehicle = link, link.api.vehicle
        self._has_sublanes = float(link.api.simulation.getOption("lateral-resolution")) > 0
        self._exits: dict[str, frozenset[str]] = {}
        self._on_its_way: dict[tuple[str, str, str], bool] = {}  # by follower, its lane and its leader's

    def read(
        self, all_vehicles: AllVehicles, length: Floats, width: Floats, min_gap: Floats
    ) -> tuple[Ints, Floats]:
        """Each vehicle's leader's index or −1, and the bumper-to-bumper gap to it, in m."""
        leader, room = all_vehicles.leaders()
        leader, gap = leader.copy(), room + min_gap
        self._check_junctions(all_vehicles, leader, gap, room, length)
        if all_vehicles.overtaking():
            overtakers = all_vehicles.places(list(all_vehicles.overtaking()))
            leader[overtakers] = leader[np.isin(leader, overtakers)] = -1
        if self._has_sublanes:
            offset = self._link.numbers("getLateralLanePosition", all_vehicles.vehicles)
            _look_past_those_alongside(leader, gap, offset, length, width)
        return leader, gap

    def _check_junctions(
        self, all_vehicles: AllVehicles, leader: Ints, gap: Floats, room: Floats, length: Floats
    ) -> None:
        """Drop the leaders inside a junction that have come from another lane than the follower will."""
        lanes, lane_names, vehicles = all_vehicles.lanes(), all_vehicles.lane_names, all_vehicles.vehicles
        before, self._on_its_way = self._on_its_way, {}
        in_junction = all_vehicles.is_in_junction()
        if not any_of(in_junction):
            return
        for place in indices((leader >= 0) & in_junction[leader] & (lanes != lanes[leader])).tolist():
            ahead = leader[place]
            key = vehicles[place], lane_names[lanes[place]], lane_names[lanes[ahead]]
            self._on_its_way[key] = before[key] if key in before else self._leads_to(*key)
            if not self._on_its_way[key]:
                leader[place] = -1
            elif room[place] <= 0:  # to a leader in a junction, SUMO gives no gap under minGap
                front = self._vehicle.getLanePosition(vehicles[ahead])
                distance = self._vehicle.getDrivingDistance(vehicles[place], edge_of(key[2]), front)
                if distance > 0:
                    gap[place] = min(gap[place], distance - length[ahead])

    def _leads_to(self, vehicle: str, lane: str, junction_lane: str) -> bool:
        """Whether that lane in a junction begins where the vehicle is or will be."""
        if junction_lane in self._exits_of(lane):
            return True
        here = {lane, *(link[0] for link in self._link.api.lane.getLinks(lane) if lane.startswith(":"))}
        ways = (best[5] for best in self._vehicle.getBestLanes(vehicle) if best[0] in here)
        return any(junction_lane in self._exits_of(each) for way in ways for each in way if each)

    def _exits_of(self, lane: str) -> frozenset[str]:
        """The lanes by which one can cross the junction at that lane's end."""
        if lane not in self._exits:
            first = [link[4] for link in self._link.api.lane.getLinks(lane) if link[4]]
            self._exits[lane] = frozenset(first).union(*map(self._exits_of, first))
        return self._exits[lane]


def _look_past_those_alongside(
    leader: Ints, gap: Floats, offset: Floats, length: Floats, width: Floats
) -> None:
    """Replace each leader that its follower could pass within the lane by the next one ahead."""
    next_leader, next_gap, places = leader.copy(), gap.copy(), indices(leader >= 0)
    for _ in range(len(leader)):  # on a ring, the leaders never end
        ahead = leader[places]
        places = places[np.abs(offset[places] - offset[ahead]) >= (width[places] + width[ahead]) / 2]
        if not len(places):
            return
        ahead = leader[places]
        gap[places] += length[ahead] + next_gap[ahead]
        leader[places] = np.where(next_leader[ahead] == places, -1, next_leader[ahead])
        places = places[leader[places] >= 0]
