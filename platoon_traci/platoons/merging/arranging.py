"""At each survey: orders the vehicles at every merge, gives them partners, and lets them cross."""

from dataclasses import dataclass

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, any_of, indices
from platoon_traci.control.partners import closing_in, partner_braking, time_to_point
from platoon_traci.fleet.fleet import Fleet
from platoon_traci.fleet.log import Log
from platoon_traci.fleet.table import NOBODY, Columns, column
from platoon_traci.platoons.lane_keeping import LaneKeeping
from platoon_traci.platoons.merging.participation import Participation
from platoon_traci.platoons.merging.single_file import SingleFile, is_safe
from platoon_traci.platoons.merging.turns import take_turns
from platoon_traci.platoons.requests import Note, Partner, Request
from platoon_traci.plugins.calls import PluginCalls
from platoon_traci.plugins.loading import Loaded
from platoon_traci.plugins.merge_order import Approach, MergeOrder
from platoon_traci.reasons import Reason
from platoon_traci.vehicles.gaps import Gaps
from platoon_traci.worlds.merges import MergeKind, MergeTraffic, Passage
from platoon_traci.worlds.readings import Surroundings
from platoon_traci.worlds.world import SURVEY_SECONDS, RoadWorld

_FIRM_BRAKING = 3.0  # m/s², with which a vehicle must still be able to stop for one that goes before it


class Arrangement:
    """What one survey has decided, by slot. Formation takes it in place of what is really ahead."""

    def __init__(self, around: Surroundings) -> None:
        count = len(around.leader)
        self.leader, self.gap = around.leader.copy(), around.gap.copy()  # its partner, if it has one
        self.in_lane, self.gap_in_lane = around.leader.copy(), around.gap.copy()
        self.has_partner, self.is_secured, self.is_merging, self.has_new_leader = np.zeros((4, count), bool)
        self.to_point, self.turn = np.full((2, count), np.nan)
        self.limit_ratio = np.ones(count)  # of the common lane's speed limit to its own
        self.passages: dict[int, Passage] = {}
        self.yields_at: dict[str, str] = {}  # by vehicle, the name of its merge


