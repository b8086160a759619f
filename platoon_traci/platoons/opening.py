"""A vehicle that has stopped following opens its gap under our control, before its driver gets it back."""

import numpy as np

from platoon_traci.arrays import Floats, Ints, any_of, indices
from platoon_traci.fleet.fleet import Fleet
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.platoons.requests import Note, Queue, Unlink
from platoon_traci.reasons import Reason
from platoon_traci.vehicles.gaps import TrueGaps
from platoon_traci.vehicles.safety import cut_off_heads
from platoon_traci.worlds.world import RoadWorld

_RESPONSE_TIME = 1.5  # s, in which it takes on its opening speed
# It slows its opening over the last metres, but never below this, or the gap would never quite be open.
_LEAST_SPEED, _EASING_TIME = 0.4, 2.0  # m/s, s
_LONGEST = 35.0  # s. Some driver models accept no gap at their top speed


class Opening:
    """`speed` is how fast a gap is opened, in m/s."""

    def __init__(self, fleet: Fleet, world: RoadWorld, queue: Queue, speed: float) -> None:
        self._fleet = fleet
        self._world = world
        self._truth = world.truth
        self._queue = queue
        self._speed = speed

    def limits(self, lineup: Lineup, gaps: TrueGaps) -> Floats | None:
        """The most that each of `Lineup.looking` may accelerate, and requests for those whose gap is open.

        It is infinite for one that opens no gap, and None if none does.
        """
        if len(rows := lineup.once(cut_off_heads)) and gaps.of_heads is not None:
            self._end_cut_offs(lineup.slots[lineup.looking[rows]], gaps.of_heads.gap_in_line()[rows])
        if not any_of(opens := lineup.opening[lineup.looking]):
            return None
        truth, places = self._truth, lineup.looking[opens]
        slots, ahead, gap = lineup.slots[places], lineup.guarded[places], gaps.to_guarded[places]
        lacking = self._truth.drivers_gap(slots) - gap
        opening_speed = np.minimum(np.maximum(lacking, 0.0) / _EASING_TIME + _LEAST_SPEED, self._speed)
        wanted = np.maximum(truth.speed[ahead] - opening_speed, 0.0)
        limit = truth.acceleration[ahead] + (wanted - truth.speed[slots]) / _RESPONSE_TIME
        for row in indices(lacking <= 0).tolist():
            slot = int(slots[row])
            overdue = truth.time > self._fleet.split_at[slot] + _LONGEST
            if overdue or self._world.accepts_gap(slot, gap[row], int(ahead[row])):
                self._queue.append(Unlink(truth.table.name[slot], Reason.OPEN, None))
                limit[row] = np.inf
        limits = np.full(len(opens), np.inf)
        limits[opens] = limit
        return limits

    def _end_cut_offs(self, slots: Ints, gap: Floats) -> None:
        is_over = (gap >= self._truth.drivers_gap(slots)) | (
            self._truth.time > self._fleet.split_at[slots] + _LONGEST
        )
        self._queue.extend(
            Note(vehicle, "cut_off", False) for vehicle in self._truth.table.names(slots[is_over])
        )
