"""Applies the guard to a lineup, behind predecessors and behind vehicles that have cut in."""

from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Floats, Ints, any_of, indices
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.truth import Truth
from platoon_traci.vehicles.gaps import TrueGaps
from platoon_traci.vehicles.guard import Guard

_HARDEST_BRAKING = np.array([9.0])  # m/s², that is expected of a vehicle whose type we do not read
_COMFORTABLE_BRAKING = 2.5  # m/s²


class Caps(NamedTuple):
    """The most that each vehicle may accelerate in this step, in m/s²."""

    guard: Floats
    lowest: Floats  # of that one, and of the cap by which a follower brakes early


class Safety:
    """With `brakes_early`, a follower that closes in too fast brakes comfortably, before the guard must."""

    def __init__(self, truth: Truth, *, is_on: bool, brakes_early: bool) -> None:
        self._truth, self.is_on, self._brakes_early = truth, is_on, brakes_early

    def guard(self, lineup: Lineup) -> Guard:
        """The guard of each vehicle against the one that it is kept from."""
        truth, slots, decel = self._truth, lineup.slots, self._truth.emergency_decel
        return Guard(truth.least_gap[slots], decel[slots], decel[lineup.guarded], truth.step)

    def caps(self, lineup: Lineup, gaps: TrueGaps) -> Caps | None:
        """None if nobody is guarded."""
        if not self.is_on or not lineup.once(_guards_anybody):
            return None
        truth, ahead = self._truth, lineup.guarded
        speed = truth.speed[lineup.slots]
        pairs = gaps.to_guarded, speed, truth.speed[ahead], truth.acceleration[ahead]
        cap = lineup.once(self.guard).cap(*pairs, ballistic=truth.ballistic)
        # SUMO's drivers expect no emergency braking ahead, which is too little at a platoon's gap.
        if len(rows := lineup.once(cut_off_heads)) and (seen := gaps.of_heads) is not None:
            places, slots = lineup.looking[rows], lineup.slots[lineup.looking[rows]]
            guard = Guard(truth.least_gap[slots], truth.emergency_decel[slots], _HARDEST_BRAKING, truth.step)
            speeds = speed[places], np.nan_to_num(seen.speed[rows]), np.zeros(len(rows))
            own = guard.cap(seen.gap_in_line()[rows], *speeds, ballistic=truth.ballistic)
            cap[places] = np.minimum(cap[places], own)
        if (brakes := lineup.once(self._early_brakes)) is None:
            return Caps(cap, cap)
        # To brake as the vehicle ahead does is no less comfortable than it is for that one.
        comfortable = np.minimum(np.maximum(-truth.acceleration[ahead], _COMFORTABLE_BRAKING), brakes)
        return Caps(cap, np.fmin(cap, lineup.once(self.guard).early_cap(*pairs, comfortable)))

    def _early_brakes(self, lineup: Lineup) -> Floats | None:
        """The decel of those that brake early, and else NaN. Behind a prescribed head the law is on trial."""
        applies = lineup.layout.follows & ~lineup.behind_prescribed & self._brakes_early
        return np.where(applies, self._truth.decel[lineup.slots], np.nan) if any_of(applies) else None


def cut_off_heads(lineup: Lineup) -> Ints:
    """The entries of `Lineup.looking` that a vehicle has cut in front of."""
    return indices(lineup.cut_off[lineup.looking])


def _guards_anybody(lineup: Lineup) -> bool:
    return any_of((lineup.guarded >= 0) | lineup.cut_off)
