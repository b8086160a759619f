"""A straight road on which nothing moves by itself, for tests of roles that need no SUMO."""

from itertools import pairwise

import numpy as np

from platoon_traci.fleet.fleet import Enrolment, Fleet
from platoon_traci.fleet.log import Log
from platoon_traci.fleet.table import Table
from platoon_traci.fleet.truth import Truth
from platoon_traci.reasons import Reason
from platoon_traci.worlds.network import ReservedLanes, Whereabouts
from platoon_traci.worlds.readings import Surroundings
from platoon_traci.worlds.world import RoadWorld

STEP, SPEED, LIMIT, DECEL = 0.1, 20.0, 25.0, 4.5


class SmallRoad(RoadWorld, Whereabouts):
    """Three lanes. A test sets the attributes, by vehicle ID, to say what the road and its drivers do."""

    lane_change_seconds = STEP

    def __init__(self, *platoons, warm_up=0.0):
        """Each platoon is a string with a letter for each vehicle, head first. All start in lane 0."""
        self.table, self.log = Table(), Log(0.0, warm_up)
        self.truth = Truth(self.table, STEP, 0.0)
        self.fleet = Fleet(self.table, self.log, drives_alone=False)
        self.lane = {}
        self.blocked = set()  # the vehicles that have no room beside them
        self.wishes = {}  # the side to which a driver wants to go, and why
        self.route = {}  # how far a vehicle's lane serves its route, and the lane changes that it needs then
        self.neighbours = []  # behind and ahead in the next lane, each with its room
        self.cause = Reason.SIGNAL  # of any hold
        self.scripted, self.short_of_room, self.dismissed = set(), set(), []
        for names in platoons:
            slots = self.fleet.add(dict.fromkeys(names, Enrolment("car", 0)))
            self.admit(slots)
            for ahead, behind in pairwise(slots):
                self.fleet.link(behind, ahead)
        self.fleet.line_up()
        self.log.events.clear()

    def slot(self, vehicle):
        return self.table.slot[vehicle]

    def wait(self, seconds):
        self.log.time = self.truth.time = round(self.truth.time + seconds, 6)

    def events(self, kind):
        return [(event.vehicle, event.reason) for event in self.log.events if event.event == kind]

    def admit(self, slots):
        self.truth.speed[slots], self.truth.allowed_speed[slots], self.truth.decel[slots] = (
            SPEED,
            LIMIT,
            DECEL,
        )
        self.lane |= dict.fromkeys(self.table.names(slots), 0)

    def dismiss(self, slots):
        self.dismissed += self.table.names(slots)

    def survey(self, heads):
        room, changes = np.array([self.route.get(name, (np.inf, 0)) for name in self.table.name]).T
        unread = dict.fromkeys(("leader", "gap", "lane", "edge", "sideways", "stop_room"))
        return Surroundings(route_room=room, route_changes=changes.astype(int), **unread)

    def is_short_of_room(self, vehicles):
        return not self.short_of_room.isdisjoint(vehicles)

    def claims(self):
        scripted = np.array([name in self.scripted for name in self.table.name])
        return scripted, scripted

    def why_held(self, slot, ahead, wanted_speed):
        return self.cause

    def lane_wishes(self, slots):
        names = self.table.names(slots)
        return [(self.slot(name), *wish) for name, wish in self.wishes.items() if name in names]

    def lane_index(self, vehicle):
        return self.lane[vehicle], 3

    def may_change_lane(self, slots):
        return True

    def lanes_beside(self, slots, side, leave_time, *, asked):
        lanes = {name: self.lane[name] + side for name in self.table.names(slots)}
        if self.blocked.isdisjoint(lanes) and all(0 <= lane < 3 for lane in lanes.values()):
            return {self.slot(name): lane for name, lane in lanes.items()}
        return None

    def beside(self, vehicle, side):
        return self.neighbours


class MiddleLaneReserved(ReservedLanes):
    def __init__(self, road):
        self.road, self.admitted = road, []

    def sides(self, vehicles, leave_time):
        return [1 - self.road.lane[vehicle] for vehicle in vehicles]

    def let_go(self, drivers):
        self.admitted += drivers
