"""Applies the guard to a lineup, behind predecessors and behind vehicles that have cut in."""

from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Floats, Ints, any_of, indices
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.truth import Truth
from platoon_traci.kernels import clip, kernel
from platoon_traci.vehicles.gaps import TrueGaps
from platoon_traci.vehicles.guard import Guard, early_cap, guard_at, guard_cap, guards_of
from platoon_traci.worlds.readings import Ahead

_HARDEST_BRAKING = 9.0  # m/s², that is expected of a vehicle whose type we do not read
_COMFORTABLE_BRAKING = 2.5  # m/s²


class Caps(NamedTuple):
    """The most that each vehicle may accelerate in this step, in m/s²."""

    guard: Floats
    lowest: Floats  # of that one, and of the cap by which a follower brakes early


class Safety:
    """With `brakes_early`, a follower that closes in too fast brakes comfortably, before the guard must."""

    def __init__(self, truth: Truth, *, is_on: bool, brakes_early: bool) -> None:
        self._truth, self.is_on, self._brakes_early = truth, is_on, brakes_early

    def guards(self, lineup: Lineup) -> Guard:
        """The guard of each vehicle against the one that it is kept from."""
        return guards_of(self._truth, lineup.slots, lineup.guarded)

    def caps(self, lineup: Lineup, gaps: TrueGaps) -> Caps | None:
        """None if nobody is guarded."""
        if not self.is_on or not lineup.once(_guards_anybody):
            return None
        truth, guards, brakes = self._truth, lineup.once(self.guards), lineup.once(self._early_brakes)
        pairs = lineup.slots, lineup.guarded, gaps.to_guarded
        caps = Caps(*_caps(guards, brakes, *pairs, truth.speed, truth.acceleration, truth.ballistic))
        if gaps.of_heads is not None:
            self._cap_cut_off_heads(lineup, gaps.of_heads, caps)
        return caps

    def _cap_cut_off_heads(self, lineup: Lineup, seen: Ahead, caps: Caps) -> None:
        """SUMO's drivers expect no emergency braking ahead, which is too little at a platoon's gap."""
        truth = self._truth
        for row in lineup.once(cut_off_heads):
            if seen.in_line[row]:
                place, guards = lineup.looking[row], lineup.once(self.guards)
                guard = guard_at(guards, place)._replace(decel_ahead=_HARDEST_BRAKING)
                speeds = truth.speed[lineup.slots[place]], np.nan_to_num(seen.speed[row])
                cap = guard_cap(guard, seen.gap[row], *speeds, 0.0, truth.ballistic)
                caps.guard[place] = caps.lowest[place] = min(caps.guard[place], cap)

    def _early_brakes(self, lineup: Lineup) -> Floats:
        """The decel of those that brake early, and else 0. Behind a prescribed head the law is on trial."""
        applies = lineup.layout.follows & ~lineup.behind_prescribed & self._brakes_early
        return np.where(applies, self._truth.decel[lineup.slots], 0.0)


@kernel
def _caps(
    guards: Guard,
    early_brakes: Floats,
    slots: Ints,
    guarded: Ints,
    gap: Floats,
    speed: Floats,
    acceleration: Floats,
    ballistic: bool,
) -> tuple[Floats, Floats]:
    """`speed` and `acceleration` are by slot."""
    cap, lowest = np.empty(len(slots)), np.empty(len(slots))
    for i in range(len(slots)):
        guard, ahead = guard_at(guards, i), guarded[i]
        own_speed, speed_ahead, acceleration_ahead = speed[slots[i]], speed[ahead], acceleration[ahead]
        cap[i] = lowest[i] = guard_cap(guard, gap[i], own_speed, speed_ahead, acceleration_ahead, ballistic)
        if early_brakes[i] > 0:
            # To brake as the vehicle ahead does is no less comfortable than it is for that one.
            comfortable = clip(-acceleration_ahead, _COMFORTABLE_BRAKING, early_brakes[i])
            early = early_cap(guard, gap[i], own_speed, speed_ahead, acceleration_ahead, comfortable)
            lowest[i] = min(cap[i], early)
    return cap, lowest


def cut_off_heads(lineup: Lineup) -> Ints:
    """The entries of `Lineup.looking` that a vehicle has cut in front of."""
    return indices(lineup.cut_off[lineup.looking])


def _guards_anybody(lineup: Lineup) -> bool:
    return any_of((lineup.guarded >= 0) | lineup.cut_off)
