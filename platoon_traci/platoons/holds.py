"""Sees who did not get what its law asked for, and why. A follower that the world holds back splits off."""

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, any_of, indices
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.log import Log
from platoon_traci.fleet.table import Columns, Reset, column
from platoon_traci.fleet.truth import SAME_SPEED
from platoon_traci.kernels import kernel
from platoon_traci.platoons.requests import Unlink
from platoon_traci.reasons import Reason
from platoon_traci.results.frame import Response
from platoon_traci.worlds.world import FULL_BRAKING, RoadWorld

_REASONS = list(Reason)
# A hold fades by this share of the time, so that a follower that is held on and off also splits in the end.
_FADING = 0.1
_LIMIT_PATIENCE = 4  # times as long as for any other hold


class Holds(Columns):
    """Times each follower's holds: the steps in which the world gives it another speed than we asked for.

    `patience` is how long a follower may be held back, in s.
    """

    _held: Flags = column(False)  # it fell short of its last command
    _held_for: Floats = column(0.0, Reset.NEW_PREDECESSOR)  # s
    _held_by: Ints = column(0)  # an index into the reasons

    def __init__(self, world: RoadWorld, log: Log, patience: float) -> None:
        super().__init__(world.truth.table)
        self._world, self._truth, self._log, self._patience = world, world.truth, log, patience

    def held(self, lineup: Lineup) -> Flags:
        """By place, who fell short of its last command."""
        return self._held[lineup.slots]

    def judge(self, lineup: Lineup, speed_before: Floats, response: Response) -> list[Unlink]:
        """After a step, count what overrode the laws in it, and return the splits that are due."""
        truth, slots, follows = self._truth, lineup.slots, lineup.layout.follows
        missed, capped = _outcomes(
            slots, follows, speed_before, response.drive, response.speed, truth.speed, truth.step
        )
        splits = [
            each for place in indices(missed).tolist() if (each := self._blame(lineup, place, response))
        ]
        _note_holds(self._held, self._held_for, slots, response.speed, truth.speed, _FADING * truth.step)
        if any_of(capped) and self._log.counting:
            causes = {Reason.GUARD: response.rescued, Reason.EARLY_BRAKING: response.braked_early}
            for reason, applies in (causes | {Reason.SPEED_LIMIT: capped}).items():
                if applies is not None:
                    self._log.overrides[reason] += int(np.count_nonzero(capped & applies))
                    capped = capped & ~applies
        return splits

    def _blame(self, lineup: Lineup, place: int, response: Response) -> Unlink | None:
        """Count one step in which that follower missed its speed, and return its split if that is due."""
        truth, slot = self._truth, lineup.slots[place]
        reason = _REASONS[self._held_by[slot]]
        # To ask the world is slow, so the cause of a hold's first steps is taken to last until it is broken.
        if self._held_for[slot] < 1.5 * truth.step or not self._held[slot]:
            before = reason
            reason = self._world.why_held(slot, lineup.guarded[place], response.speed[place])
            self._held_by[slot] = _REASONS.index(reason)
            if before is Reason.SPEED_LIMIT and reason is not before:
                self._held_for[slot] /= _LIMIT_PATIENCE
        self._log.overrides[reason] += self._log.counting
        self._held_for[slot] += (1 + _FADING) * truth.step
        # One that is braked fully has something ahead that its law does not know of.
        alarmed = truth.acceleration[slot] <= -FULL_BRAKING * truth.decel[slot]
        patience = self._patience
        if reason is Reason.SPEED_LIMIT:  # the members ahead have just slowed for it, so it ends by itself
            alarmed, patience = False, _LIMIT_PATIENCE * patience
        if not (alarmed or self._held_for[slot] >= patience):
            return None
        guarded = "" if reason is Reason.CUT_IN else self._table.name[lineup.guarded[place]]
        return Unlink(lineup.vehicles[place], reason, guarded or None)


@kernel
def _outcomes(
    slots: Ints, follows: Flags, before: Floats, drive: Floats, asked: Floats, speed: Floats, step: float
) -> tuple[Flags, Flags]:
    """Which followers missed the speed that we `asked` for, and for which others we had capped it."""
    missed, capped = np.zeros(len(slots), np.bool_), np.zeros(len(slots), np.bool_)
    for i, slot in enumerate(slots):
        if follows[i]:
            missed[i] = abs(asked[i] - speed[slot]) > SAME_SPEED
            capped[i] = not missed[i] and before[i] + drive[i] * step - speed[slot] > SAME_SPEED
    return missed, capped


@kernel
def _note_holds(
    held: Flags, held_for: Floats, slots: Ints, asked: Floats, speed: Floats, fading: float
) -> None:
    for slot in range(len(held)):
        held[slot], held_for[slot] = False, max(held_for[slot] - fading, 0.0)
    for i, slot in enumerate(slots):
        held[slot] = asked[i] - speed[slot] > SAME_SPEED
