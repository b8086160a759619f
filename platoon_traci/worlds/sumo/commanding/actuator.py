"""All that we write to the fleet's vehicles: speeds and lanes, and the settings that their roles need."""

from collections.abc import Callable, Mapping

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, any_of, indices
from platoon_traci.fleet.table import NOBODY, Columns, column
from platoon_traci.fleet.truth import Truth
from platoon_traci.kernels import kernel
from platoon_traci.worlds.commands import Commands, Roles
from platoon_traci.worlds.merges import Passage
from platoon_traci.worlds.sumo.commanding.checks import Checks, LastStep, act_now, driver_of
from platoon_traci.worlds.sumo.commanding.saved_states import SavedStates
from platoon_traci.worlds.sumo.commanding.takeover import BRAKING_LIMIT, RIGHT_OF_WAY, SAFE_SPEED, Takeover
from platoon_traci.worlds.sumo.connection.link import SumoLink
from platoon_traci.worlds.sumo.reading.road import RoadReader

RELEASE = -1.0  # the speed command that gives a vehicle back to SUMO
_SAME_SPEED = 1e-10  # m/s
# Across a lane's end SUMO also checks the last vehicle on the next lane, so there the predecessor is not
# enough. It parses the list at every check, so elsewhere the list is short.
_IGNORED_NEAR_AN_END = 5
_HASH = 1_000_003
# While SUMO may write a vehicle to a file, it ignores nobody. It then does without SUMO's safe speed, but
# for no longer than a driver's reaction would take.
_LONGEST_UNCHECKED = 0.25  # s
_FORGETTING = 1.5  # s


