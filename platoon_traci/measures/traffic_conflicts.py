"""Samples every vehicle in SUMO for the safety measures."""

from typing import Any

import numpy as np

from platoon_traci.inputs.settings.clock import steps_to_cover
from platoon_traci.inputs.settings.measures import TrafficMeasureSettings
from platoon_traci.measures.census import Census, Entry
from platoon_traci.measures.conflicts import Conflicts, kinds_behind
from platoon_traci.measures.platoon_metrics import ratio
from platoon_traci.platoons.log import Log
from platoon_traci.reasons import Reason
from platoon_traci.worlds.sumo.reading.all_vehicles import NO_LANE
from platoon_traci.worlds.sumo.world import SumoWorld

# The worst moment of a cut-in is over within a step. So few vehicles cost little to read at every step.
FEW_VEHICLES = 30
_VALUES_IN_A_BLOCK = 4096


class TrafficConflicts:
    def __init__(self, world: SumoWorld, census: Census, log: Log, settings: TrafficMeasureSettings) -> None:
        self._world, self._census, self._log, self._conflicts = world, census, log, Conflicts(settings)
        self._every, self._steps = steps_to_cover(settings.sample_every, world.step), -1
        self._block: list[tuple[Any, ...]] = []
        self._values = self._unseen_steps = self._seen = self._driven = 0

    def enter(self, vehicle: str, entry: Entry) -> None:
        pass

    def leave(self, vehicle: str, reason: Reason) -> None:
        pass

    def after_step(self) -> None:
        self._steps += 1
        if self._log.time <= self._log.counts_from + 1e-9:
            return
        self._unseen_steps += 1
        if self._steps % self._every and len(self._census.entries) > FEW_VEHICLES:
            return
        all_vehicles, steps, self._unseen_steps = self._world.all_vehicles, self._unseen_steps, 0
        if count := len(all_vehicles.vehicles):
            known = self._census.known()
            readings = (
                all_vehicles.speed(),
                all_vehicles.acceleration(),
                *all_vehicles.leaders(),
                all_vehicles.lanes(),
            )
            self._block.append((steps, known.equipped, known.min_gap, *readings))
            self._values += count
            self._driven += count * steps
            self._seen += count * (steps == 1)
            if self._values >= _VALUES_IN_A_BLOCK:
                self.so_far()

    def every_step_share(self) -> float | None:
        return ratio(self._seen, self._driven)

    def so_far(self) -> Conflicts:
        if self._block:
            steps, *columns = zip(*self._block, strict=True)
            self._block, self._values, sizes = [], 0, np.array([len(each) for each in columns[0]])
            equipped, min_gap, speed, acceleration, leader, room, lane = map(np.concatenate, columns)
            leader = np.where(leader >= 0, leader + np.repeat(np.cumsum(sizes) - sizes, sizes), -1)
            seconds = np.repeat(steps, sizes) * self._world.step * (lane != NO_LANE)
            # In one lane, the leader cannot be traffic that crosses at a junction.
            gap = np.where((lane == lane[leader]) & (lane != NO_LANE), room + min_gap, np.inf)
            with np.errstate(all="ignore"):
                closing = speed - speed[leader]
                self._conflicts.add(kinds_behind(leader, equipped), seconds, gap, closing, acceleration)
        return self._conflicts
