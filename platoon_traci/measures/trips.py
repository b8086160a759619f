"""The delay, stops and waiting time of every vehicle that was due, by the rules of SUMO's tripinfo.

That output is not used, since it is the scenario's to ask for, and an attached SUMO has already started.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from platoon_traci.arrays import Floats, Ints, indices
from platoon_traci.fleet.log import Log
from platoon_traci.fleet.table import Columns, column
from platoon_traci.measures.delay_map import DelayMap
from platoon_traci.measures.roster import Entry, Roster
from platoon_traci.measures.time_losses import TimeLosses
from platoon_traci.measures.trip_totals import TripRow, TripTotals, VehicleRows
from platoon_traci.reasons import Reason
from platoon_traci.worlds.readings import Identity
from platoon_traci.worlds.sumo.reading.itineraries import Itineraries, Itinerary
from platoon_traci.worlds.sumo.world import SumoWorld

# To SUMO a vehicle stands at this speed or less, in m/s, unless it pulls away with this share of its power.
_STANDING_SPEED, _PULLING_AWAY = 0.1, 0.5
_DRIVES, _STANDS, _AT_A_STOP = range(3)  # the last is a planned one, which is no waiting


@dataclass(slots=True)
class Trip:
    vehicle: str
    kind: str
    equipped: bool
    itinerary: Itinerary
    due: float
    departed: float = math.nan
    lost: Callable[[float], float] = lambda time: 0.0  # the time that it has lost on the road by then
    lost_in_warm_up: float = 0.0
    motion: int = _DRIVES
    since: float = 0.0  # when that motion began
    has_halted: bool = False  # and not driven since
    stops: int = 0
    waiting_time: float = 0.0

    def change_motion(self, motion: int, time: float) -> None:
        self.waiting_time = self.waited(time)
        self.motion, self.since = motion, time
        if motion != _AT_A_STOP:
            self.stops += motion == _STANDS and not self.has_halted
            self.has_halted = motion == _STANDS

    def waited(self, time: float) -> float:
        return self.waiting_time + (time - self.since) * (self.motion == _STANDS)

    def wait_to_enter(self, time: float) -> float:
        return max((time if math.isnan(self.departed) else self.departed) - self.due, 0.0)

    def delay(self, time: float) -> float:
        return self.wait_to_enter(time) + self.lost(time) - self.lost_in_warm_up

    def row(self, time: float) -> TripRow:
        who = self.vehicle, self.kind, self.equipped, self.departed
        origin, destination = self.itinerary.origin, self.itinerary.destination
        return TripRow(*who, origin, destination, self.delay(time), self.stops, self.waited(time))

    def forget_the_warm_up(self, time: float) -> None:
        self.lost_in_warm_up = self.lost(time)
        self.stops, self.waiting_time, self.since = 0, 0.0, time


class Trips(Columns):
    """`is_equipped` tells of a vehicle that has yet to enter."""

    _motion: Ints = column(_DRIVES)
    _accel: Floats = column(0.0)  # the most that its type accelerates

    def __init__(
        self, world: SumoWorld, log: Log, roster: Roster, is_equipped: Callable[[str, Identity], bool]
    ) -> None:
        super().__init__(roster.table)
        self._world, self._log, self._roster, self._is_equipped = world, log, roster, is_equipped
        self._losses = TimeLosses(roster.table)
        self._itineraries = Itineraries(world.link)
        self.totals, self.rows, self.map = TripTotals(), VehicleRows(), DelayMap()
        self._under_way: dict[str, Trip] = {}
        self._outside: dict[str, Trip] = {}  # due, and not yet on the road
        self._due = 0  # how many were, at the last look at those outside
        self._warming_up = not log.counting
        self._earliest_due = log.counts_from if self._warming_up else -math.inf

    def enter(self, vehicle: str, entry: Entry) -> None:
        """Note a vehicle that is new, is back from a teleport, or has another type or equipment."""
        if (trip := self._under_way.get(vehicle)) is not None:
            trip.kind, trip.equipped = entry.kind, entry.equipped
            return
        self._outside.pop(vehicle, None)
        itinerary, slot = self._itineraries.of(vehicle), self._table.slot[vehicle]
        due = max(entry.departed - itinerary.wait, self._earliest_due)
        lost = partial(self._losses.so_far, slot)
        self._under_way[vehicle] = Trip(
            vehicle, entry.kind, entry.equipped, itinerary, due, entry.departed, lost
        )
        self._losses.start(slot, self._log.time)
        self._accel[slot] = itinerary.accel
        if not self.map.has_entrance(itinerary.origin):
            self.map.place_entrance(itinerary.origin, *self._itineraries.point(vehicle))

    def leave(self, vehicle: str, reason: Reason) -> None:
        if vehicle not in self._under_way:
            return
        if reason is Reason.TELEPORTED:  # SUMO counts nothing until it is back
            self._change_motion(vehicle, _DRIVES, self._log.time)
            self._losses.pause(self._table.slot[vehicle], self._log.time)
        else:
            self._close(self._under_way.pop(vehicle))

    def after_step(self) -> None:
        warm_up_ends = self._warming_up and self._log.counting
        if self._under_way:
            self._note_motions()
            if warm_up_ends or self._world.is_survey_due():
                self._read_losses()
        if (backlog := self._world.metrics())["due"] != self._due:
            self._due = backlog["due"]
            self._note_outside(self._itineraries.waiting() if backlog["not_inserted"] else ())
        if warm_up_ends:
            self._warming_up = False
            for trip in self._open():
                trip.forget_the_warm_up(self._log.time)

    def take_stock(self) -> None:
        """At the end, read what has changed since the last look."""
        self._read_losses()
        self._note_outside([*self._itineraries.waiting(), *self._itineraries.just_due(self._world.step)])
        for origin in {trip.itinerary.origin for trip in self._outside.values()}:
            if not self.map.has_entrance(origin) and (point := self._itineraries.start_of(origin)):
                self.map.place_entrance(origin, *point)

    def finish(self) -> None:
        """Count all trips up to this moment. It asks nothing of SUMO, which may be gone."""
        for trip in self._open():
            self._close(trip)
        self._under_way, self._outside = {}, {}
        self.totals.pass_rows_on()
        self.map.pass_rows_on()

    def means(self) -> dict[str, dict[str, float | None]]:
        return self.totals.means(trip.row(self._log.time) for trip in self._open() if not self._warming_up)

    def under_way(self, vehicle: str) -> Trip | None:
        return self._under_way.get(vehicle)

    def outside(self) -> Iterable[Trip]:
        """Of the vehicles that are due, and not yet on the road."""
        return self._outside.values()

    def _open(self) -> list[Trip]:
        return [*self._under_way.values(), *self._outside.values()]

    def _close(self, trip: Trip) -> None:
        if not self._warming_up:
            self.totals.add(row := trip.row(self._log.time))
            self.rows.add_trip(row)
            self.map.add_wait(row.origin, trip.wait_to_enter(self._log.time))

    def _note_motions(self) -> None:
        all_vehicles, listed = self._world.all_vehicles, self._roster.on_the_road()
        step_began, motion = self._log.time - self._world.step, np.full(len(listed.slots), _DRIVES)
        # SUMO stamps a departure with the time at which its step began, and moves it only in the next.
        could_move = listed.departed <= step_began - 1e-6
        if len(slow := indices(could_move & (all_vehicles.speed() <= _STANDING_SPEED))):
            stands = all_vehicles.acceleration()[slow] <= _PULLING_AWAY * self._accel[listed.slots[slow]]
            motion[slow] = np.where(all_vehicles.is_at_a_stop(slow), _AT_A_STOP, _STANDS * stands)
        for place in indices(motion != self._motion[listed.slots]).tolist():
            self._change_motion(all_vehicles.vehicles[place], int(motion[place]), step_began)

    def _change_motion(self, vehicle: str, motion: int, time: float) -> None:
        self._motion[self._table.slot[vehicle]] = motion
        self._under_way[vehicle].change_motion(motion, time)

    def _read_losses(self) -> None:
        all_vehicles = self._world.all_vehicles
        added = self._losses.update(
            self._roster.on_the_road().slots, all_vehicles.time_lost(), self._log.time
        )
        if len(added) and not self._warming_up:
            self.map.add_losses(*all_vehicles.points(), added)

    def _note_outside(self, vehicles: Iterable[str]) -> None:
        """One that SUMO has given up on has not travelled either, so it waits until the end."""
        before, itineraries = self._outside, self._itineraries
        self._outside = before if self._world.drops_late_vehicles else {}
        for vehicle in vehicles:
            if (trip := before.get(vehicle)) is None:
                itinerary, identity = itineraries.of(vehicle), itineraries.identity(vehicle)
                equipped = self._is_equipped(vehicle, identity)
                due = max(self._log.time - itinerary.wait, self._earliest_due)
                trip = Trip(vehicle, identity.vehicle_type, equipped, itinerary, due)
            self._outside[vehicle] = trip
