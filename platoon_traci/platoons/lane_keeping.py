"""Members keep their lane, and a platoon changes as a whole: for its route, to overtake, or when told to."""

from collections.abc import Sequence

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.control.regrouping import Columns, Regrouping, column
from platoon_traci.inputs.settings.runs import FormationSettings
from platoon_traci.platoons.log import Log
from platoon_traci.platoons.roster import Roster
from platoon_traci.reasons import Reason
from platoon_traci.worlds.network import ReservedLanes, Whereabouts
from platoon_traci.worlds.snapshot import Surroundings
from platoon_traci.worlds.world import SURVEY_SECONDS, RoadWorld

_PATIENCE = 30.0  # s for which a platoon looks for room in the lane that a user has asked for
_TOGETHER = 5.0  # s for which it looks for room in a platoon lane, before its members go one by one
# What a vehicle needs on each side to enter a platoon, in s at its speed and at the speeds' difference.
_SLOT_TIME_GAP, _SLOT_CLOSING_TIME = 0.2, 3.0


class LaneKeeping(Columns):
    changes_until: Floats = column(-np.inf)
    waited_to_overtake: Floats = column(0.0)
    wanted: Ints = column(-1)  # the index of the lane that a user has asked for
    _asked_at: Floats = column(np.nan)  # NaN once it is there
    slots_in: Flags = column(False)  # it is entering a gap that a platoon has opened
    _has_platoon_lane: Flags = column(False)
    _platoon_lane_side: Ints = column(0)
    _sought_since: Floats = column(np.nan)
    _route_changes: Ints = column(0)
    _route_room: Floats = column(np.inf)

    def __init__(
        self,
        roster: Roster,
        world: RoadWorld,
        log: Log,
        rules: FormationSettings,
        whereabouts: Whereabouts,
        reserved: ReservedLanes | None,
    ) -> None:
        super().__init__()
        self._whereabouts, self.reserved = whereabouts, reserved
        self._roster, self._world, self._log, self._rules = roster, world, log, rules
        self._moves: dict[str, int] = {}

    def regroup(self, change: Regrouping) -> None:
        self.reorder(change.source)
        self.waited_to_overtake[self._roster.ahead >= 0] = 0.0

    def ask(self, place: int, lane: int | None) -> None:
        members = self._roster.members_with(place)
        self.wanted[members], self._asked_at[members] = -1, np.nan
        if lane is not None:
            self.wanted[place], self._asked_at[place] = lane, self._log.time

    def on_its_way(self) -> Flags:
        """Who is not yet in the lane that was asked for."""
        return ~np.isnan(self._asked_at) | ((self.wanted >= 0) & (self.changes_until > self._log.time))

    def note(self, around: Surroundings) -> None:
        self._route_changes[:], self._route_room[:] = around.route_changes, around.route_room
        if self.reserved is not None:
            roster = self._roster
            sides = self.reserved.sides(roster.vehicles, self._rules.leave_time)
            free = roster.equipped & ~(roster.released | roster.scripted) & (self.wanted < 0)
            self._has_platoon_lane[:] = free & np.array([side is not None for side in sides])
            self._platoon_lane_side[:] = self._has_platoon_lane * np.array([side or 0 for side in sides])
            sought = np.fmin(self._sought_since, self._log.time)
            self._sought_since[:] = np.where(self.seeks_platoon_lane(), sought, np.nan)

    def seeks_it_alone(self) -> Flags:
        """Whose platoon has found no room there as a whole."""
        return self._sought_since < self._log.time - _TOGETHER

    def seeks_platoon_lane(self) -> Flags:
        return self._platoon_lane_side != 0

    def give_up(self, places: Sequence[int], reason: str) -> None:
        """Refuse the changes that those still wait for."""
        for place in places:
            if not np.isnan(self._asked_at[place]):
                self._refuse(place, reason)

    def room_to_leave(self) -> Floats:
        """How far each may still drive as a member, before its route needs it to be free."""
        margin = self._rules.leave_time * self._world.read().allowed_speed
        changes = np.abs(self._route_changes)
        return np.where(changes > 0, self._route_room - changes * margin, np.inf)

    def holds(self) -> Ints:
        """As `Roles.lane_hold`. One whose route needs another lane goes with its platoon, or leaves first."""
        member = self._roster.platoon >= 0
        return np.where(member, 1 + (self._route_changes != 0), (self.wanted >= 0) | self._has_platoon_lane)

    def take_moves(self) -> dict[int, int]:
        moves, self._moves = self._moves, {}
        place = self._roster.place if moves else {}
        return {place[vehicle]: lane for vehicle, lane in moves.items() if vehicle in place}

    def change_lanes(self, *, regular: bool) -> None:
        roster, layout, rules = self._roster, self._roster.layout, self._rules
        told = np.zeros(len(roster), bool)
        self.slots_in &= (
            np.array([vehicle in self._moves for vehicle in roster.vehicles]) if self._moves else False
        )
        for place in np.flatnonzero(self.wanted >= 0).tolist():
            members = roster.members_with(place)
            if not told[members.start]:
                told[members.start] = True
                self._go_as_asked(place, members)
        for place in np.flatnonzero(self._has_platoon_lane & (roster.ahead < 0) & ~told).tolist():
            told[place], members = True, roster.members_with(place)
            if (side := int(self._platoon_lane_side[place])) and (rules.lane_changes or len(members) == 1):
                self._move(members, side, Reason.TO_PLATOON_LANE)
        if not (regular and rules.lane_changes):
            return
        heads = layout.heads[layout.sizes > 1]
        soon = self.room_to_leave()[heads] < rules.leave_time * self._world.read().allowed_speed[heads]
        wishes = [
            (head, int(np.sign(self._route_changes[head])), Reason.ROUTE) for head in heads[soon].tolist()
        ]
        waiting = np.zeros(len(roster), bool)
        for head, side, reason in (*wishes, *self._world.lane_wishes(heads[~told[heads]])):
            if self._move(roster.members_with(head), side, reason) is False:
                waiting[head] |= reason is Reason.FASTER and not (
                    roster.scheduled[head] or roster.ordered[head]
                )
        # The wish comes and goes, so the wait only fades. That also keeps the head alone for a while.
        waited = self.waited_to_overtake
        np.maximum(waited + np.where(waiting, SURVEY_SECONDS, -SURVEY_SECONDS / 2), 0.0, out=waited)
        waited[waiting & (waited >= rules.overtake_time)] += rules.rejoin_time / 2

    def _go_as_asked(self, place: int, members: range) -> None:
        if (found := self._world.lane_index(members.start)) is None:
            return
        index, lanes = found
        wanted = min(int(self.wanted[place]), lanes - 1)
        if index == wanted:
            self._asked_at[place] = np.nan
        elif self._move(members, 1 if wanted > index else -1, Reason.ASKED):
            self._asked_at[place] = self._log.time if abs(wanted - index) > 1 else np.nan
        elif self._log.time > self._asked_at[place] + _PATIENCE:
            reason = f"for {_PATIENCE:g} s lane {wanted} had no room, or did not serve every member's route"
            self._refuse(place, reason)

    def _refuse(self, place: int, reason: str) -> None:
        self._log.refuse("change_lane", self._roster.vehicles[place], self._roster.platoon[place], reason)
        self.ask(place, None)

    def _move(self, members: range, side: int, reason: Reason) -> bool | None:
        """Whether there was room. None if it may not change lane now."""
        roster, head, now = self._roster, members.start, self._log.time
        asked = reason is Reason.ASKED
        if self.changes_until[head] > now or not (asked or self._world.may_change_lane(members)):
            return None
        targets = self._world.lanes_beside(members, side, self._rules.leave_time, asked=asked)
        if asked and len(members) == 1 and (lane := self._slot(head, side)) is not None:
            targets, self.slots_in[head] = {head: lane}, True
        if targets is None:
            return False
        self._moves |= {roster.vehicles[place]: lane for place, lane in targets.items()}
        self.changes_until[members] = now + self._world.lane_change_seconds
        self._log.add("lane_change", roster.vehicles[head], roster.platoon[head], reason)
        return True

    def _slot(self, place: int, side: int) -> int | None:
        """The lane on that side, if a platoon there has room for it between two members.

        It joins them in the step in which it arrives, so it needs less room than a driver would.
        """
        roster, speed = self._roster, self._world.read().speed
        free = roster.equipped & ~(roster.ordered | roster.scheduled | roster.released)
        found = self._world.lane_index(place)
        if not free[place] or found is None or found[0] + side != self.wanted[place]:
            return None
        beside = self._whereabouts.beside(roster.vehicles[place], side)
        pair = [roster.place.get(name, -1) for name, _ in beside]
        if len(pair) != 2 or min(pair) < 0 or roster.ahead[pair[0]] != pair[1]:
            return None
        needed = _SLOT_TIME_GAP * speed[place] + _SLOT_CLOSING_TIME * np.abs(speed[pair] - speed[place])
        is_instant = self._world.lane_change_seconds < 2.5 * self._world.step
        fits = len(roster.members_with(pair[0])) < self._rules.max_size
        return (
            found[0] + side
            if is_instant and fits and ([room for _, room in beside] >= needed).all()
            else None
        )
