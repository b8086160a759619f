"""What the merges have decided at one survey. Formation takes it in place of what is really ahead."""

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, indices
from platoon_traci.fleet.fleet import Fleet
from platoon_traci.platoons.merging.single_file import SingleFile
from platoon_traci.worlds.merges import MergeKind, Passage
from platoon_traci.worlds.readings import Surroundings


class Arrangement:
    """Its arrays are by slot. Away from every merge they say what the survey saw."""

    def __init__(self, around: Surroundings) -> None:
        count = len(around.leader)
        self.leader: Ints = around.leader.copy()  # whom it may follow: its partner, if it has one
        self.gap: Floats = around.gap.copy()  # to that one, m
        # What is ahead in its lane, once this survey's changes are made.
        self.in_lane: Ints = around.leader.copy()
        self.gap_in_lane: Floats = around.gap.copy()
        self.has_partner: Flags = np.zeros(count, bool)
        self.has_new_leader: Flags = np.zeros(count, bool)  # a merge has parted it from its predecessor
        self.is_secured: Flags = np.zeros(count, bool)  # the guard keeps it from its partner
        self.is_merging: Flags = np.zeros(count, bool)  # the fact of that name
        self.turn: Floats = np.full(count, np.nan)
        self.to_point: Floats = np.full(count, np.nan)  # m
        self.limit_ratio: Floats = np.ones(count)  # of the common lane's speed limit to that of its own
        self.passages: dict[int, Passage] = {}

    def add(self, file: SingleFile, crossing: Flags, fleet: Fleet) -> None:
        """Take in one merge. `crossing` marks those of its file that change lane now."""
        traffic, merge, slot, paired = file.traffic, file.traffic.merge, file.slot, file.has_partner
        # Beyond the lane's end the streams are one, so those there are only followed.
        ours = (file.distance > -merge.room) | file.yields | paired
        self.turn[slot[ours]], self.to_point[slot[ours]] = indices(ours), file.distance[ours]
        has_slot = traffic.slot >= 0  # also those outside the file, which may join one in it
        self.limit_ratio[traffic.slot[has_slot]] = merge.speed_limit / traffic.speed_limit[has_slot]

        # Near a junction SUMO gives vehicles of the other stream as leaders, so we look along each ourselves.
        for leader, gap, crossed in (
            (self.leader, self.gap, crossing & False),
            (self.in_lane, self.gap_in_lane, crossing),
        ):
            behind, ahead, between = file.neighbours_in_lane(ours, crossed)
            known = fleet.facts.equipped[ahead]
            leader[behind[known]], gap[behind[known]] = ahead[known], between[known]
        self.leader[slot[paired]], self.gap[slot[paired]] = file.before[paired], file.gap[paired]
        self.has_partner[slot[paired]], self.is_secured[slot[paired]] = True, file.is_secured[paired]

        is_a_partner, yields_in_a_platoon = np.roll(paired, -1), file.yields & (fleet.platoon[slot] >= 0)
        self.is_merging[slot[ours & (paired | is_a_partner | yields_in_a_platoon)]] = True
        if merge.kind is not MergeKind.LANE_END:
            self.passages |= {
                int(slot[place]): file.passage(place) for place in indices(file.is_near).tolist()
            }
