"""Applies the guard to a lineup, behind predecessors and behind vehicles that have cut in."""

import numpy as np

from platoon_traci.arrays import Floats, Ints, any_of, indices
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.truth import Truth
from platoon_traci.vehicles.gaps import TrueGaps
from platoon_traci.vehicles.guard import Guard

_HARDEST_BRAKING = np.array([9.0])  # m/s², that is expected of a vehicle whose type we do not read


class Safety:
    def __init__(self, truth: Truth, *, is_on: bool) -> None:
        self._truth, self.is_on = truth, is_on

    def guard(self, lineup: Lineup) -> Guard:
        """The guard of each vehicle against the one that it is kept from."""
        truth, slots, decel = self._truth, lineup.slots, self._truth.emergency_decel
        return Guard(truth.least_gap[slots], decel[slots], decel[lineup.guarded], truth.step)

    def cap(self, lineup: Lineup, gaps: TrueGaps) -> Floats | None:
        """The most that each may accelerate in this step, in m/s². None if nobody is guarded."""
        if not self.is_on or not lineup.once(_guards_anybody):
            return None
        truth, ahead = self._truth, lineup.guarded
        speed = truth.speed[lineup.slots]
        cap = lineup.once(self.guard).cap(
            gaps.to_guarded, speed, truth.speed[ahead], truth.acceleration[ahead], ballistic=truth.ballistic
        )
        # SUMO's drivers expect no emergency braking ahead, which is too little at a platoon's gap.
        if len(rows := lineup.once(cut_off_heads)) and (seen := gaps.of_heads) is not None:
            places, slots = lineup.looking[rows], lineup.slots[lineup.looking[rows]]
            guard = Guard(truth.least_gap[slots], truth.emergency_decel[slots], _HARDEST_BRAKING, truth.step)
            speeds = speed[places], np.nan_to_num(seen.speed[rows]), np.zeros(len(rows))
            own = guard.cap(seen.gap_in_line()[rows], *speeds, ballistic=truth.ballistic)
            cap[places] = np.minimum(cap[places], own)
        return cap


def cut_off_heads(lineup: Lineup) -> Ints:
    """The entries of `Lineup.looking` that a vehicle has cut in front of."""
    return indices(lineup.cut_off[lineup.looking])


def _guards_anybody(lineup: Lineup) -> bool:
    return any_of((lineup.guarded >= 0) | lineup.cut_off)
