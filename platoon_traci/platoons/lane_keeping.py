"""Members keep their lane, and a platoon changes as a whole: for its route, to overtake, or when told to."""

from collections.abc import Sequence

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.fleet.fleet import Fleet
from platoon_traci.fleet.log import Log
from platoon_traci.fleet.table import NOBODY, Columns, column
from platoon_traci.inputs.settings.runs import FormationSettings
from platoon_traci.reasons import Reason
from platoon_traci.worlds.commands import LaneFreedom
from platoon_traci.worlds.network import ReservedLanes, Whereabouts
from platoon_traci.worlds.readings import Surroundings
from platoon_traci.worlds.world import SURVEY_SECONDS, RoadWorld

_PATIENCE = 30.0  # s for which a platoon looks for room in the lane that a user has asked for
_TOGETHER = 5.0  # s for which it looks for room in a platoon lane, before its members go one by one
# What a vehicle needs on each side to enter a platoon, in s at its speed and at the speeds' difference.
_ENTRY_TIME_GAP, _ENTRY_CLOSING_TIME = 0.2, 3.0


class LaneKeeping(Columns):
    """Decides the lane changes of platoons, and of the vehicles that users steer. Its arrays are by slot."""

    changes_until: Floats = column(-np.inf)  # the time at which its lane change ends, in s
    waited_to_overtake: Floats = column(0.0)  # s for which its platoon has found no room to overtake
    wanted: Ints = column(-1)  # the index of the lane that a user has asked for
    _asked_at: Floats = column(np.nan)  # when that was, in s, and NaN once it is in that lane
    enters_platoon: Flags = column(False)  # it is entering a gap that a platoon has opened
    _has_platoon_lane: Flags = column(False)  # its road has a reserved lane that it is to use
    _platoon_lane_side: Ints = column(0)  # 1 if that is to the left, −1 to the right, and 0 on it
    _sought_since: Floats = column(np.nan)  # since when it has been on its way there, in s
    _route_changes: Ints = column(0)  # this and the next are those of the last `Surroundings`
    _route_room: Floats = column(np.inf)

    def __init__(
        self,
        fleet: Fleet,
        world: RoadWorld,
        log: Log,
        rules: FormationSettings,
        whereabouts: Whereabouts,
        reserved: ReservedLanes | None,
    ) -> None:
        super().__init__(fleet.table)
        self._whereabouts, self.reserved = whereabouts, reserved
        self._fleet, self._world, self._log, self._rules = fleet, world, log, rules
        self._moves: dict[str, int] = {}

    def ask(self, slot: int, lane: int | None) -> None:
        """Send that vehicle's platoon to the lane of that index, and keep it there. None ends that."""
        members = self._fleet.members_with(slot)
        self.wanted[members], self._asked_at[members] = -1, np.nan
        if lane is not None:
            self.wanted[slot], self._asked_at[slot] = lane, self._log.time

    def on_its_way(self) -> Flags:
        """Who is not yet in the lane that was asked for."""
        return ~np.isnan(self._asked_at) | ((self.wanted >= 0) & (self.changes_until > self._log.time))

    def note(self, around: Surroundings) -> None:
        """Take in what a survey says of each vehicle's route, and look where the reserved lanes are."""
        self._route_changes[:], self._route_room[:] = around.route_changes, around.route_room
        self._route_changes[self._fleet.facts.merging] = 0  # the merge brings it there
        if self.reserved is not None:
            facts, slots = self._fleet.facts, self._table.occupied
            sides = self.reserved.sides(self._table.vehicles, self._rules.leave_time)
            free = facts.equipped & ~(facts.released | facts.scripted) & (self.wanted < 0)
            self._has_platoon_lane[slots] = free[slots] & [side is not None for side in sides]
            self._platoon_lane_side[slots] = self._has_platoon_lane[slots] * [side or 0 for side in sides]
            sought = np.fmin(self._sought_since, self._log.time)
            self._sought_since[:] = np.where(self.seeks_platoon_lane(), sought, np.nan)

    def seeks_it_alone(self) -> Flags:
        """Who is to go to a reserved lane alone, since its platoon has found no room there as a whole."""
        return self._sought_since < self._log.time - _TOGETHER

    def seeks_platoon_lane(self) -> Flags:
        """Who has a reserved lane beside it, and is not yet on it."""
        return self._platoon_lane_side != 0

    def give_up(self, slots: Sequence[int], reason: str) -> None:
        """Refuse the changes that those still wait for."""
        for slot in slots:
            if not np.isnan(self._asked_at[slot]):
                self._refuse(slot, reason)

    def room_to_leave(self) -> Floats:
        """How far each may still drive as a member, in m, before its route needs it to be free."""
        room, needs = np.full(self._table.capacity, np.inf), self._route_changes != 0
        margin = self._rules.leave_time * self._world.truth.allowed_speed[needs]
        room[needs] = self._route_room[needs] - np.abs(self._route_changes[needs]) * margin
        return room

    def freedoms(self) -> Ints:
        """Each slot's `LaneFreedom`. A member that needs another lane goes with its platoon, or leaves."""
        member = self._fleet.platoon >= 0
        freedom = np.where(
            member | (self.wanted >= 0) | self._has_platoon_lane,
            LaneFreedom.FOR_ITS_ROUTE,
            LaneFreedom.ALWAYS,
        )
        return np.where(
            (member & (self._route_changes != 0)) | self._fleet.facts.merging, LaneFreedom.NEVER, freedom
        )

    def is_bound(self) -> Flags:
        """Whose lane a user has chosen, by a verb or as a platoon lane that it has yet to reach."""
        return (self.wanted >= 0) | self.seeks_platoon_lane()

    def send(self, slot: int, lane: int) -> None:
        """Move one vehicle into the lane of that index, where room has been made for it."""
        self._moves[self._table.name[slot]] = lane

    def take_moves(self) -> dict[int, int]:
        """The lane changes that have been decided since the last call: by slot, the lane's index."""
        moves, self._moves, slot = self._moves, {}, self._table.slot
        return {slot[vehicle]: lane for vehicle, lane in moves.items() if vehicle in slot}

    def change_lanes(self, *, regular: bool) -> None:
        """Decide the changes that users ask for, and at a `regular` survey those that heads' drivers want."""
        fleet, layout, rules = self._fleet, self._fleet.lineup.layout, self._rules
        told, moving = np.zeros((2, self._table.capacity), bool)
        moving[self._table.slots_of(self._moves)] = True
        self.enters_platoon &= moving
        self.waited_to_overtake[fleet.ahead >= 0] = 0.0
        for slot in np.flatnonzero(self.wanted >= 0).tolist():
            members = fleet.members_with(slot)
            if not told[members[0]]:
                told[members[0]] = True
                self._go_as_asked(slot, members)
        for slot in np.flatnonzero(self._has_platoon_lane & (fleet.ahead < 0) & ~told).tolist():
            told[slot], members = True, fleet.members_with(slot)
            if (side := int(self._platoon_lane_side[slot])) and (rules.lane_changes or len(members) == 1):
                self._move(members, side, Reason.TO_PLATOON_LANE)
        if not (regular and rules.lane_changes):
            return
        heads = fleet.lineup.slots[layout.heads[layout.sizes > 1]]
        soon = self.room_to_leave()[heads] < rules.leave_time * self._world.truth.allowed_speed[heads]
        wishes = [
            (head, int(np.sign(self._route_changes[head])), Reason.ROUTE) for head in heads[soon].tolist()
        ]
        waiting = np.zeros(self._table.capacity, bool)
        # The driver of one that still opens its gap wants to pass only because that gap is short.
        choosing = heads[~told[heads] & (fleet.guarded[heads] < 0)]
        for head, side, reason in (*wishes, *self._world.lane_wishes(choosing)):
            if self._move(fleet.members_with(head), side, reason) is False:
                waiting[head] |= reason is Reason.FASTER and not (
                    fleet.facts.scheduled[head] or fleet.facts.ordered[head]
                )
        # The wish comes and goes, so the wait only fades. That also keeps the head alone for a while.
        waited = self.waited_to_overtake
        np.maximum(waited + np.where(waiting, SURVEY_SECONDS, -SURVEY_SECONDS / 2), 0.0, out=waited)
        waited[waiting & (waited >= rules.overtake_time)] += rules.rejoin_time / 2

    def _go_as_asked(self, slot: int, members: Ints) -> None:
        if (found := self._world.lane_index(self._table.name[members[0]])) is None:
            return
        index, lanes = found
        wanted = min(int(self.wanted[slot]), lanes - 1)
        if index == wanted:
            self._asked_at[slot] = np.nan
        elif self._move(members, 1 if wanted > index else -1, Reason.ASKED):
            self._asked_at[slot] = self._log.time if abs(wanted - index) > 1 else np.nan
        elif self._log.time > self._asked_at[slot] + _PATIENCE:
            reason = f"for {_PATIENCE:g} s lane {wanted} had no room, or did not serve every member's route"
            self._refuse(slot, reason)

    def _refuse(self, slot: int, reason: str) -> None:
        self._log.refuse("change_lane", self._table.name[slot], self._fleet.platoon[slot], reason)
        self.ask(slot, None)

    def _move(self, members: Ints, side: int, reason: Reason) -> bool | None:
        """Move those members one lane to that side, and return whether there was room.

        The answer is None if they may not change lane now.
        """
        fleet, head, now = self._fleet, int(members[0]), self._log.time
        asked = reason is Reason.ASKED
        is_busy = self.changes_until[head] > now or fleet.facts.merging[members].any()
        if is_busy or not (asked or self._world.may_change_lane(members)):
            return None
        targets = self._world.lanes_beside(members, side, self._rules.leave_time, asked=asked)
        if asked and len(members) == 1 and (lane := self._lane_with_a_gap(head, side)) is not None:
            targets, self.enters_platoon[head] = {head: lane}, True
        if targets is None:
            return False
        self._moves |= {self._table.name[slot]: lane for slot, lane in targets.items()}
        self.changes_until[members] = now + self._world.lane_change_seconds
        self._log.add("lane_change", self._table.name[head], fleet.platoon[head], reason)
        return True

    def _lane_with_a_gap(self, slot: int, side: int) -> int | None:
        """The lane on that side, if a platoon there has room for it between two members.

        It joins them in the step in which it arrives, so it needs less room than a driver would.
        """
        fleet, speed = self._fleet, self._world.truth.speed
        free = fleet.facts.equipped & ~(fleet.facts.ordered | fleet.facts.scheduled | fleet.facts.released)
        found = self._world.lane_index(self._table.name[slot])
        if not free[slot] or found is None or found[0] + side != self.wanted[slot]:
            return None
        beside = self._whereabouts.beside(self._table.name[slot], side)
        pair = [self._table.slot.get(name, NOBODY) for name, _ in beside]
        if len(pair) != 2 or min(pair) < 0 or fleet.ahead[pair[0]] != pair[1]:
            return None
        needed = _ENTRY_TIME_GAP * speed[slot] + _ENTRY_CLOSING_TIME * np.abs(speed[pair] - speed[slot])
        is_instant = self._world.lane_change_seconds < 2.5 * self._world.truth.step
        fits = len(fleet.members_with(pair[0])) < self._rules.max_size
        return (
            found[0] + side
            if is_instant and fits and ([room for _, room in beside] >= needed).all()
            else None
        )
