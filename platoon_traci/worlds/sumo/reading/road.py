"""Reads the road around the roster's vehicles: their routes, their stops, signals and right of way."""

import math

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, indices
from platoon_traci.control.regrouping import Columns, Regrouping, column
from platoon_traci.inputs.scenario.demand import Demand, place_on_lane
from platoon_traci.reasons import Reason
from platoon_traci.worlds.snapshot import HUMAN, NOBODY, Surroundings
from platoon_traci.worlds.sumo.connection.link import Link
from platoon_traci.worlds.sumo.reading.all_vehicles import INVALID, NO_LANE, AllVehicles, edge_of, leaders_of
from platoon_traci.worlds.sumo.reading.reader import Reader
from platoon_traci.worlds.world import SURVEY_SECONDS

_STANDING = 0.1  # m/s
_DRIFTING = 0.1  # m/s, sideways
_JUNCTION_REACH = 30.0  # m past a lane's start, in which a vehicle from a side road may still be behind us
_ACCEPTED_BRAKING = 1.0  # m/s²
_ARRIVAL_MARGIN = 0.5  # m, by which the place of an arrival may be off
_FAR = 1e4  # m
_UPHILL = 0.1  # degrees


class Road(Columns):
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
        self, link: Link, reader: Reader, all_vehicles: AllVehicles, demand: Demand, *, shared: bool
    ) -> None:
        """`shared` says that a user's script may put anything on the road at any time."""
        super().__init__()
        self._demand, self._shared = demand, shared
        self._link, self._api, self._vehicle, self._reader = link, link.api, link.api.vehicle, reader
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

    def regroup(self, change: Regrouping) -> None:
        self.reorder(change.source)

    def length_of(self, lane: str) -> float:
        if lane not in self._lengths:
            self._lengths[lane] = self._api.lane.getLength(lane)
        return self._lengths[lane]

    def lanes_on(self, edge: str) -> int:
        if edge not in self._lane_counts:
            self._lane_counts[edge] = self._api.edge.getLaneNumber(edge)
        return self._lane_counts[edge]

    def survey(self, commanded: Flags) -> Surroundings:
        all_vehicles, now = self._all_vehicles, self._reader.snapshot
        on_road = all_vehicles.places_of_roster(self._reader.vehicles)
        lane = all_vehicles.lanes()[on_road]
        self._look_along_new_lanes(lane, commanded)
        leader, room = all_vehicles.leaders()
        in_roster = np.full(len(leader) + 1, HUMAN)
        in_roster[on_road], in_roster[-1] = np.arange(len(on_road)), NOBODY
        self._find_clear_ways(in_roster[leader[on_road]] >= 0)
        sideways = np.zeros(len(lane), bool)
        if self.gradual_lane_changes:
            sideways = np.abs(self._link.numbers("getLateralSpeed", self._reader.vehicles)) > _DRIFTING
        return Surroundings(
            leader=in_roster[leader[on_road]],
            gap=room[on_road] + now.traits.min_gap,
            lane=lane,
            edge=all_vehicles.edges()[on_road],
            sideways=sideways,
            route_room=self._route_ends_at - now.position,
            route_changes=self._route_changes.copy(),
            stop_room=np.where(lane == NO_LANE, 0.0, self._stop_at - now.position),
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

    def disturb(self, places: Ints) -> None:
        """Those have another vehicle directly ahead than their predecessor."""
        self._disturbed[places] = True

    def is_far_from_ends(self, seconds: float = 0.0) -> Flags:
        """Who has its predecessor as its leader, and no lane's end, stop or pedestrian ahead for so long."""
        now = self._reader.snapshot
        return (now.position + now.speed * seconds < self._clear_until) & ~self._disturbed

    def is_clear(self, seconds: float = 0.0) -> Flags:
        """Who has nothing to heed but its predecessor, now and for so long."""
        # A vehicle that is partly in a lane is in the way, but is nobody's leader yet.
        return self.is_far_from_ends(seconds) & (not self.gradual_lane_changes)

    def is_arriving(self) -> Flags | bool:
        """Whose route SUMO may write in the next step."""
        if not self.writes_routes:
            return False
        now = self._reader.snapshot
        reach = (now.speed + now.traits.accel * self._step) * self._step + _ARRIVAL_MARGIN
        return np.abs(self._arrives_at - now.position) <= reach

    def exposed(self) -> Flags:
        position = self._reader.snapshot.position
        at_a_junction = (position > self.lane_ends_at - _JUNCTION_REACH) | (position < self._lane_begins_at)
        exposed = self._has_neighbours | at_a_junction
        for lane in self._entered_lanes:
            exposed |= self._lane == lane
        return exposed

    def near_an_end(self) -> Flags:
        """Whose check may, before the next survey, reach other members than the one directly ahead."""
        now = self._reader.snapshot
        reach = now.allowed_speed * (4 * now.traits.time_gap + 2 * SURVEY_SECONDS) + 20
        return (now.position + reach > self.lane_ends_at) | self.sublanes

    def accepts_gap(self, place: int, gap: float, ahead: int) -> bool:
        now, vehicles = self._reader.snapshot, self._reader.vehicles
        speed, room = now.speed[place], gap - now.traits.min_gap[place]
        wanted = self._vehicle.getFollowSpeed(
            vehicles[place], speed, room, now.speed[ahead], now.traits.apparent_decel[ahead], vehicles[ahead]
        )
        return bool(wanted >= speed - _ACCEPTED_BRAKING * self._step)

    def has_free_way(self, place: int, leader: int) -> bool:
        """Whether it gets to that one's lane on the main road, with no signal on the way."""
        lane = self._all_vehicles.lane_names[self._lane[leader]]
        for next_lane, _, _, _, _, state, *_ in self._vehicle.getNextLinks(self._reader.vehicles[place]):
            if state != "M" or next_lane == lane:
                return state == "M"
        return False

    def why_held(self, place: int, ahead: int, wanted_speed: float) -> Reason:
        """The likeliest reason why SUMO kept a vehicle below the speed that it was asked for."""
        now, vehicle = self._reader.snapshot, self._reader.vehicles[place]
        lane = self._vehicle.getLaneID(vehicle)
        (leader,), _ = leaders_of(self._link, [vehicle])
        if leader not in ("", self._reader.vehicles[ahead]) and self._vehicle.getLaneID(leader) == lane:
            return Reason.CUT_IN
        reach = wanted_speed * (wanted_speed / now.traits.decel[place] + 1) + 5  # twice its braking distance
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
        return Reason.SLOPE if self._is_too_steep(place, wanted_speed) else Reason.VEHICLE_AHEAD

    def is_braked_without_cause(self, place: int, ignored: int, wanted_speed: float) -> bool:
        """Whether nothing on the road explains why SUMO has just slowed a vehicle below that speed.

        `ignored` is the place of the member ahead that it ignores, or −1.
        """
        now, vehicle = self._reader.snapshot, self._reader.vehicles[place]
        cause = self.why_held(place, ignored, wanted_speed)
        if cause not in (Reason.VEHICLE_AHEAD, Reason.CUT_IN):
            return False
        (leader,), (gap,) = leaders_of(self._link, [vehicle])
        if not leader or (ignored >= 0 and leader == self._reader.vehicles[ignored]):
            return True
        ahead = self._vehicle.getSpeed(leader), self._vehicle.getApparentDecel(leader), leader
        return bool(self._vehicle.getFollowSpeed(vehicle, now.speed[place], gap, *ahead) > wanted_speed)

    def _is_too_steep(self, place: int, wanted_speed: float) -> bool:
        """Whether it goes uphill, and its driver would be slower than that even on an empty road."""
        vehicle, now = self._reader.vehicles[place], self._reader.snapshot
        if self._vehicle.getSlope(vehicle) < _UPHILL:
            return False
        speed = now.speed[place] - now.acceleration[place] * self._step
        unhindered = self._vehicle.getFollowSpeed(vehicle, speed, _FAR, speed, now.traits.decel[place])
        return bool(unhindered < wanted_speed)

    def _find_clear_ways(self, behind_equipped: Flags) -> None:
        """Mark how far each vehicle can go before its lane's end or a stop could matter to its driver."""
        if self._shared:
            return
        now, names = self._reader.snapshot, self._all_vehicles.lane_names
        speed = np.maximum(now.speed, now.allowed_speed)
        sight = speed * (speed / (2 * now.traits.decel) + now.traits.time_gap + 2 * SURVEY_SECONDS)
        until = np.minimum(self.lane_ends_at, self._stop_at) - sight - _JUNCTION_REACH
        self._clear_until[:] = np.where(behind_equipped & (self._lane != NO_LANE), until, -np.inf)
        lanes = np.unique(self._lane[now.position < self._clear_until]).tolist()
        self._occupancy = {lane: self._api.lane.getLastStepVehicleNumber(names[lane]) for lane in lanes}
        self._look_for_pedestrians()

    def _look_for_pedestrians(self) -> None:
        for lane in self._occupancy if self._occupancy and self._api.person.getIDCount() else ():
            if self._api.edge.getLastStepPersonIDs(self._all_vehicles.edge_names[lane]):
                self._disturbed |= self._lane == lane

    def _look_along_new_lanes(self, lane: Ints, commanded: Flags) -> None:
        now, vehicles = self._reader.snapshot, self._reader.vehicles
        moved = (lane != self._lane) & (lane != NO_LANE)
        for place in indices(moved).tolist():
            name = self._all_vehicles.lane_names[lane[place]]
            start = now.position[place] - self._vehicle.getLanePosition(vehicles[place])
            self._lane_begins_at[place] = start + _JUNCTION_REACH
            self.lane_ends_at[place] = start + self.length_of(name)
            self._has_neighbours[place] = self.lanes_on(edge_of(name)) > 1
            if not name.startswith(":"):
                best = [each for each in self._vehicle.getBestLanes(vehicles[place]) if each[0] == name]
                length, changes = (best[0][1], best[0][3]) if best else (math.inf, 0)
                self._route_ends_at[place], self._route_changes[place] = start + length, changes
            if self.writes_routes:
                self._arrives_at[place] = now.position[place] + self._distance_to_arrival(vehicles[place])
        # A stop may also be over by now, or have been added by a rerouter or the user's script.
        stops = moved | (self._stop_at < np.inf) | (commanded & (now.speed < _STANDING))
        for place in indices(stops).tolist():
            self._stop_at[place] = now.position[place] + self._distance_to_stop(vehicles[place])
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
