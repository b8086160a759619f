"""The rows of modes.parquet: one whenever a vehicle gets another mode, or something else holds it back."""

from collections.abc import Callable
from typing import Any

import numpy as np

from platoon_traci.arrays import Floats, Ints, indices
from platoon_traci.fleet.fleet import Fleet
from platoon_traci.fleet.modes import Mode
from platoon_traci.fleet.table import Columns, column
from platoon_traci.reasons import Reason
from platoon_traci.results.frame import Frame

HINDRANCES = ["", *map(str, Reason)]
_MODES = {mode.value: mode.name.lower() for mode in Mode}


class ModeChanges(Columns):
    _by_road: Ints = column(0)  # an index into `HINDRANCES`
    _told_mode: Ints = column(-1)
    _told_hindrance: Ints = column(0)

    def __init__(self, fleet: Fleet) -> None:
        super().__init__(fleet.table)
        self._fleet = fleet
        self._settled: list[str] | None = None  # the fleet's vehicles, while there is nothing new to tell
        self.on_rows: Callable[[dict[str, Any]], None] | None = None

    def note_hindrances(self, slots: Ints, hindrances: Ints) -> None:
        """What on the road holds those vehicles back from now on."""
        self._by_road[slots], self._settled = hindrances, None

    def add(self, frame: Frame, acceleration: Floats) -> None:
        response = None if frame.driven is None else frame.driven.response
        rescued = None if response is None else response.rescued
        if self.on_rows is None or (rescued is None and frame.vehicles is self._settled):
            return
        self._settled = frame.vehicles if rescued is None else None
        slots = frame.slots
        mode = self._fleet.mode[slots]
        hindrance = np.where(mode == Mode.FOLLOWER, 0, self._by_road[slots])
        if rescued is not None:
            hindrance[indices(rescued)] = HINDRANCES.index(Reason.GUARD)
        changed = indices((mode != self._told_mode[slots]) | (hindrance != self._told_hindrance[slots]))
        self._told_mode[slots], self._told_hindrance[slots] = mode, hindrance
        if len(changed):
            self.on_rows(
                {
                    "time": frame.time,
                    "vehicle": [frame.vehicles[place] for place in changed.tolist()],
                    "mode": [_MODES[each] for each in mode[changed].tolist()],
                    "held_by": [HINDRANCES[each] for each in hindrance[changed].tolist()],
                }
            )