class Actuator(Columns):
    sent: Floats = column(RELEASE)  # our speed command that is in force
    _taken: Flags = column(False)
    _timid: Flags = column(False)  # these three are its `Driver`
    _skips_steps: Flags = column(False)
    _stops_unplanned: Flags = column(False)
    _lane_freedom: Ints = column(0)
    _changing: Flags = column(False)  # its lane, in this step
    _written_for: Floats = column(0.0)  # s in a row in which SUMO may have written it to a file
    _harmless_at: Floats = column(-np.inf)  # when its driver's wish to brake last proved harmless
    _waived: Ints = column(0)  # the bits of its speed mode that are off
    _ignoring: Ints = column(0)  # a hash of the serials of the members that it ignores
    _disregarding: Ints = column(0)  # a hash of the names of the foes that it disregards at a merge

    def __init__(self, link: SumoLink, truth: Truth, own_ignored: Callable[[str], str]) -> None:
        super().__init__(truth.table)
        self._link, self._truth, self._step = link, truth, truth.step
        self.takeover = Takeover(link.api, own_ignored)
        self._checks = Checks(link, truth)
        self.connect()
        self._any_changing = False
        self._roles: Roles | None = None
        self._handed_back: list[str] = []
        self._displaced: dict[int, float] = {}  # our commands for this step that a script has overwritten

    def connect(self) -> None:
        self.saved_states = SavedStates(self._link.api)

    def apply(self, commands: Commands, road: RoadReader, lane_change_seconds: float) -> list[str]:
        vehicles = self._table.name
        self._displaced.clear()
        if commands.roles is not None:
            self._roles = commands.roles
            self._list_members_ahead(commands.roles.guarded, road.near_an_end() | commands.roles.merging)
            self._assume_roles(commands.roles, np.ones(len(vehicles), bool))
        if self._roles is not None:
            self._drive(commands, self._roles, road)
        if self._any_changing:
            for slot in indices(self._changing).tolist():
                self.takeover.keep_lane(vehicles[slot], self._lane_freedom[slot])
            self._changing[:] = self._any_changing = False
        for slot, lane in commands.lanes.items():
            # With sublanes the members move side by side, so none is in another's way.
            is_merging = self._roles is not None and self._roles.merging[slot]
            if self._lane_freedom[slot] and (is_merging or not road.sublanes):
                self.takeover.change_lane_closely(vehicles[slot])
                self._changing[slot] = self._any_changing = True
            act_now(self._link, [vehicles[slot]])
            self._link.api.vehicle.changeLane(vehicles[slot], lane, lane_change_seconds)
        return self.take_handed_back()

    def take_handed_back(self) -> list[str]:
        handed_back, self._handed_back = self._handed_back, []
        return handed_back

    def restore_roles(self, slots: list[int]) -> None:
        """After `undo`, give those vehicles the settings that they were to have in the next step."""
        if self._roles is not None:
            chosen = np.isin(np.arange(len(self.sent)), slots)
            self._assume_roles(self._roles, chosen)
            self._set_checks(
                np.where(chosen, self._to_waive, self._waived),
                np.where(chosen, self._to_ignore, self._ignoring),
            )

    def saw_predecessor(self, slots: Ints) -> Flags:
        """Whose driver did not ignore it in the last step, so that its wish to brake is no guide."""
        return (self._waived[slots] & SAFE_SPEED > 0) & (self._ignoring[slots] == 0)

    def ignored_by(self, slot: int) -> int:
        """The slot of the member directly ahead that the vehicle ignores, or −1."""
        return int(self._members_ahead[0, slot]) if self._ignoring[slot] else -1

    def give_back(self, slot: int) -> None:
        vehicle = self._table.name[slot]
        if self.sent[slot] != RELEASE:
            self._link.api.vehicle.setSpeed(vehicle, RELEASE)
        if self._taken[slot] or self.sent[slot] != RELEASE:
            self._handed_back.append(vehicle)
        if self._skips_steps[slot]:  # or its driver would go on with our last acceleration
            act_now(self._link, [vehicle])
        self.sent[slot] = RELEASE
        self.undo(slot)

    def undo(self, slot: int) -> None:
        """Put its own settings back, and leave its speed command in force."""
        if self._taken[slot] or self._lane_freedom[slot]:
            self.takeover.hand_back(self._table.name[slot])
        self._clear(slot)

    def forget(self, slot: int) -> None:
        """Of a vehicle that no longer exists."""
        self.takeover.forget(self._table.name[slot])
        self._clear(slot)
        self.sent[slot] = RELEASE

    def overridden(self, slot: int) -> None:
        """A script has commanded its speed, and releasing it would cancel that."""
        if self.sent[slot] != RELEASE:
            self._displaced[slot] = float(self.sent[slot])
        self.sent[slot] = RELEASE

    def resume(self, slot: int) -> None:
        """A script has ended all speed commands, ours too. Its driver would not see the member ahead."""
        if (speed := self._displaced.pop(slot, None)) is not None:
            self._link.api.vehicle.setSpeed(self._table.name[slot], speed)
            self.sent[slot] = speed

    def _clear(self, slot: int) -> None:
        self._taken[slot] = self._changing[slot] = self._skips_steps[slot] = False
        self._lane_freedom[slot] = self._ignoring[slot] = self._waived[slot] = self._disregarding[slot] = 0

    def _assume_roles(self, roles: Roles, chosen: Flags) -> None:
        vehicles, allowed_speed = self._table.name, self._truth.allowed_speed
        for slot in indices(chosen & roles.driven & ~self._taken).tolist():
            driver = driver_of(self._link.api.vehicle, vehicles[slot], allowed_speed[slot], self._step)
            self._timid[slot], self._skips_steps[slot], self._stops_unplanned[slot] = driver
            self._taken[slot] = True
        for slot in indices(chosen & ~roles.driven & (self._taken | (self.sent != RELEASE))).tolist():
            self.give_back(slot)
        for slot in indices(chosen & (roles.lane_freedom != self._lane_freedom)).tolist():
            self._lane_freedom[slot] = roles.lane_freedom[slot]
            self.takeover.keep_lane(vehicles[slot], roles.lane_freedom[slot])

    def _list_members_ahead(self, guarded: Ints, near_an_end: Flags) -> None:
        """Find the members that each vehicle is to ignore while SUMO checks it."""
        chain = [guarded]
        if any_of(near_an_end & (guarded >= 0)):
            while len(chain) < _IGNORED_NEAR_AN_END:
                chain.append(np.where(near_an_end, guarded[chain[-1]], NOBODY))
        serial, hashed = self._table.serial, np.zeros(len(guarded), np.int64)
        for ahead in reversed(chain):
            hashed = hashed * _HASH + serial[ahead]
        self._members_ahead, self._hash_of_members = np.array(chain), hashed

    def _drive(self, commands: Commands, roles: Roles, road: RoadReader) -> None:
        truth, speed, slots = self._truth, self.sent.copy(), commands.slots
        speed[slots] = commands.speed
        follows = roles.follows & self._taken
        clear = follows & road.is_clear() & ~(self._stops_unplanned | roles.merging)
        guarded = (roles.guarded >= 0) & self._taken
        ignores, unchecked = guarded & ~clear, clear.copy()
        if any_of(self._timid):
            # EIDM goes on braking for a moment for a predecessor that it has seen, so it ignores it early.
            ignores |= guarded & self._timid & ~road.is_clear(_FORGETTING)
            checked = self._waived & SAFE_SPEED == 0
            last = LastStep(self.sent, checked, (self._written_for > 0) & ~checked)
            timid = follows & self._timid & ~clear
            unchecked |= self._checks.content(timid, last, road.is_far_from_ends(), self._harmless_at)
        may_be_written = self.saved_states.is_due() or road.is_arriving()
        written = ignores & may_be_written
        self._written_for[:] = (self._written_for + self._step) * written
        if any_of(written):
            ignores &= ~written
            unchecked[written] = (clear | (self._written_for < _LONGEST_UNCHECKED + self._step))[written]
            speed = self._checks.keep_caps(speed, written & unchecked, self.sent)

        # Under a command SUMO brakes no harder than decel. Without that, its own check has no limit at all.
        freely = roles.driven & (speed < truth.speed - truth.decel * self._step - 1e-9)
        if commands.in_emergency is not None:
            freely[slots] |= commands.in_emergency
        if any_of(freely) and len(braking := indices(freely & ~unchecked)):
            braking = self._checks.beyond_brakes(braking, speed, roles.guarded)
            fully = np.maximum(truth.speed - truth.emergency_decel * self._step, 0.0)
            speed[braking], unchecked[braking] = np.minimum(speed, fully)[braking], True
        self._to_waive = unchecked * SAFE_SPEED + freely * BRAKING_LIMIT
        if roles.passages or any_of(self._disregarding):
            self._let_pass(roles.passages, may_be_written)
        self._to_ignore = self._hash_of_members * ignores
        self._set_checks(self._to_waive, self._to_ignore)
        if any_of(self._skips_steps):
            act_now(self._link, self._table.names(indices(self._skips_steps & ~clear)))
        if commands.let_go is not None:
            speed[slots[commands.let_go]] = RELEASE
        self._send_speeds(speed)

    def _let_pass(self, passages: Mapping[int, Passage], written: Flags | bool) -> None:
        """Waive SUMO's rules between the vehicles that have arranged a merge's junction among themselves."""
        names, may_disregard = self._table.name, self._taken & np.logical_not(written)
        for slot in sorted({*passages, *indices(self._disregarding != 0).tolist()}):
            disregarded, has_way = passages.get(slot, ((), False))
            foes = tuple(filter(None, map(names.__getitem__, disregarded))) if may_disregard[slot] else ()
            if (hashed := hash(foes) if foes else 0) != self._disregarding[slot]:
                self.takeover.disregard(names[slot], foes)
                self._disregarding[slot] = hashed
            self._to_waive[slot] += RIGHT_OF_WAY * (has_way and self._taken[slot])

    def _set_checks(self, waived: Ints, ignoring: Ints) -> None:
        vehicles = self._table.name
        for slot in indices(waived != self._waived).tolist():
            self.takeover.waive(vehicles[slot], int(waived[slot]))
        for slot in indices(ignoring != self._ignoring).tolist():
            members = self._members_ahead[:, slot].tolist() if ignoring[slot] else []
            self.takeover.ignore(vehicles[slot], [vehicles[ahead] for ahead in members if ahead >= 0])
        self._waived[:], self._ignoring[:] = waived, ignoring

    def _send_speeds(self, speed: Floats) -> None:
        # A command stays in force, so in steady driving there is little to send.
        speeds, due = _take_changed(self.sent, speed, self._table.occupied)
        if len(due):
            self._link.assign("setSpeed", self._table.vehicles, speeds, due)


@kernel
def _take_changed(sent: Floats, speed: Floats, occupied: Ints) -> tuple[Floats, Ints]:
    """Write the speeds that differ into `sent`. Return them, and their indices among the `occupied` slots."""
    speeds, due, found = np.empty(len(occupied)), np.empty(len(occupied), np.int64), 0
    for i, slot in enumerate(occupied):
        if abs(speed[slot] - sent[slot]) > _SAME_SPEED:
            speeds[found] = sent[slot] = speed[slot]
            due[found], found = i, found + 1
    return speeds[:found], due[:found]
