"""The single file that the cooperating vehicles of one merge form, and who of them may cross."""

from functools import cached_property

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, indices
from platoon_traci.fleet.table import NOBODY
from platoon_traci.fleet.truth import Truth
from platoon_traci.kernels import kernel
from platoon_traci.vehicles.guard import Guard, guard_at, guard_cap, guards_of
from platoon_traci.worlds.merges import MergeKind, MergeTraffic, Passage
from platoon_traci.worlds.world import SURVEY_SECONDS

_REACH_SECONDS = 6.0  # at the speed limit, beyond which the vehicle before one in the file is no partner
_NEAR_SECONDS = 2.5  # before the point, from where a gap is kept by the guard and may be entered
_GENTLE_BRAKING = 1.0  # m/s², the most that the guard may ask for when it takes on a gap
_DISREGARDED_PLACES = 6  # each way. SUMO's drivers hardly heed a vehicle that is further off


def is_safe(truth: Truth, behind: Ints, ahead: Ints, gap: Floats) -> Flags:
    """Whether the guard could keep each of those slots from the one ahead, now and until the next survey."""
    guards = guards_of(truth, behind, ahead)
    return _is_safe(guards, gap, truth.speed[behind], truth.speed[ahead], truth.ballistic)


@kernel
def _is_safe(guards: Guard, gap: Floats, speed: Floats, speed_ahead: Floats, ballistic: bool) -> Flags:
    safe = np.empty(len(gap), np.bool_)
    for i in range(len(gap)):
        guard, later = guard_at(guards, i), gap[i] - SURVEY_SECONDS * max(speed[i] - speed_ahead[i], 0.0)
        cap = guard_cap(guard, later, speed[i], speed_ahead[i], 0.0, ballistic)
        safe[i] = later >= guard.least_gap and cap >= -_GENTLE_BRAKING
    return safe


class SingleFile:
    """Its arrays cover those `rows` of the traffic, in their turn. `guarded` is the fleet's column."""

    def __init__(self, traffic: MergeTraffic, rows: Ints, truth: Truth, guarded: Ints) -> None:
        self.traffic, self.rows, self._truth, merge = traffic, rows, truth, traffic.merge
        self.slot = traffic.slot[rows]
        self.yields = traffic.yields[rows]
        self.distance = traffic.distance[rows]
        self.before = np.append(NOBODY, self.slot[:-1])  # the slot of the vehicle whose turn is just before
        self.gap: Floats = np.diff(self.distance, prepend=-np.inf) - np.nan_to_num(truth.length[self.before])
        self.is_near = self.distance < _NEAR_SECONDS * merge.speed_limit
        across = self.yields != np.append(self.yields[0], self.yields[:-1])
        self.has_partner = across & (self.gap < _REACH_SECONDS * merge.speed_limit)
        if merge.kind is MergeKind.ZIPPER:  # the turn of any other vehicle between the two is not skipped
            others_before = np.cumsum(~np.isin(np.arange(len(traffic.slot)), rows))[rows]
            self.has_partner &= np.diff(others_before, prepend=0) == 0
        # A gap is secured once the guard keeps it, which it does from then on.
        self.is_secured = (guarded[self.slot] == self.before) & (self.before >= 0)
        new = indices(self.has_partner & np.roll(self.is_near, 1) & ~self.is_secured)
        self.is_secured[new] = is_safe(truth, self.slot[new], self.before[new], self.gap[new])
        self._stretch = np.cumsum(~self.is_secured)  # equal for two with only secured gaps between them

    @cached_property
    def may_cross(self) -> Flags:
        """Who yields, is near the point, and has room between its two neighbours of the other stream."""
        may_cross, main = self.yields & self.is_near, indices(~self.yields)
        for place in indices(may_cross).tolist():
            ahead, behind = main[main < place][-1:].tolist(), main[main > place][:1].tolist()
            pairs = [(place, each) for each in ahead] + [(each, place) for each in behind]
            may_cross[place] = all(self._are_apart(*pair) for pair in pairs)
        return may_cross

    def neighbours_in_lane(self, of: Flags, crossed: Flags) -> tuple[Ints, Ints, Floats]:
        """The slots `of` the file that have a vehicle ahead in their stream, that one's, and the gap.

        Those that have `crossed` count as in the main stream. The vehicle ahead need not be in the file.
        """
        traffic, yields = self.traffic, self.traffic.yields.copy()
        yields[self.rows[crossed]] = False
        by_stream = np.argsort(yields, kind="stable")
        behind, ahead = by_stream[1:], by_stream[:-1]
        wanted = (yields[behind] == yields[ahead]) & np.isin(behind, self.rows[of])
        behind, ahead = behind[wanted], ahead[wanted]
        spacing = traffic.distance[behind] - traffic.distance[ahead]
        return traffic.slot[behind], traffic.slot[ahead], spacing - self._truth.length[traffic.slot[ahead]]

    def kept_apart_from(self, place: int) -> Ints:
        """The slots of the other stream's vehicles nearby that secured gaps keep apart from that one."""
        near = slice(max(place - _DISREGARDED_PLACES, 0), place + _DISREGARDED_PLACES + 1)
        apart = (self._stretch[near] == self._stretch[place]) & (self.yields[near] != self.yields[place])
        return self.slot[near][apart]

    def passage(self, place: int) -> Passage:
        has_way = self.traffic.merge.kind is MergeKind.PRIORITY and bool(self.may_cross[place])
        return Passage(tuple(self.kept_apart_from(place).tolist()), has_way)

    def _are_apart(self, behind: int, ahead: int) -> bool:
        """Whether the guard keeps the two apart, or the gap is one that a driver would accept."""
        if self._stretch[behind] == self._stretch[ahead]:
            return True
        truth, own, other = self._truth, self.slot[behind], self.slot[ahead]
        speed, gap = truth.speed[own], self.distance[behind] - self.distance[ahead] - truth.length[other]
        braking = max(speed**2 - truth.speed[other] ** 2, 0.0) / truth.decel[own]  # at half its decel
        return bool(gap >= truth.least_gap[own] + truth.time_gap[own] * speed + braking)
