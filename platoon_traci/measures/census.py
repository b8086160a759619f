"""Keeps count of every vehicle, human or not: trips, samples of their motion, and traffic.parquet's rows."""

from collections.abc import Callable
from itertools import repeat
from typing import Any, NamedTuple, Protocol

import numpy as np

from platoon_traci.arrays import Flags, Floats
from platoon_traci.fleet.log import Log
from platoon_traci.measures.traffic_metrics import TrafficMetrics
from platoon_traci.measures.trips import Trips
from platoon_traci.reasons import Reason
from platoon_traci.worlds.sumo.reading.all_vehicles import NO_LANE
from platoon_traci.worlds.sumo.world import SumoWorld


class Entry(NamedTuple):
    kind: str
    equipped: bool
    length: float
    width: float
    min_gap: float
    departed: float


class Known(NamedTuple):
    """The entries of all vehicles on the road, as columns."""

    equipped: Flags
    length: Floats
    width: Floats
    min_gap: Floats
    departed: Floats


class Listener(Protocol):
    """A further measure of all vehicles."""

    def enter(self, vehicle: str, entry: Entry) -> None: ...

    def leave(self, vehicle: str, reason: Reason) -> None: ...

    def after_step(self) -> None: ...


class Census:
    """`rows_every` counts the steps between the rows that `on_rows` gets."""

    def __init__(
        self, world: SumoWorld, log: Log, trips: Trips, *, with_emissions: bool, rows_every: int
    ) -> None:
        self._world, self._log, self.trips = world, log, trips
        self._with_emissions, self._rows_every = with_emissions, rows_every
        self._metrics = TrafficMetrics(with_emissions)
        self.on_rows: Callable[[dict[str, Any]], None] | None = None
        self.listeners: list[Listener] = []
        self.entries: dict[str, Entry] = {}
        self._uncounted: set[str] = set()  # those on the road that the metrics have yet to count
        self._last_accelerations: tuple[list[str], Floats] = [], np.empty(0)
        self._counted_steps = -1
        self._known_for: list[str] | None = None

    def enter(self, vehicle: str, kind: str, equipped: bool) -> None:
        """Note a vehicle that is new, is back from a teleport, or has another type or equipment."""
        if (before := self.entries.get(vehicle)) is None:
            self._uncounted.add(vehicle)
        elif vehicle not in self._uncounted:
            self._metrics.move_vehicle(before.equipped, equipped)
        departed = self._world.departure(vehicle) if before is None else before.departed
        self.entries[vehicle] = Entry(kind, equipped, *self._world.dimensions(vehicle), departed)
        self._known_for = None
        self.trips.enter(vehicle, kind, equipped, departed)
        for listener in self.listeners:
            listener.enter(vehicle, self.entries[vehicle])

    def leave(self, vehicle: str, reason: Reason) -> None:
        self.trips.leave(vehicle, reason)
        for listener in self.listeners:
            listener.leave(vehicle, reason)
        if reason is Reason.TELEPORTED or (entry := self.entries.pop(vehicle, None)) is None:
            return
        self._uncounted.discard(vehicle)
        if reason is Reason.ARRIVED and self._log.time > self._log.counts_from:
            # SUMO stamps an arrival with the time at which its step began.
            self._metrics.add_trip(entry.equipped, self._log.time - self._world.step - entry.departed)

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
            self._metrics.add_vehicle(self.entries[self._uncounted.pop()].equipped)
        if self.entries:
            self._add_jerk()
        if self._with_emissions:
            all_vehicles, step = self._world.all_vehicles, self._world.step
            fuel, co2 = (rate * step for rate in all_vehicles.emissions())
            self._metrics.add_emissions(
                self.known().equipped, fuel, co2, np.nan_to_num(all_vehicles.speed()) * step
            )

    def _look(self, steps: int) -> None:
        """Take the sample and the rows that are due before the next step."""
        world = self._world
        if world.is_survey_due() and self._log.counting and world.all_vehicles.vehicles:
            self._sample()
        if self.on_rows is not None and steps % self._rows_every == 0 and world.all_vehicles.vehicles:
            self.on_rows(self._rows())

    def known(self) -> Known:
        vehicles = self._world.all_vehicles.vehicles
        if vehicles is not self._known_for:
            entries = map(self.entries.get, vehicles, repeat(_STRANGER))
            _, equipped, *numbers = zip(*entries, strict=True) if vehicles else [()] * len(Entry._fields)
            self._known_for = vehicles
            self._known = Known(np.array(equipped, bool), *np.array(numbers, float))
        return self._known

    def summary(self) -> dict[str, Any]:
        groups = self._metrics.summary(max(self._log.time - self._log.counts_from, 0.0))
        return {"traffic": {group: groups[group] | means for group, means in self.trips.means().items()}}

    def _sample(self) -> None:
        all_vehicles = self._world.all_vehicles
        speed, acceleration = all_vehicles.speed(), all_vehicles.acceleration()
        drives = (all_vehicles.lanes() != NO_LANE) & ~np.isnan(speed + acceleration)
        self._metrics.add_sample(*(each[drives] for each in (self.known().equipped, speed, acceleration)))

    def _add_jerk(self) -> None:
        """It needs every step, since a jolt lasts no longer."""
        all_vehicles = self._world.all_vehicles
        acceleration = np.where(all_vehicles.lanes() != NO_LANE, all_vehicles.acceleration(), np.nan)
        vehicles, before = self._last_accelerations
        if vehicles is not all_vehicles.vehicles:
            before = all_vehicles.carried(vehicles, before, np.nan)
        self._last_accelerations = all_vehicles.vehicles, acceleration
        self._metrics.add_jerk(self.known().equipped, (acceleration - before) / self._world.step)

    def _rows(self) -> dict[str, Any]:
        all_vehicles, known = self._world.all_vehicles, self.known()
        lanes, (x, y) = all_vehicles.lanes().tolist(), all_vehicles.points()
        return {
            "time": self._log.time,
            "vehicle": all_vehicles.vehicles,
            "type": [self.entries.get(name, _STRANGER).kind for name in all_vehicles.vehicles],
            "equipped": known.equipped,
            "edge": list(map(all_vehicles.edge_names.__getitem__, lanes)),
            "lane": list(map(all_vehicles.lane_names.__getitem__, lanes)),
            "lane_position": all_vehicles.lane_position(),
            "x": x,
            "y": y,
            "speed": all_vehicles.speed(),
            "distance": all_vehicles.distance(),
            "length": known.length,
            "angle": all_vehicles.angle(),
        }


# One that has come onto the road unannounced, until the next count finds it.
_STRANGER = Entry("", False, np.nan, np.nan, np.nan, np.nan)
