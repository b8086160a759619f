"""The world of `run` and `attach`: whatever drives in a SUMO simulation."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, all_of, any_of, filled, indices
from platoon_traci.fleet.table import Table
from platoon_traci.fleet.truth import SAME_SPEED, Truth
from platoon_traci.inputs.scenario.demand import Demand
from platoon_traci.inputs.settings.clock import steps_to_cover
from platoon_traci.plugins.dynamics import Build
from platoon_traci.radio.sight import Lanes
from platoon_traci.reasons import Reason
from platoon_traci.worlds.commands import Commands
from platoon_traci.worlds.merges import MergeTraffic
from platoon_traci.worlds.readings import Ahead, Blocked, Collision, StepEvents, Surroundings
from platoon_traci.worlds.sumo.attach.script import Script
from platoon_traci.worlds.sumo.commanding.actuator import RELEASE, Actuator
from platoon_traci.worlds.sumo.commanding.cut_in import insert_driver
from platoon_traci.worlds.sumo.connection.link import SumoLink
from platoon_traci.worlds.sumo.reading.all_vehicles import AllVehicles
from platoon_traci.worlds.sumo.reading.bodies import Bodies
from platoon_traci.worlds.sumo.reading.ending import Ending
from platoon_traci.worlds.sumo.reading.lanes import LaneChanges
from platoon_traci.worlds.sumo.reading.lanes_ahead import LanesAhead
from platoon_traci.worlds.sumo.reading.merge_traffic import MergeReader
from platoon_traci.worlds.sumo.reading.presence import Presence
from platoon_traci.worlds.sumo.reading.reader import Reader
from platoon_traci.worlds.sumo.reading.road import RoadReader
from platoon_traci.worlds.sumo.reading.signals import Signals
from platoon_traci.worlds.world import FULL_BRAKING, SURVEY_SECONDS

_LIMITS_SECONDS = 0.3  # between readings of the speed limit of a vehicle that has left its lane
_COURTESY_JERK = 3.0  # m/s³


class SumoWorld:
    """`shared` says that a user's script steps and commands the same simulation."""

    has_drivers = True

    def __init__(self, link: SumoLink, demand: Demand, *, shared: bool = False) -> None:
        self.link, self._api, self.demand, self._shared = link, link.api, demand, shared
        simulation = self._api.simulation
        self.step: float = simulation.getDeltaT()
        self._table = Table()
        self.truth = Truth(self._table, self.step, simulation.getTime())
        self.seed = int(simulation.getOption("seed"))
        self.end: float | None = end if (end := simulation.getEndTime()) >= 0 else None
        self.clock_shift = 0.0  # added to SUMO's time, so that ours runs on through a reload
        self.on_close: Callable[[], None] = lambda: None
        self.on_give_back: Callable[[], None] = lambda: None
        self.all_vehicles = AllVehicles(link)
        self.collisions: Sequence[Collision] = ()  # that began in the last step
        self._reader = Reader(link, self.truth)
        self._road = RoadReader(link, self.truth, self.all_vehicles, demand, shared=shared)
        self._actuator = Actuator(link, self.truth, demand.ignored_by)
        self.script = Script(
            link, self.truth, self._reader, self._road, self._actuator, self._removed_by_script
        )
        self._ending = Ending(self.truth.time, self.end, self.step)
        self._steps, self._survey_every = 0, steps_to_cover(SURVEY_SECONDS, self.step)
        self._limits_every = steps_to_cover(_LIMITS_SECONDS, self.step)
        self._backlog: dict[str, Any] = {"not_inserted": 0, "due": 0}
        self._begun = False
        self._connect()

    def finished(self) -> bool:
        return not self._shared and self._ending.reached(self._presence.report, not self._presence.present)

    def apply(self, commands: Commands) -> list[str]:
        return self._actuator.apply(commands, self._road, self.lane_change_seconds)

    def advance(self) -> None:
        self._api.simulationStep()

    def read_events(self) -> StepEvents:
        if not self._begun:
            return self._first_events()
        presence, reader = self._presence, self._reader
        self._steps += 1
        self.truth.steps += 1
        events = presence.events(count=self.is_survey_due())
        self.collisions = events.collisions
        self.truth.time = round(presence.report.time + self.clock_shift, 9)
        if vanished := reader.read_step(events.left, self._actuator.sent):
            events.left = {**events.left, **presence.vanished(vanished)}
        self.all_vehicles.know_speeds(self._table.vehicles, self.truth.speed[self._table.occupied])
        self._let_go_of(events.left)
        self._road.watch_clear_lanes()
        self._someone_entered = bool(events.entered)
        retyped = self.script.take_changed()
        if self.is_survey_due():
            retyped += self._look_at_all_vehicles()
        events.retyped = {name: presence.identify(name) for name in retyped if name in presence.present}
        if self._shared:
            self.take_stock()  # which cannot be asked once the script has closed SUMO
            events.claims_changed = self.script.catch_up(self.truth.time, events)
        self._read_new_limits()
        return events

    def admit(self, slots: Ints) -> None:
        for slot in slots.tolist():
            self._reader.admit(slot, self.all_vehicles.odometer(self._table.name[slot]))

    def dismiss(self, slots: Ints) -> None:
        for slot in slots.tolist():
            self._actuator.give_back(slot)

    def reloaded(self) -> StepEvents:
        """SUMO has loaded a state or a scenario, so every vehicle is another one."""
        left = dict.fromkeys([*self._presence.present, *self._table.vehicles], Reason.RELOADED)
        self._let_go_of(left)
        self.clock_shift = round(self.truth.time - self._api.simulation.getTime(), 9)
        self.all_vehicles = AllVehicles(self.link)
        self._reader.connect()
        self._actuator.connect()
        self._road.connect(self.all_vehicles)
        self.script.forget()
        self._connect()
        self._steps, events = 0, self._first_events()
        events.left = left
        return events

    def give_all_back(self) -> dict[str, Reason]:
        """Give all vehicles their own settings at once. Return why each leaves the fleet."""
        self.on_give_back()
        self.all_vehicles.expect_others()
        there = set(self.all_vehicles.vehicles) - self._presence.removed
        left = {name: Reason.DETACHED if name in there else Reason.REMOVED for name in self._table.vehicles}
        self._let_go_of(left)
        return left

    def take_handed_back(self) -> list[str]:
        return self._actuator.take_handed_back()

    def look_ahead(self, slots: Ints, expected: Ints) -> Ahead:
        ahead, is_unexpected = self._reader.look_ahead(self.all_vehicles, slots, expected)
        self._road.disturb(slots[is_unexpected])
        return ahead

    def capture_lanes(self, sight: float) -> Callable[[], Lanes]:
        return self._lanes_ahead.capture(sight)

    def speed_differences(self) -> Floats:
        leader, speed = self.all_vehicles.leaders()[0], self.all_vehicles.speed()
        return np.where(leader >= 0, speed - speed[leader], 0.0)

    def points(self, slots: Ints) -> tuple[Floats, Floats]:
        x, y = self.link.points(self._table.names(slots))
        return x, y

    def headings(self, slots: Ints) -> Floats:
        return self.link.numbers("getAngle", self._table.names(slots))

    def slopes(self, slots: Ints) -> Floats:
        return Bodies(self.link).slopes(self._table.names(slots))

    def build_of(self, slot: int) -> tuple[Build, Callable[[str], str]]:
        bodies, vehicle = Bodies(self.link), self._table.name[slot]
        vehicle_class, parameter = bodies.of_type(vehicle)
        return Build(vehicle_class, bodies.mass(vehicle)), parameter

    def insert(self, vehicle: str, ahead_of: int) -> str | None:
        if (obstacle := insert_driver(self.link, vehicle, self._table.name[ahead_of])) is None:
            self._presence.manual.add(vehicle)
            self._presence.in_doubt = True
            self.all_vehicles.expect_others()
        return obstacle

    def is_survey_due(self) -> bool:
        return self._steps % self._survey_every == 0

    def survey(self, heads: Ints) -> Surroundings:
        table, all_vehicles = self._table, self.all_vehicles
        # Between surveys, positions are integrated from the speeds.
        odometers = all_vehicles.distance()[all_vehicles.places_of_fleet(table.vehicles)]
        self.truth.position[table.occupied[~np.isnan(odometers)]] = odometers[~np.isnan(odometers)]
        self._reader.read_limits(table.occupied, table.vehicles)
        return self._road.survey(heads)

    def is_short_of_room(self, vehicles: list[str]) -> bool:
        return self._reader.is_short_of_room(vehicles)

    def claims(self) -> tuple[Flags, Flags]:
        return self.script.claims()

    def exposed(self) -> Flags:
        return self._table.present if self._someone_entered else self._table.present & self._road.exposed()

    def in_emergency(self, slots: Ints) -> Flags:
        truth = self.truth
        urgent: Flags = (truth.acceleration <= -FULL_BRAKING * truth.decel)[slots]
        if any_of(urgent):
            # A command to brake that hard hides SUMO's wish to brake harder still, so ask for it.
            commanded = indices(urgent & (self._actuator.sent[slots] != RELEASE))
            own_speed = self.link.numbers("getSpeedWithoutTraCI", self._table.names(slots[commanded]))
            urgent[commanded] = own_speed < truth.speed[slots[commanded]] - SAME_SPEED
        return urgent

    def courtesy(self, slots: Ints, yields: Flags) -> Floats:
        """A command overrides a driver's choice. So we copy that a step later, and let go gradually."""
        truth, courtesy = self.truth, filled(len(slots), np.inf)
        if any_of(yields) and len(places := indices(yields & ~self._actuator.saw_predecessor(slots))):
            slots = slots[places]
            names = self._table.names(slots)
            slower_by = truth.speed[slots] - self.link.numbers("getSpeedWithoutTraCI", names)
            # What is within the reach of a driver's random dawdling is no such choice.
            sigma = np.maximum(self.link.numbers("getImperfection", names), 0.0)
            slows = slower_by > sigma * truth.accel[slots] * self.step + SAME_SPEED
            change = np.where(slows, -slower_by / self.step, _COURTESY_JERK * self.step)
            courtesy[places] = truth.acceleration[slots] + change
        return courtesy

    def why_held(self, slot: int, ahead: int, wanted_speed: float) -> Reason:
        if self._shared and self.script.claims()[1][slot]:
            return Reason.SCRIPT
        return self._road.why_held(slot, ahead, wanted_speed)

    def obstacle(self, slot: int, wanted_speed: float) -> Reason | None:
        return self._road.obstacle(slot, wanted_speed)

    def accepts_gap(self, slot: int, gap: float, ahead: int) -> bool:
        return self._road.accepts_gap(slot, gap, ahead)

    def has_free_way(self, slot: int, leader: int) -> bool:
        return self._road.has_free_way(slot, leader)

    def blocked_mergers(self, driven: Flags, arranged: Flags) -> Iterator[Blocked]:
        return self._lanes.blocked_mergers(driven, arranged)

    def merge_traffic(self, equipped: Flags) -> list[MergeTraffic]:
        return self.merges.traffic(equipped)

    def is_unblocked(self, slot: int, side: int, disregarded: Ints) -> bool:
        return self._lanes.blockers(self._table.name[slot], side) <= set(self._table.names(disregarded))

    def lane_wishes(self, slots: Ints) -> Iterator[tuple[int, int, Reason]]:
        return self._lanes.wishes(slots)

    def lane_index(self, vehicle: str) -> tuple[int, int] | None:
        return self._lanes.index(vehicle)

    def may_change_lane(self, slots: Ints) -> bool:
        return all(self._actuator.takeover.may_change_lane(vehicle) for vehicle in self._table.names(slots))

    def lanes_beside(
        self, slots: Ints, side: int, leave_time: float, *, asked: bool
    ) -> dict[int, int] | None:
        return self._lanes.beside(slots, side, leave_time, asked=asked)

    def departure(self, vehicle: str) -> float:
        return self._api.vehicle.getDeparture(vehicle) + self.clock_shift

    def dimensions(self, vehicle: str) -> tuple[float, float, float]:
        """A vehicle's length, width and minGap, in m."""
        vehicles = self._api.vehicle
        return vehicles.getLength(vehicle), vehicles.getWidth(vehicle), vehicles.getMinGap(vehicle)

    def metrics(self) -> dict[str, Any]:
        return self._backlog

    @property
    def drops_late_vehicles(self) -> bool:
        return self._presence.drops_late_vehicles

    def take_stock(self) -> None:
        self._backlog = self._presence.backlog()

    def saves_state_next(self) -> bool:
        return self._actuator.saved_states.is_due()

    def close(self) -> None:
        try:
            if self._road.writes_routes:  # of the vehicles that are still on the road too, if it is asked to
                self._actuator.takeover.stop_all_ignoring()
        finally:
            self.on_close()

    def _connect(self) -> None:
        link, truth, all_vehicles = self.link, self.truth, self.all_vehicles
        self._presence = Presence(link, all_vehicles, self.demand, shared=self._shared)
        self._lanes = LaneChanges(link, truth, all_vehicles, self._road)
        self._lanes_ahead = LanesAhead(link, truth, all_vehicles, self._road)
        self.signals = Signals(link)
        self.merges = MergeReader(link, self._table, all_vehicles)
        self.lane_change_seconds = self._lanes.duration
        self._someone_entered = False

    def _first_events(self) -> StepEvents:
        self._begun, events = True, self._presence.first_events()
        events.claims_changed = self._shared and self.script.catch_up(self.truth.time, events)
        return events

    def _look_at_all_vehicles(self) -> list[str]:
        """Gives whose type SUMO has changed."""
        all_vehicles, reader = self.all_vehicles, self._reader
        self.take_stock()
        # To wait at a planned stop is not to be stuck.
        if self.end is None and (any_of(all_vehicles.speed()) or all_of(all_vehicles.is_at_a_stop())):
            self._ending.last_motion = self.truth.time
        retyped = self._presence.retyped()
        for slot in self._table.slots_of(retyped):
            if not np.isnan(self.truth.speed[slot]):
                self._actuator.undo(slot)
                reader.read_type(slot)
        return retyped

    def _let_go_of(self, left: Mapping[str, Reason]) -> None:
        for slot in self._table.slots_of(left):
            if left[self._table.name[slot]] in (Reason.TELEPORTED, Reason.DETACHED):
                self._actuator.give_back(slot)
            else:
                self._actuator.forget(slot)

    def _read_new_limits(self) -> None:
        """Read the speed limit of those that have left their lane: now and then, and at once if it binds."""
        truth, sent = self.truth, self._actuator.sent
        due = sent != RELEASE if self._steps % self._limits_every == 0 else truth.speed < sent - SAME_SPEED
        if len(moved_on := indices(due & (truth.position > self._road.lane_ends_at))):
            self._reader.read_limits(moved_on, self._table.names(moved_on))

    def _removed_by_script(self, vehicle: str) -> None:
        self._presence.removed.add(vehicle)
