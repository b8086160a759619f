"""All that we write to the roster's vehicles: speeds and lanes, and the settings that their roles need."""

from collections.abc import Callable

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, any_of, indices
from platoon_traci.control.regrouping import Columns, Regrouping, column
from platoon_traci.worlds.snapshot import Commands, Roles
from platoon_traci.worlds.sumo.commanding.takeover import Takeover
from platoon_traci.worlds.sumo.connection.link import Link
from platoon_traci.worlds.sumo.reading.reader import Reader
from platoon_traci.worlds.sumo.reading.road import Road

RELEASE = -1.0  # the speed command that gives a vehicle back to SUMO
_SAME_SPEED = 1e-10  # m/s
# Across a lane's end SUMO also checks the last vehicle on the next lane, so there the predecessor is not
# enough. It parses the list at every check, so elsewhere the list is short.
_IGNORED_NEAR_AN_END = 5
_HASH = 1_000_003


class Actuator(Columns):
    sent: Floats = column(RELEASE)  # our speed command that is in force
    lift: Floats = column(1.0)  # the factor by which SUMO overstates its speed limit
    _taken: Flags = column(False)
    _follows: Flags = column(False)
    _lane_hold: Ints = column(0)
    _brakes_freely: Flags = column(False)
    _changing: Flags = column(False)  # its lane, in this step
    _serial: Ints = column(0)
    _ignoring: Ints = column(0)  # a hash of the serials of the members that it ignores

    def __init__(self, link: Link, reader: Reader, step: float, own_ignored: Callable[[str], str]) -> None:
        super().__init__()
        self._link, self._reader, self._step = link, reader, step
        self.takeover = Takeover(link.api, step, own_ignored)
        self._serials, self._any_changing = 0, False
        self._roles: tuple[Roles, Flags] | None = None
        self._handed_back: list[str] = []
        self._displaced: dict[int, float] = {}  # our commands for this step that a script has overwritten

    def regroup(self, change: Regrouping) -> None:
        """Before the reader's."""
        if len(change.source) - len(change.newcomers) < change.count_before:
            dropped = change.new_places(np.arange(change.count_before)) < 0
            for place in indices(dropped & (self._taken | (self._lane_hold > 0))).tolist():
                self.give_back(place)
        self.reorder(change.source)
        self._serial[change.newcomers] = self._serials + 1 + np.arange(len(change.newcomers))
        self._serials += len(change.newcomers)
        self._roles = None

    def apply(self, commands: Commands, road: Road, lane_change_seconds: float) -> list[str]:
        vehicles = self._reader.vehicles
        self._displaced.clear()
        if commands.roles is not None:
            self._roles = commands.roles, road.near_an_end()
            self.restore_roles()
        if count := len(commands.speed):
            self._send_speeds(commands, count)
        if self._any_changing:
            for place in indices(self._changing).tolist():
                self.takeover.keep_lane(vehicles[place], self._lane_hold[place])
            self._changing[:] = self._any_changing = False
        for place, lane in commands.lanes.items():
            # With sublanes the members move side by side, so none is in another's way.
            if self._lane_hold[place] and not road.sublanes:
                self.takeover.change_lane_closely(vehicles[place])
                self._changing[place] = self._any_changing = True
            self._link.api.vehicle.changeLane(vehicles[place], lane, lane_change_seconds)
        return self.take_handed_back()

    def take_handed_back(self) -> list[str]:
        handed_back, self._handed_back = self._handed_back, []
        return handed_back

    def restore_roles(self, only: list[int] | None = None) -> None:
        """Give each vehicle the settings of its role, where it lacks them."""
        if self._roles is None:
            return
        (roles, near_an_end), takeover, vehicles = self._roles, self.takeover, self._reader.vehicles
        driven, chosen = np.arange(len(vehicles)) < roles.driven, np.full(len(vehicles), only is None)
        chosen[only or []] = True
        for place in indices(
            chosen & np.where(driven, ~self._taken, self._taken | (self.sent != RELEASE))
        ).tolist():
            if driven[place]:
                takeover.take(vehicles[place])
                self._taken[place] = True
            else:
                self.give_back(place)
        for place in indices(chosen & (roles.follows != self._follows)).tolist():
            self._follows[place], self.lift[place] = roles.follows[place], 1.0
            if roles.follows[place]:
                self.lift[place] = takeover.follow(
                    vehicles[place], self._reader.snapshot.allowed_speed[place]
                )
            else:
                takeover.stop_following(vehicles[place])
        for place in indices(chosen & (roles.lane_hold != self._lane_hold)).tolist():
            self._lane_hold[place] = roles.lane_hold[place]
            takeover.keep_lane(vehicles[place], roles.lane_hold[place])
        self._ignore_members(roles.guarded, near_an_end, chosen)

    def give_back(self, place: int) -> None:
        vehicle = self._reader.vehicles[place]
        if self.sent[place] != RELEASE:
            self._link.api.vehicle.setSpeed(vehicle, RELEASE)
        if self._taken[place] or self.sent[place] != RELEASE:
            self._handed_back.append(vehicle)
        self.sent[place] = RELEASE
        self.undo(place)

    def undo(self, place: int) -> None:
        """Put its own settings back, and leave its speed command in force."""
        if self._taken[place] or self._lane_hold[place]:
            self.takeover.hand_back(self._reader.vehicles[place])
        self._clear(place)

    def forget(self, place: int) -> None:
        """Of a vehicle that no longer exists."""
        self.takeover.forget(self._reader.vehicles[place])
        self._clear(place)
        self.sent[place] = RELEASE

    def overridden(self, place: int) -> None:
        """A script has commanded its speed, and releasing it would cancel that."""
        if self.sent[place] != RELEASE:
            self._displaced[place] = float(self.sent[place])
        self.sent[place] = RELEASE

    def resume(self, place: int) -> None:
        """A script has ended all speed commands, ours too. Its driver would not see the member ahead."""
        if (speed := self._displaced.pop(place, None)) is not None:
            self._link.api.vehicle.setSpeed(self._reader.vehicles[place], speed)
            self.sent[place] = speed

    def _clear(self, place: int) -> None:
        self._taken[place] = self._follows[place] = self._brakes_freely[place] = self._changing[place] = False
        self._lane_hold[place], self._ignoring[place], self.lift[place] = 0, 0, 1.0

    def _ignore_members(self, guarded: Ints, near_an_end: Flags, chosen: Flags) -> None:
        chain = [guarded]
        if any_of(near_an_end & (guarded >= 0)):
            further = np.append(guarded, -1)
            while len(chain) < _IGNORED_NEAR_AN_END:
                chain.append(np.where(near_an_end, further[chain[-1]], -1))
        serial, ignoring = np.append(self._serial, 0), np.zeros(len(guarded), np.int64)
        for ahead in reversed(chain):
            ignoring = ignoring * _HASH + serial[ahead]
        vehicles, changed = self._reader.vehicles, indices(chosen & (ignoring != self._ignoring))
        for place, members in zip(changed.tolist(), np.array(chain)[:, changed].T.tolist(), strict=True):
            self.takeover.ignore(vehicles[place], [vehicles[ahead] for ahead in members if ahead >= 0])
        self._ignoring[changed] = ignoring[changed]

    def _send_speeds(self, commands: Commands, count: int) -> None:
        now, vehicles, speed = self._reader.snapshot, self._reader.vehicles, commands.speed
        # Under a command SUMO brakes no harder than decel. Without that, its own check has no limit at all.
        freely = speed < now.speed[:count] - now.traits.decel[:count] * self._step - 1e-9
        if commands.in_emergency is not None:
            freely |= commands.in_emergency
        if commands.let_go is not None:
            speed = np.where(commands.let_go, RELEASE, speed)
        for place in indices(freely != self._brakes_freely[:count]).tolist():
            self.takeover.brake_freely(vehicles[place], bool(freely[place]))
            self._brakes_freely[place] = freely[place]
        # A command stays in force, so in steady driving there is little to send.
        due = indices(np.abs(speed - self.sent[:count]) > _SAME_SPEED)
        self.sent[due] = speeds = speed[due]
        self._link.assign("setSpeed", vehicles, speeds, due)