@dataclass(kw_only=True, eq=False)
class Merging(Columns):
    fleet: Fleet
    world: RoadWorld
    log: Log
    gaps: Gaps
    lanes: LaneKeeping
    participation: Participation
    order: Loaded[MergeOrder] | None  # None leaves every merge to the drivers

    _turn = column(np.nan)

    def __post_init__(self) -> None:
        super().__init__(self.fleet.table)
        self._truth = self.world.truth
        self.arrangement: Arrangement | None = None

    def arrange(self, around: Surroundings) -> list[Request]:
        """Renew the `arrangement`, and return the requests that give the vehicles their partners."""
        merges = [] if self.order is None else self.world.merge_traffic(self.fleet.facts.equipped)
        last, self.arrangement = self.arrangement, Arrangement(around) if merges else None
        if not merges and last is None:
            return []
        plan, first_end = self.arrangement or Arrangement(around), self._first_ends(merges)
        waiting = dict(last.yields_at) if last else {}
        for traffic in merges:
            to_the_end = np.full(self._table.capacity, -np.inf)
            to_the_end[traffic.slot] = traffic.distance + traffic.merge.room
            obstacles = self.participation.obstacles(
                traffic, around, self.lanes.is_bound(), to_the_end > first_end
            )
            rows = self._admitted(traffic, ~np.any(list(obstacles.values()), axis=0), around)
            if any_of(traffic.yields[rows]):
                self._plan(
                    plan, SingleFile(traffic, self._in_turn(traffic, rows), self._truth, self.fleet.guarded)
                )
            self._tell_of_fallbacks(traffic, obstacles, waiting)
        for vehicle in waiting.keys() & self._table.slot.keys():
            self.log.add("merged", vehicle, self.fleet.platoon_of(vehicle), f"from {waiting[vehicle]}")
        self._turn[:] = plan.turn
        requests = self._requests(plan)
        self.arrangement = plan if merges or requests else None
        return requests

    def passages(self) -> dict[int, Passage]:
        """By slot, for those near a merge's junction. A slot that has changed hands has no turn yet."""
        planned = {} if self.arrangement is None else self.arrangement.passages
        return {slot: passage for slot, passage in planned.items() if self._turn[slot] >= 0}

    def is_hasty(self, slots: Ints, wanted_gap: Floats) -> Flags:
        """Which of those would have to brake too hard, to reach that gap behind their partners in time."""
        truth, partner = self._truth, self.fleet.partner[slots]
        time = time_to_point(self.fleet.merge_point[slots] - truth.position[slots], truth.speed[slots])
        excess, rate = self.gaps.to_partner(slots) - wanted_gap, truth.speed[partner] - truth.speed[slots]
        return np.abs(closing_in(excess, rate, time)) > partner_braking(truth, slots)

    def _first_ends(self, merges: list[MergeTraffic]) -> Floats:
        """By slot, how far off the end of the first merge on its way is."""
        first = np.full(self._table.capacity, np.inf)
        for traffic in merges:
            to_the_end = traffic.distance + traffic.merge.room
            np.minimum.at(first, traffic.slot[to_the_end >= 0], to_the_end[to_the_end >= 0])
        return first

    def _admitted(self, traffic: MergeTraffic, takes_part: Flags, around: Surroundings) -> Ints:
        """The rows of those in the zone, and of the rest of their platoons, which would else be torn."""
        merge, truth = traffic.merge, self._truth
        rows: dict[int, int] = {}
        is_about_to_join = around.gap < truth.drivers_gap()
        ahead = np.where(is_about_to_join & (self.fleet.ahead < 0), around.leader, self.fleet.ahead)
        for row in indices(takes_part & (traffic.distance > -merge.room - merge.zone / 4)).tolist():
            slot = traffic.slot[row]
            if traffic.distance[row] <= merge.zone or self._turn[slot] >= 0 or ahead[slot] in rows:
                rows[slot] = row
        return np.array(list(rows.values()), np.int64)

    def _in_turn(self, traffic: MergeTraffic, rows: Ints) -> Ints:
        truth, slots, distance = self._truth, traffic.slot[rows], traffic.distance[rows]
        to_the_end, speed = distance + traffic.merge.room, truth.speed[slots]
        room_left = (
            to_the_end - speed * (speed / (2 * _FIRM_BRAKING) + SURVEY_SECONDS) - 2 * truth.least_gap[slots]
        )

        def overrule(one: int, main: int) -> bool | None:
            if to_the_end[one] < 0:  # it is in the junction already
                return one < main
            behind, ahead = slots[[main]], slots[[one]]
            if room_left[main] > truth.length[ahead] or self.fleet.guarded[behind] == ahead:
                return None
            # The main stream never waits where it would stand in the way of the one that it waits for.
            gap = distance[main] - distance[one] - truth.length[ahead]
            return None if is_safe(truth, behind, ahead, gap) else False

        return rows[take_turns(traffic.yields[rows], self._ranks(traffic, rows), self._turn[slots], overrule)]

    def _ranks(self, traffic: MergeTraffic, rows: Ints) -> Floats:
        assert self.order is not None
        slots, names = traffic.slot[rows], self._table.names(traffic.slot[rows])
        index = np.full(self._table.capacity, -1)
        index[slots] = np.arange(len(slots))
        fields = {
            "vehicle": np.array(names, object),
            "vehicle_type": np.array([self.fleet.types[name] for name in names], object),
            "yields": traffic.yields[rows],
            "distance": traffic.distance[rows],
            "speed": self._truth.speed[slots],
            "ahead": index[self.fleet.ahead[slots]],
        }
        approach = Approach(fields.__getitem__, time=self._truth.time, merge=traffic.merge.name)
        calls = PluginCalls(self.order.file, self._truth.time, names)
        return calls.numbers("rank", calls.call(self.order.plugin.rank, approach), rows.shape)

    def _plan(self, plan: Arrangement, file: SingleFile) -> None:
        traffic, merge = file.traffic, file.traffic.merge
        # Beyond a lane's end the streams are one, so those there are only followed.
        ours = (file.distance > -merge.room) | file.yields | file.has_partner
        crossing = self._cross(file) if merge.kind is MergeKind.LANE_END else np.zeros(len(ours), bool)
        slots = file.slot[ours]
        plan.turn[slots], plan.to_point[slots] = indices(ours), file.distance[ours]
        plan.limit_ratio[slots] = merge.speed_limit / traffic.speed_limit[file.rows[ours]]
        self._look_along_lanes(plan, file, ours, crossing)

        paired = file.slot[file.has_partner]
        plan.leader[paired], plan.gap[paired] = file.before[file.has_partner], file.gap[file.has_partner]
        plan.has_partner[paired], plan.is_secured[paired] = True, file.is_secured[file.has_partner]
        in_a_platoon = self.fleet.platoon[file.slot] >= 0
        is_merging = ours & (file.has_partner | np.roll(file.has_partner, -1) | (file.yields & in_a_platoon))
        plan.is_merging[file.slot[is_merging]] = True
        plan.yields_at |= dict.fromkeys(self._table.names(file.slot[is_merging & file.yields]), merge.name)
        if merge.kind is not MergeKind.LANE_END:
            plan.passages |= {
                int(file.slot[place]): file.passage(place) for place in indices(file.is_near).tolist()
            }

    def _cross(self, file: SingleFile) -> Flags:
        """Send those that have room into the lane beside them, and return who they are."""
        lanes = file.traffic.lane_beside[file.rows]
        crossing = file.may_cross & (lanes >= 0) & self.fleet.facts.merging[file.slot]
        for place in indices(crossing).tolist():
            slot = int(file.slot[place])
            crossing[place] = self.world.is_unblocked(
                slot, file.traffic.merge.side, file.kept_apart_from(place)
            )
            if crossing[place]:
                self.lanes.send(slot, int(lanes[place]))
        return crossing

    def _look_along_lanes(self, plan: Arrangement, file: SingleFile, ours: Flags, crossing: Flags) -> None:
        """Find what is ahead in each one's own stream, since near a junction SUMO gives the other one too."""
        traffic, has_crossed = file.traffic, file.traffic.yields.copy()
        has_crossed[file.rows[crossing]] = False
        managed = np.zeros(len(traffic.slot), bool)
        managed[file.rows[ours]] = True
        for yields, leader, gap in (
            (traffic.yields, plan.leader, plan.gap),
            (has_crossed, plan.in_lane, plan.gap_in_lane),
        ):
            for stream in (indices(yields), indices(~yields)):
                known = managed[stream[1:]] & self.fleet.facts.equipped[traffic.slot[stream[:-1]]]
                behind, ahead = stream[1:][known], stream[:-1][known]
                leader[traffic.slot[behind]] = traffic.slot[ahead]
                spacing = traffic.distance[behind] - traffic.distance[ahead]
                gap[traffic.slot[behind]] = spacing - self._truth.length[traffic.slot[ahead]]

    def _tell_of_fallbacks(
        self, traffic: MergeTraffic, obstacles: dict[Reason, Flags], waiting: dict[str, str]
    ) -> None:
        """Take those that still yield at this merge out of the `waiting`, and log who has dropped out."""
        for row in indices(traffic.yields).tolist():
            vehicle = traffic.vehicles[row]
            if waiting.get(vehicle) == traffic.merge.name:
                del waiting[vehicle]
                if reason := next((reason for reason, applies in obstacles.items() if applies[row]), None):
                    self.log.add("merge-fallback", vehicle, self.fleet.platoon_of(vehicle), reason)

    def _requests(self, plan: Arrangement) -> list[Request]:
        fleet, name, position = self.fleet, self._table.name, self._truth.position
        partner = np.where(plan.has_partner, plan.leader, NOBODY)
        plan.has_new_leader = (plan.has_partner | (fleet.partner >= 0)) & (plan.leader != fleet.ahead)
        paired = indices(plan.has_partner)
        self.gaps.calibrate_partners(paired, partner[paired], plan.gap[paired])
        changed = indices(plan.is_merging != fleet.facts.merging).tolist()
        requests: list[Request] = [
            Note(name[slot], "merging", bool(plan.is_merging[slot])) for slot in changed
        ]
        for slot in indices(partner != fleet.partner).tolist():
            requests.append(
                Partner(name[slot], name[partner[slot]] or None, position[slot] + plan.to_point[slot])
            )
        return requests
