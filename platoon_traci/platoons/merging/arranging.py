"""At each survey: lines up the vehicles at every merge, gives them partners, and lets them cross."""

from dataclasses import dataclass

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, any_of, indices
from platoon_traci.control.partners import closing_in, partner_braking, time_to_point
from platoon_traci.fleet.fleet import Fleet
from platoon_traci.fleet.log import Log
from platoon_traci.fleet.table import NOBODY
from platoon_traci.platoons.lane_keeping import LaneKeeping
from platoon_traci.platoons.merging.arrangement import Arrangement
from platoon_traci.platoons.merging.participation import Participation
from platoon_traci.platoons.merging.single_file import SingleFile
from platoon_traci.platoons.merging.turns import Turns
from platoon_traci.platoons.requests import Note, Partner, Request
from platoon_traci.reasons import Reason
from platoon_traci.vehicles.gaps import Gaps
from platoon_traci.worlds.merges import MergeTraffic, Passage
from platoon_traci.worlds.readings import Surroundings
from platoon_traci.worlds.world import RoadWorld


@dataclass(kw_only=True, eq=False)
class Merging:
    fleet: Fleet
    world: RoadWorld
    log: Log
    gaps: Gaps
    lanes: LaneKeeping
    participation: Participation
    turns: Turns
    is_on: bool  # or else every merge is left to the drivers

    def __post_init__(self) -> None:
        self._table, self._truth = self.fleet.table, self.world.truth
        self._passages: dict[int, Passage] = {}
        # By vehicle, the merge at which it takes part in the stream that yields, and whether it is near.
        self._yielding: dict[str, tuple[str, bool]] = {}

    def arrange(self, around: Surroundings) -> tuple[Arrangement, list[Request]]:
        """Return what is decided, and the requests that give the vehicles their partners."""
        plan = Arrangement(around)
        merges = self.world.merge_traffic(self.fleet.facts.equipped) if self.is_on else []
        unseen, self._yielding = self._yielding, {}
        first_end = self._first_ends(merges)
        for traffic in merges:
            is_later = traffic.to_the_end > first_end[traffic.slot]
            obstacles = self.participation.obstacles(traffic, around, self.lanes.is_bound(), is_later)
            self._tell_of_fallbacks(traffic, obstacles, unseen)
            rows = self.turns.admitted(traffic, ~np.any(list(obstacles.values()), axis=0), around)
            if any_of(traffic.yields[rows]):
                file = SingleFile(traffic, self.turns.in_turn(traffic, rows), self._truth, self.fleet.guarded)
                plan.add(file, self._cross(file), self.fleet)
                for place in indices(file.yields & plan.is_merging[file.slot]).tolist():
                    self._yielding[self._table.name[file.slot[place]]] = (
                        traffic.merge.name,
                        file.is_near[place],
                    )
        for vehicle, (merge, was_near) in unseen.items():
            if was_near and vehicle in self._table.slot:
                self.log.add("merged", vehicle, self.fleet.platoon_of(vehicle), f"from {merge}")
        self.turns.turn[:], self._passages = plan.turn, plan.passages
        return plan, self._requests(plan)

    def passages(self) -> dict[int, Passage]:
        """By slot, for those near a merge's junction. A slot that has changed hands has no turn yet."""
        return {slot: passage for slot, passage in self._passages.items() if self.turns.turn[slot] >= 0}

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
            is_before = traffic.to_the_end >= 0
            np.minimum.at(first, traffic.slot[is_before], traffic.to_the_end[is_before])
        return first

    def _cross(self, file: SingleFile) -> Flags:
        """Send those that have room into the lane beside them, and return who they are."""
        lanes, side = file.traffic.lane_beside[file.rows], file.traffic.merge.side
        crossing = file.may_cross & (lanes >= 0) & self.fleet.facts.merging[file.slot]
        for place in indices(crossing).tolist():
            slot = int(file.slot[place])
            crossing[place] = self.world.is_unblocked(slot, side, file.kept_apart_from(place))
            if crossing[place]:
                self.lanes.send(slot, int(lanes[place]))
        return crossing

    def _tell_of_fallbacks(
        self, traffic: MergeTraffic, obstacles: dict[Reason, Flags], unseen: dict[str, tuple[str, bool]]
    ) -> None:
        """Take those that still yield at this merge out of the `unseen`, and log who has dropped out."""
        for row in indices(traffic.yields).tolist():
            vehicle = traffic.vehicles[row]
            if vehicle in unseen and unseen[vehicle][0] == traffic.merge.name:
                del unseen[vehicle]
                if reason := next((reason for reason, applies in obstacles.items() if applies[row]), None):
                    self.log.add("merge-fallback", vehicle, self.fleet.platoon_of(vehicle), reason)

    def _requests(self, plan: Arrangement) -> list[Request]:
        fleet, name, requests = self.fleet, self._table.name, list[Request]()
        partner, paired = np.where(plan.has_partner, plan.leader, NOBODY), indices(plan.has_partner)
        plan.has_new_leader = (plan.has_partner | (fleet.partner >= 0)) & (plan.leader != fleet.ahead)
        self.gaps.calibrate_partners(paired, partner[paired], plan.gap[paired])
        for slot in indices(plan.is_merging != fleet.facts.merging).tolist():
            requests.append(Note(name[slot], "merging", bool(plan.is_merging[slot])))
        for slot in indices(partner != fleet.partner).tolist():
            point = self._truth.position[slot] + plan.to_point[slot]
            requests.append(Partner(name[slot], name[partner[slot]] or None, point))
        return requests
