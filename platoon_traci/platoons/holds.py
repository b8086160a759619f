"""Sees who did not get what its law asked for, and why. A follower that the world holds back splits off."""

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, any_of, indices, largest
from platoon_traci.control.regrouping import Columns, Regrouping, column
from platoon_traci.platoons.log import Log
from platoon_traci.platoons.requests import Queue, Unlink
from platoon_traci.platoons.roster import Roster
from platoon_traci.reasons import Reason
from platoon_traci.results.frame import SAME_SPEED, Frame
from platoon_traci.worlds.world import FULL_BRAKING, RoadWorld

_REASONS = list(Reason)
_LIMIT_PATIENCE = 4  # times as long as for any other hold


class Holds(Columns):
    held: Flags = column(False)  # it fell short of its last command
    _held_for: Floats = column(0.0)
    _held_by: Ints = column(0)

    def __init__(self, roster: Roster, world: RoadWorld, queue: Queue, log: Log, patience: float) -> None:
        super().__init__()
        self._roster, self._world, self._queue, self._log, self._patience = (
            roster,
            world,
            queue,
            log,
            patience,
        )

    def regroup(self, change: Regrouping) -> None:
        self.reorder(change.source)
        self.held[change.layout.count :] = False
        self._held_for[change.relinked] = 0.0

    def judge(self, frame: Frame) -> None:
        """After the frame's step."""
        driven, snapshot, step = frame.driven, self._world.read(), self._world.step
        if driven is None:
            return
        assert driven.target is not None
        assert driven.drive is not None
        count, follows = driven.layout.count, driven.layout.follows
        speed, held_for = snapshot.speed[:count], self._held_for[:count]
        shortfall = driven.target - speed
        self.held[:count] = shortfall > SAME_SPEED
        missed = (np.abs(shortfall) > SAME_SPEED) & follows
        if any_of(missed):
            self._explain(indices(missed), driven.target)
            # It fades slowly, so that a follower that is held back on and off also splits in the end.
            held_for[missed] += step + step / 10
            # One that is braked fully has something ahead that its law does not know of.
            alarmed = snapshot.acceleration[:count] <= -FULL_BRAKING * snapshot.traits.decel[:count]
            # The members ahead have just slowed for the same limit, so that hold usually ends by itself.
            by_limit = self._held_by[:count] == _REASONS.index(Reason.SPEED_LIMIT)
            lasts = held_for >= self._patience * np.where(by_limit, _LIMIT_PATIENCE, 1)
            for place in indices(missed & (lasts | (alarmed & ~by_limit))).tolist():
                reason = _REASONS[self._held_by[place]]
                ahead = None if reason is Reason.CUT_IN else frame.vehicles[place - 1]
                self._queue.append(Unlink(frame.vehicles[place], reason, ahead))
        if largest(held_for):
            np.maximum(held_for - step / 10, 0.0, out=held_for)
        capped = (frame.speed[:count] + driven.drive * step - speed > SAME_SPEED) & follows
        if self._log.counting and any_of(capped):
            capped &= ~missed
            rescued = 0 if driven.rescued is None else int(np.count_nonzero(capped & driven.rescued))
            self._log.overrides[Reason.GUARD] += rescued
            self._log.overrides[Reason.SPEED_LIMIT] += int(np.count_nonzero(capped)) - rescued

    def _explain(self, places: Ints, target: Floats) -> None:
        for place in places.tolist():
            if self._held_for[place] < 1.5 * self._world.step:  # the same cause is taken to last
                self._held_by[place] = _REASONS.index(self._world.why_held(place, place - 1, target[place]))
            self._log.overrides[_REASONS[self._held_by[place]]] += self._log.counting
