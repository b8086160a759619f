"""Keeps count of every vehicle, human or not: trips, samples of their motion, and traffic.parquet's rows."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.fleet.log import Log
from platoon_traci.fleet.table import Columns, column
from platoon_traci.measures.roster import Entry, Roster
from platoon_traci.measures.traffic_metrics import TrafficMetrics
from platoon_traci.measures.trips import Trips
from platoon_traci.reasons import Reason
from platoon_traci.worlds.sumo.world import SumoWorld


class Listener(Protocol):
    """A further measure of all vehicles."""

    def enter(self, vehicle: str, entry: Entry) -> None: ...

    def leave(self, vehicle: str, reason: Reason) -> None: ...

    def after_step(self) -> None: ...


class Census(Columns):
    """`rows_every` counts the steps between the rows that `on_rows` gets."""

    _last_acceleration: Floats = column(np.nan)

    def __init__(
        self,
        world: SumoWorld,
        log: Log,
        roster: Roster,
        trips: Trips,
        *,
        with_emissions: bool,
        rows_every: int,
    ) -> None:
        super().__init__(roster.table)
        self._world, self._log, self.roster, self.trips = world, log, roster, trips
        self._with_emissions, self._rows_every = with_emissions, rows_every
        self._metrics = TrafficMetrics(with_emissions)
        self.on_rows: Callable[[dict[str, Any]], None] | None = None
        self.listeners: list[Listener] = []
        self._uncounted: set[str] = set()  # those on the road that the metrics have yet to count
        self._counted_steps = -1

    def enter(self, vehicle: str, kind: str, equipped: bool) -> None:
        """Note a vehicle that is new, is back from a teleport, or has another type or equipment."""
        if vehicle not in self._table.slot:
            self._uncounted.add(vehicle)
        elif vehicle not in self._uncounted:
            self._metrics.move_vehicle(self._is_equipped(vehicle), equipped)
        entry = self.roster.enter(vehicle, kind, equipped)
        for listener in (self.trips, *self.listeners):
            listener.enter(vehicle, entry)

    def leave(self, vehicle: str, reason: Reason) -> None:
        for listener in (self.trips, *self.listeners):
            listener.leave(vehicle, reason)
        if (slot := self._table.slot.get(vehicle)) is None:
            return
        if reason is Reason.TELEPORTED:
            self._last_acceleration[slot] = np.nan
            return
        self._uncounted.discard(vehicle)
        if reason is Reason.ARRIVED and self._log.time > self._log.counts_from:
            # SUMO stamps an arrival with the time at which its step began.
            travel_time = self._log.time - self._world.step - float(self.roster.departed[slot])
            self._metrics.add_trip(self._is_equipped(vehicle), travel_time)
        self.roster.leave(vehicle)

    def take_moment(self) -> None:
        """Count the step that has led to this moment, and sample the moment itself if the run goes on."""
        if self._counted_steps != (steps := self._world.truth.steps):  # a reload shows a moment twice
            self._counted_steps = steps
            self._count_step()
            if not self._world.finished():
                self._look(steps)

    def _count_step(self) -> None:
        self.trips.after_step()
        for listener in self.listeners:
            listener.after_step()
        if not self._log.counting:
            return
        while self._uncounted:
            self._metrics.add_vehicle(self._is_equipped(self._uncounted.pop()))
        if not len(self._table):
            return
        all_vehicles, listed, step = self._world.all_vehicles, self.roster.on_the_road(), self._world.step
        self._metrics.add_jerk(
            listed, all_vehicles.has_lane(), all_vehicles.acceleration(), self._last_acceleration, step
        )
        if self._with_emissions:
            fuel, co2 = (rate * step for rate in all_vehicles.emissions())
            self._metrics.add_emissions(
                listed.equipped, fuel, co2, np.nan_to_num(all_vehicles.speed()) * step
            )

    def _look(self, steps: int) -> None:
        """Take the sample and the rows that are due before the next step."""
        world = self._world
        if world.is_survey_due() and self._log.counting and world.all_vehicles.vehicles:
            self._sample()
        if self.on_rows is not None and steps % self._rows_every == 0 and world.all_vehicles.vehicles:
            self.on_rows(self._rows())

    def _is_equipped(self, vehicle: str) -> bool:
        return bool(self.roster.equipped[self._table.slot[vehicle]])

    def summary(self) -> dict[str, Any]:
        groups = self._metrics.summary(max(self._log.time - self._log.counts_from, 0.0))
        return {"traffic": {group: groups[group] | means for group, means in self.trips.means().items()}}

    def _sample(self) -> None:
        all_vehicles = self._world.all_vehicles
        speed, acceleration = all_vehicles.speed(), all_vehicles.acceleration()
        drives = all_vehicles.has_lane() & ~np.isnan(speed + acceleration)
        equipped = self.roster.on_the_road().equipped
        self._metrics.add_sample(equipped[drives], speed[drives], acceleration[drives])

    def _rows(self) -> dict[str, Any]:
        all_vehicles, listed = self._world.all_vehicles, self.roster.on_the_road()
        lanes, (x, y) = all_vehicles.lanes().tolist(), all_vehicles.points()
        return {
            "time": self._log.time,
            "vehicle": all_vehicles.vehicles,
            "type": [kind or "" for kind in self.roster.kind[listed.slots].tolist()],
            "equipped": listed.equipped,
            "edge": list(map(all_vehicles.edge_names.__getitem__, lanes)),
            "lane": list(map(all_vehicles.lane_names.__getitem__, lanes)),
            "lane_position": all_vehicles.lane_position(),
            "x": x,
            "y": y,
            "speed": all_vehicles.speed(),
            "distance": all_vehicles.distance(),
            "length": listed.length,
            "angle": all_vehicles.angle(),
        }
