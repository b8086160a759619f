"""Every vehicle's tractive energy in SUMO, from samples.

Between two samples, the net work follows from the two speeds and the resistance. Tractive energy is that
plus what the brakes took. For a human driver, the moment of the sample gives that without bias. It would
not for an equipped vehicle, since platoons split just after a sample, but each of its steps is known anyway.
"""

from itertools import repeat
from typing import Any

import numpy as np

from platoon_traci.arrays import Floats, Ints
from platoon_traci.inputs.settings.clock import steps_to_cover
from platoon_traci.inputs.settings.measures import TrafficMeasureSettings
from platoon_traci.inputs.slipstream import drag_curves
from platoon_traci.measures.census import Census, Entry
from platoon_traci.measures.ledger import ALONE, HUMAN, Ledger, roles_of
from platoon_traci.measures.road_load import GRAVITY, Body, body_of
from platoon_traci.measures.slipstream import Slipstream
from platoon_traci.platoons.equipment import NOT_MOTOR_TRAFFIC
from platoon_traci.platoons.log import Log
from platoon_traci.platoons.roster import Roster
from platoon_traci.reasons import Reason
from platoon_traci.worlds.snapshot import Snapshot
from platoon_traci.worlds.sumo.reading.all_vehicles import NO_LANE
from platoon_traci.worlds.sumo.reading.bodies import Bodies
from platoon_traci.worlds.sumo.world import SumoWorld

# The rows of what is kept of each account from its last sample. The time is NaN while it is off the road.
# Drag and braking have a row with the slipstream and one without.
_TIME, _SPEED, _ROLE, _STEADY, _DRAG = 0, 1, 2, 3, slice(4, 6)
_WATCHED, _BRAKED = (
    6,
    slice(7, 9),
)  # since then: the seconds of which each step is known, and the work in them


