"""Reads the road around the fleet's vehicles: their routes, their stops, signals and right of way."""

import math
from typing import Any

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, indices
from platoon_traci.fleet.table import NOBODY, Columns, column
from platoon_traci.fleet.truth import Truth
from platoon_traci.inputs.scenario.demand import Demand, place_on_lane
from platoon_traci.reasons import Reason
from platoon_traci.worlds.readings import STRANGER, Surroundings
from platoon_traci.worlds.sumo.connection.link import SumoLink
from platoon_traci.worlds.sumo.reading.all_vehicles import INVALID, NO_LANE, AllVehicles, edge_of, leaders_of
from platoon_traci.worlds.world import SURVEY_SECONDS

_STANDING = 0.1  # m/s
_DRIFTING = 0.1  # m/s, sideways
_JUNCTION_REACH = 30.0  # m past a lane's start, in which a vehicle from a side road may still be behind us
_ACCEPTED_BRAKING = 1.0  # m/s²
_ARRIVAL_MARGIN = 0.5  # m, by which the place of an arrival may be off
_FAR = 1e4  # m
_UPHILL = 0.1  # degrees


class RoadReader(Columns):
    """What it keeps of a vehicle holds while that stays on one lane. Places are odometer readings."""

    _lane: Ints = column(-1)
    _lane_begins_at: Floats = column(-np.inf)
    lane_ends_at: Floats = column(-np.inf)
    _has_neighbours: Flags = column(True)  # its edge has other lanes
    _route_ends_at: Floats = column(np.inf)
    _route_changes: Ints = column(0)
    _stop_at: Floats = column(np.inf)
    _arrives_at: Floats = column(np.inf)  # known only where SUMO writes routes
    _clear_until: Floats = column(-np.inf)  # up to here, nothing fixed on its way matters yet
    _disturbed: Flags = column(False)  # in this step, something other than its predecessor may be ahead

    def __init__(
        self, link: SumoLink, truth: Truth, all_vehicles: AllVehicles, demand: Demand, *, shared: bool
    ) -> None:
        """`shared` says that a user's script may put anything on the road at any time."""
        super().__init__(truth.table)
        self._demand, self._shared = demand, shared
        self._link, self._api, self._vehicle, self._truth = link, link.api, link.api.vehicle, truth
        self.connect(all_vehicles)

    def connect(self, all_vehicles: AllVehicles) -> None:
        option, self._all_vehicles = self._api.simulation.getOption, all_vehicles
        self._step: float = self._api.simulation.getDeltaT()
        self.sublanes = float(option("lateral-resolution")) > 0
        self.gradual_lane_changes = self.sublanes or option("lanechange.duration").strip("0.:") != ""
        self.writes_routes = bool(option("vehroute-output"))
        self._occupancy: dict[int, int] = {}  # the vehicles on each lane on which some have a clear way
        self._entered_lanes: list[int] = []
        self._lengths: dict[str, float] = {}
        self._lane_counts: dict[str, int] = {}

    def length_of(self, lane: str) -> float:
        if lane not in self._lengths:
            self._lengths[lane] = self._api.lane.getLength(lane)
        return self._lengths[lane]

    def lanes_on(self, edge: str) -> int:
        if edge not in self._lane_counts:
            self._lane_counts[edge] = self._api.edge.getLaneNumber(edge)
        return self._lane_counts[edge]

    def survey(self, heads: Ints) -> Surroundings:
        all_vehicles, truth, table = self._all_vehicles, self._truth, self._table
        on_road = all_vehicles.places_of_fleet(table.vehicles)

        def by_slot(of_all: Any, where_empty: float) -> Any:
            values = np.full(table.capacity, where_empty)
            values[table.occupied] = of_all[on_road]
            return values

        lane = by_slot(all_vehicles.lanes(), NO_LANE)
        self._look_along_new_lanes(lane, heads)
        leaders, room = all_vehicles.leaders()
        slot_of = np.full(len(leaders) + 1, STRANGER)
        slot_of[on_road], slot_of[-1] = table.occupied, NOBODY
        leader = by_slot(slot_of[leaders], NOBODY)
        self._find_clear_ways(leader >= 0)
        sideways = np.zeros(table.capacity, bool)
        if self.gradual_lane_changes:
            sideways[table.occupied] = (
                np.abs(self._link.numbers("getLateralSpeed", table.vehicles)) > _DRIFTING
            )
        return Surroundings(
            leader=leader,
            gap=by_slot(room, np.inf) + truth.min_gap,
            lane=lane,
            edge=by_slot(all_vehicles.edges(), -1),
            sideways=sideways,
            route_room=self._route_ends_at - truth.position,
            route_changes=self._route_changes.copy(),
            stop_room=np.where(lane == NO_LANE, 0.0, self._stop_at - truth.position),
        )

    def watch_clear_lanes(self) -> None:
        """After each step: notice pedestrians, and a vehicle that has come out of a bay or a passing move."""
        self._disturbed[:], self._entered_lanes = False, []
        for lane, before in self._occupancy.items():
            self._occupancy[lane] = self._api.lane.getLastStepVehicleNumber(
                self._all_vehicles.lane_names[lane]
            )
            if self._occupancy[lane] != before:
                self._entered_lanes.append(lane)
        self._look_for_pedestrians()

    def disturb(self, slots: Ints) -> None:
        """Those have another vehicle directly ahead than their predecessor."""
        self._disturbed[slots] = True

    def is_far_from_ends(self, seconds: float = 0.0) -> Flags:
        """Who has its predecessor as its leader, and no lane's end, stop or pedestrian ahead for so long."""
        truth = self._truth
        return (truth.position + truth.speed * seconds < self._clear_until) & ~self._disturbed

    def is_clear(self, seconds: float = 0.0) -> Flags:
        """Who has nothing to heed but its predecessor, now and for so long."""
        # A vehicle that is partly in a lane is in the way, but is nobody's leader yet.
        return self.is_far_from_ends(seconds) & (not self.gradual_lane_changes)

    def is_arriving(self) -> Flags | bool:
        """Whose route SUMO may write in the next step."""
        if not self.writes_routes:
            return False
        truth = self._truth
        reach = (truth.speed + truth.accel * self._step) * self._step + _ARRIVAL_MARGIN
        return np.abs(self._arrives_at - truth.position) <= reach

    def exposed(self) -> Flags:
        position = self._truth.position
        at_a_junction = (position > self.lane_ends_at - _JUNCTION_REACH) | (position < self._lane_begins_at)
        exposed = self._has_neighbours | at_a_junction
        for lane in self._entered_lanes:
            exposed |= self._lane == lane
        return exposed

    def needs_another_lane(self) -> Flags:
        return self._route_changes != 0

    def near_an_end(self) -> Flags:
        """Whose check may, before the next survey, reach other members than the one directly ahead."""
        truth = self._truth
        reach = truth.allowed_speed * (4 * truth.time_gap + 2 * SURVEY_SECONDS) + 20
        return (truth.position + reach > self.lane_ends_at) | self.sublanes

    def accepts_gap(self, slot: int, gap: float, ahead: int) -> bool:
        truth, vehicles = self._truth, self._table.name
        speed, room = truth.speed[slot], gap - truth.min_gap[slot]
        wanted = self._vehicle.getFollowSpeed(
            vehicles[slot], speed, room, truth.speed[ahead], truth.apparent_decel[ahead], vehicles[ahead]
        )
        return bool(wanted >= speed - _ACCEPTED_BRAKING * self._step)

    def has_free_way(self, slot: int, leader: int) -> bool:
        """Whether it gets to that one's lane on the main road, with no signal on the way."""
        lane = self._all_vehicles.lane_names[self._lane[leader]]
        for next_lane, _, _, _, _, state, *_ in self._vehicle.getNextLinks(self._table.name[slot]):
            if state != "M" or next_lane == lane:
                return state == "M"
        return False

    def why_held(self, slot: int, ahead: int, wanted_speed: float) -> Reason:
        """The likeliest reason why SUMO kept a vehicle below the speed that it was asked for."""
        vehicle = self._table.name[slot]
        lane = self._vehicle.getLaneID(vehicle)
        (leader,), _ = leaders_of(self._link, [vehicle])
        if leader not in ("", self._table.name[ahead]) and self._vehicle.getLaneID(leader) == lane:
            return Reason.CUT_IN
        return self.obstacle(slot, wanted_speed) or Reason.VEHICLE_AHEAD

    def obstacle(self, slot: int, wanted_speed: float) -> Reason | None:
        """What on its way, other than a vehicle ahead, keeps a vehicle below that speed."""
        truth, vehicle = self._truth, self._table.name[slot]
        lane = self._vehicle.getLaneID(vehicle)
        reach = wanted_speed * (wanted_speed / truth.decel[slot] + 1) + 5  # twice its braking distance
        if any(far < reach and state in "ryusY" for _, _, far, state in self._vehicle.getNextTLS(vehicle)):
            return Reason.SIGNAL
        if self._distance_to_stop(vehicle) < reach:
            return Reason.STOP
        if not lane or wanted_speed > (allowed := self._vehicle.getAllowedSpeed(vehicle)):
            return Reason.SPEED_LIMIT
        distance = self.length_of(lane) - self._vehicle.getLanePosition(vehicle)
        factor = allowed / max(self._api.lane.getMaxSpeed(lane), 1e-3)
        for next_lane, has_priority, is_open, _, via, _, _, length in self._vehicle.getNextLinks(vehicle):
            if distance > reach:
                break
            if not (has_priority and is_open):
                return Reason.RIGHT_OF_WAY
            if any(
                factor * self._api.lane.getMaxSpeed(each) < wanted_speed for each in (via, next_lane) if each
            ):
                return Reason.SPEED_LIMIT
            distance += length + self.length_of(next_lane)
        return Reason.SLOPE if self._is_too_steep(slot, wanted_speed) else None

    def is_braked_without_cause(self, slot: int, ignored: int, wanted_speed: float) -> bool:
        """Whether nothing on the road explains why SUMO has just slowed a vehicle below that speed.

        `ignored` is the slot of the member ahead that it ignores, or −1.
        """
        truth, vehicle = self._truth, self._table.name[slot]
        cause = self.why_held(slot, ignored, wanted_speed)
        if cause not in (Reason.VEHICLE_AHEAD, Reason.CUT_IN):
            return False
        (leader,), (gap,) = leaders_of(self._link, [vehicle])
        if not leader or (ignored >= 0 and leader == self._table.name[ignored]):
            return True
        ahead = self._vehicle.getSpeed(leader), self._vehicle.getApparentDecel(leader), leader
        return bool(self._vehicle.getFollowSpeed(vehicle, truth.speed[slot], gap, *ahead) > wanted_speed)

    def _is_too_steep(self, slot: int, wanted_speed: float) -> bool:
        """Whether it goes uphill, and its driver would be slower than that even on an empty road."""
        vehicle, truth = self._table.name[slot], self._truth
        if self._vehicle.getSlope(vehicle) < _UPHILL:
            return False
        speed = truth.speed[slot] - truth.acceleration[slot] * self._step
        unhindered = self._vehicle.getFollowSpeed(vehicle, speed, _FAR, speed, truth.decel[slot])
        return bool(unhindered < wanted_speed)

    def _find_clear_ways(self, behind_equipped: Flags) -> None:
        """Mark how far each vehicle can go before its lane's end or a stop could matter to its driver."""
        if self._shared:
            return
        truth, names = self._truth, self._all_vehicles.lane_names
        speed = np.maximum(truth.speed, truth.allowed_speed)
        sight = speed * (speed / (2 * truth.decel) + truth.time_gap + 2 * SURVEY_SECONDS)
        until = np.minimum(self.lane_ends_at, self._stop_at) - sight - _JUNCTION_REACH
        self._clear_until[:] = np.where(behind_equipped & (self._lane != NO_LANE), until, -np.inf)
        lanes = np.unique(self._lane[truth.position < self._clear_until]).tolist()
        self._occupancy = {lane: self._api.lane.getLastStepVehicleNumber(names[lane]) for lane in lanes}
        self._look_for_pedestrians()

    def _look_for_pedestrians(self) -> None:
        for lane in self._occupancy if self._occupancy and self._api.person.getIDCount() else ():
            if self._api.edge.getLastStepPersonIDs(self._all_vehicles.edge_names[lane]):
                self._disturbed |= self._lane == lane

    def _look_along_new_lanes(self, lane: Ints, heads: Ints) -> None:
        truth, vehicles = self._truth, self._table.name
        moved = (lane != self._lane) & (lane != NO_LANE)
        for slot in indices(moved).tolist():
            name = self._all_vehicles.lane_names[lane[slot]]
            start = truth.position[slot] - self._vehicle.getLanePosition(vehicles[slot])
            self._lane_begins_at[slot] = start + _JUNCTION_REACH
            self.lane_ends_at[slot] = start + self.length_of(name)
            self._has_neighbours[slot] = self.lanes_on(edge_of(name)) > 1
            if not name.startswith(":"):
                best = [each for each in self._vehicle.getBestLanes(vehicles[slot]) if each[0] == name]
                length, changes = (best[0][1], best[0][3]) if best else (math.inf, 0)
                self._route_ends_at[slot], self._route_changes[slot] = start + length, changes
            if self.writes_routes:
                self._arrives_at[slot] = truth.position[slot] + self._distance_to_arrival(vehicles[slot])
        # A stop may also be over by truth, or have been added by a rerouter or the user's script.
        stops = moved | (self._stop_at < np.inf)
        stops[heads] |= truth.speed[heads] < _STANDING
        for slot in indices(stops).tolist():
            self._stop_at[slot] = truth.position[slot] + self._distance_to_stop(vehicles[slot])
        self._lane[:] = lane

    def _distance_to_stop(self, vehicle: str) -> float:
        for stop in self._vehicle.getStops(vehicle, 1):
            edge = edge_of(stop.lane) if stop.lane else self._vehicle.getStopParameter(vehicle, 0, "edge")
            distance = self._vehicle.getDrivingDistance(vehicle, edge, stop.endPos)
            return (
                max(distance, 0.0) if distance > INVALID or self._vehicle.getStopState(vehicle) else math.inf
            )
        return math.inf

    def _distance_to_arrival(self, vehicle: str) -> float:
        trip, route = self._demand.trip_of(vehicle), self._vehicle.getRoute(vehicle)
        edge = route[min(int(trip.arrival_edge), len(route) - 1) if trip.arrival_edge.isdigit() else -1]
        position = place_on_lane(trip.arrival_position, length := self.length_of(f"{edge}_0"))
        distance = self._vehicle.getDrivingDistance(vehicle, edge, length if position is None else position)
        return distance if distance > INVALID else math.inf
