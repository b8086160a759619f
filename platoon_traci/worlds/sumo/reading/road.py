"""Reads the road around the roster's vehicles: their routes, their stops, signals and right of way."""

import math

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, indices
from platoon_traci.control.regrouping import Columns, Regrouping, column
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


class Road(Columns):
    """What it keeps of a vehicle holds while that stays on one lane. Places are odometer readings."""

    _lane: Ints = column(-1)
    _lane_begins_at: Floats = column(-np.inf)
    lane_ends_at: Floats = column(-np.inf)
    _has_neighbours: Flags = column(True)  # its edge has other lanes
    _route_ends_at: Floats = column(np.inf)
    _route_changes: Ints = column(0)
    _stop_at: Floats = column(np.inf)

    def __init__(self, link: Link, reader: Reader, all_vehicles: AllVehicles) -> None:
        super().__init__()
        self._link, self._api, self._vehicle, self._reader = link, link.api, link.api.vehicle, reader
        self.connect(all_vehicles)

    def connect(self, all_vehicles: AllVehicles) -> None:
        option, self._all_vehicles = self._api.simulation.getOption, all_vehicles
        self._step: float = self._api.simulation.getDeltaT()
        self.sublanes = float(option("lateral-resolution")) > 0
        self.gradual_lane_changes = self.sublanes or option("lanechange.duration").strip("0.:") != ""
        self._has_signals = self._api.trafficlight.getIDCount() > 0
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

    def exposed(self) -> Flags:
        position = self._reader.snapshot.position
        at_a_junction = (position > self.lane_ends_at - _JUNCTION_REACH) | (position < self._lane_begins_at)
        return self._has_neighbours | at_a_junction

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

    def first_to_stop(self, ahead: Ints, lifted: Flags) -> Flags:
        """Who must stop at the next signal, while its predecessor has passed it or will.

        With its acceleration raised, a follower's model may brake too late for that.
        """
        first, vehicles = np.zeros(len(ahead), bool), self._reader.vehicles
        for place in indices(lifted & (ahead >= 0)).tolist() if self._has_signals else ():
            own = self._signal_to_stop_at(vehicles[place])
            first[place] = own is not None and own != self._signal_to_stop_at(vehicles[ahead[place]])
        return first

    def why_held(self, place: int, ahead: int, wanted_speed: float, lift: float) -> Reason:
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
        if not lane or wanted_speed > (allowed := self._vehicle.getAllowedSpeed(vehicle) / lift):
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
        return Reason.VEHICLE_AHEAD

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

    def _signal_to_stop_at(self, vehicle: str) -> str | None:
        for signal, _, distance, state in self._vehicle.getNextTLS(vehicle)[:1]:
            speed = self._vehicle.getSpeed(vehicle)
            # One that is braking for the line is right at its braking distance, so that needs a margin.
            if state in "yYr" and distance > 0.9 * speed * speed / (2 * self._vehicle.getDecel(vehicle)):
                return signal
        return None