class TrafficEnergy:
    def __init__(
        self, world: SumoWorld, census: Census, roster: Roster, log: Log, settings: TrafficMeasureSettings
    ) -> None:
        self._world, self._census, self._roster, self._log = world, census, roster, log
        self.ledger, self._bodies = Ledger(), Bodies(world.link)
        self._slipstream = Slipstream(curves) if (curves := drag_curves(settings.slipstream)) else None
        self._every, self._steps = steps_to_cover(settings.sample_every, world.step), -1
        self._of_type: dict[str, Body | None] = {}
        self._account: dict[str, int] = {}
        self._state = np.empty((9, 0))
        self._gone: list[tuple[int, float]] = []  # accounts, with the time at which their vehicles left
        self._listed: tuple[list[str], Ints, Ints, Any] | None = None
        self._block: list[Snapshot] = []
        self._block_of: list[str] = []
        self._watched = self._accounts_of([])

    def enter(self, vehicle: str, entry: Entry) -> None:
        if (body := self._body_of(vehicle, entry.kind)) is None:
            return
        if (account := self._account.get(vehicle)) is None:
            account = self._account[vehicle] = self.ledger.open_account()
            if account >= self._state.shape[1]:
                self._state = np.pad(self._state, ((0, 0), (0, account + 64)))
            self._state[_TIME, account] = np.nan
        if np.isnan(self._state[_TIME, account]):
            role, drag = ALONE if entry.equipped else HUMAN, body.drag_factor()
            speed = self._bodies.speed(vehicle)
            self._state[:, account] = self._log.time, speed, role, body.rolling_force(), drag, drag, 0, 0, 0
        self.ledger.describe(account, vehicle, entry.kind, entry.equipped, body)
        self._listed = None

    def leave(self, vehicle: str, reason: Reason) -> None:
        if reason is Reason.TELEPORTED and vehicle in self._account:
            self._state[_TIME, self._account[vehicle]] = np.nan
        elif vehicle in self._account:
            self._gone.append((self._account.pop(vehicle), self._log.time))

    def after_step(self) -> None:
        self._steps += 1
        if self._roster.vehicles and self._log.time > self._log.counts_from + 1e-9:
            if self._roster.vehicles is not self._block_of:
                self._add_watched_braking()
                self._block_of = self._roster.vehicles
                self._watched = self._accounts_of(self._block_of)
            self._block.append(self._world.read())
        if self._steps % self._every == 0:
            self._add_watched_braking()
            self._settle()
            if self._account and self._log.time > self._log.counts_from - self._every * self._world.step:
                self._sample()

    def finish(self) -> None:
        self._gone += zip(self._account.values(), repeat(self._log.time), strict=False)
        self._account = {}
        self._settle()

    def _body_of(self, vehicle: str, kind: str) -> Body | None:
        """None for what is no road motor vehicle."""
        if kind not in self._of_type:
            vehicle_class, parameter = self._bodies.of_type(vehicle)

            def complain(text: str) -> None:
                self._log.warnings.append(f"In the vehicle type {kind!r}, {text}")

            is_motor = vehicle_class not in NOT_MOTOR_TRAFFIC
            self._of_type[kind] = body_of(vehicle_class, parameter, complain) if is_motor else None
        if (body := self._of_type[kind]) is None or not self._bodies.tells_mass:
            return body
        if (mass := self._bodies.mass(vehicle)) is None:
            self._log.warnings.append("This SUMO does not tell masses, so energy uses those of each class.")
        return body._replace(mass=mass or body.mass)

    def _accounts_of(self, vehicles: list[str]) -> tuple[Ints, Ints]:
        """The places of those that have one, and their accounts."""
        accounts = np.fromiter(map(self._account.get, vehicles, repeat(-1)), np.int64, len(vehicles))
        places = np.flatnonzero(accounts >= 0)
        return places, accounts[places]

    def _add_watched_braking(self) -> None:
        if not self._block:
            return
        block, self._block, step = self._block, [], self._world.step
        (places, accounts), state = self._watched, self._state
        acceleration = np.array([each.acceleration for each in block])[:, places]
        state[_WATCHED, accounts] += len(block) * step
        # On a level road, only one that slows down can be braking.
        chosen = np.flatnonzero((acceleration < 0).any(axis=0) | (state[_STEADY, accounts] < 0))
        if len(chosen):
            accounts, acceleration = accounts[chosen], acceleration[:, chosen]
            speed = np.array([each.speed for each in block])[:, places[chosen]]
            power = self._braking(self.ledger.masses(accounts), state[:, accounts], speed, acceleration)
            state[_BRAKED, accounts] += power.sum(axis=1) * step

    def _braking(self, mass: Floats, state: Floats, speed: Floats, acceleration: Floats) -> Floats:
        """The brakes' power: with and without the slipstream, by step, and by vehicle."""
        speed = speed - acceleration * (self._world.step / 2)
        force = mass * acceleration + state[_STEADY] + state[_DRAG, None] * speed**2
        return np.fmax(-force * speed, 0.0)

    def _sample(self) -> None:
        all_vehicles, now = self._world.all_vehicles, self._log.time
        if self._listed is None or self._listed[0] is not all_vehicles.vehicles:
            places, accounts = self._accounts_of(all_vehicles.vehicles)
            self._listed = all_vehicles.vehicles, places, accounts, self.ledger.bodies(accounts)
        vehicles, places, accounts, body = self._listed
        readings = np.array(
            [all_vehicles.speed(), all_vehicles.acceleration(), self._bodies.slopes(vehicles)]
        )
        drives = (all_vehicles.lanes() != NO_LANE) & ~np.isnan(readings[0] + readings[1])
        (speed, acceleration, slope), drives = np.where(drives, readings, 0.0)[:, places], drives[places]
        roles = np.full(len(vehicles) + 1, HUMAN)  # with a spare place for those who are gone
        roles[all_vehicles.places_of_roster(self._roster.vehicles)] = roles_of(self._roster)
        roles, state = roles[places], self._state[:, accounts]

        elapsed = np.fmax(now - state[_TIME], 0.0)
        seconds = np.minimum(elapsed, max(now - self._log.counts_from, 0.0)) * drives
        before = speed - (speed - state[_SPEED]) * seconds / np.maximum(elapsed, 1e-9)
        distance = (before + speed) / 2 * seconds
        state[_STEADY] = body.rolling_force() + body.mass * GRAVITY * np.sin(slope)
        state[_DRAG] = body.drag_factor()
        if self._slipstream is not None:
            state[_DRAG][0] *= self._drag_share(self._slipstream, places, body)
        resistance = state[_STEADY] + state[_DRAG] * ((before**2 + speed**2) / 2)
        work = body.mass * (speed**2 - before**2) / 2 + resistance * distance
        unwatched = np.maximum(seconds - state[_WATCHED], 0.0)
        work += self._braking(body.mass, state, speed, acceleration)[:, 0] * unwatched + state[_BRAKED]
        self.ledger.add(accounts, body, roles, seconds, distance, work * (seconds > 0))

        state[_TIME], state[_SPEED], state[_ROLE] = np.where(drives, now, np.nan), speed, roles
        state[_WATCHED] = state[_BRAKED] = 0.0
        self._state[:, accounts] = state

    def _drag_share(self, slipstream: Slipstream, places: Ints, body: Any) -> Floats:
        leader, room = self._world.all_vehicles.leaders()
        among = np.full(len(leader) + 1, -1)
        among[places] = np.arange(len(places))
        gap = (room + self._census.known().min_gap)[places]
        return slipstream.drag_share(among[leader[places]], gap, body.area, body.is_truck)

    def _settle(self) -> None:
        """Those who have left are taken to have kept their speed since their last sample."""
        if not self._gone:
            return
        (gone, times), self._gone = zip(*self._gone, strict=True), []
        accounts = np.array(gone)
        seconds = np.fmax(times - np.maximum(self._state[_TIME, accounts], self._log.counts_from), 0.0)
        last = self._state[:, accounts]
        distance = last[_SPEED] * seconds
        energy = np.maximum(last[_STEADY] + last[_DRAG] * last[_SPEED] ** 2, 0.0) * distance
        roles = last[_ROLE].astype(np.int64)
        self.ledger.add(accounts, self.ledger.bodies(accounts), roles, seconds, distance, energy)
        self.ledger.close(list(gone))
