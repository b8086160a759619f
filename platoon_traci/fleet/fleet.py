"""Who follows whom, in which platoon, and by which law."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, any_of, indices
from platoon_traci.fleet.layout import Layout, heads_and_indices
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.log import Log
from platoon_traci.fleet.modes import Facts, Mode, modes
from platoon_traci.fleet.table import NOBODY, Columns, Reset, Table, column
from platoon_traci.reasons import Reason

# For so long after it has left, a vehicle still counts in its platoon's safety figures.
AFTERMATH = 10.0  # s

_UNPLACED = 2**62


class Enrolment(NamedTuple):
    """What a vehicle brings to the fleet, by its type and the user's settings."""

    vehicle_type: str
    law: int
    equipped: bool = True
    scheduled: bool = False
    leads_by_law: bool = False
    convoy: int = -1
    feels_the_road: bool = False  # by its dynamics, which its own driver would ignore


class Fleet(Columns):
    """The equipped vehicles, and any other that a user steers. `line_up` makes changes take effect."""

    law: Ints = column(0)  # its number in the library
    convoy: Ints = column(-1)  # the number of its planned platoon
    _feels_the_road: Flags = column(False)  # so we command it even while it is alone
    ahead: Ints = column(NOBODY)  # the slot of its predecessor
    guarded: Ints = column(NOBODY)  # whom the guard keeps it from, which for most followers is that one
    partner: Ints = column(NOBODY)  # the vehicle of a merge's other stream that it is to come behind
    merge_point: Floats = column(np.nan)  # its own position by which it is to be there
    split_at: Floats = column(-np.inf)  # when it last stopped following, in s
    # `line_up` derives these.
    mode: Ints = column(Mode.HUMAN.value)
    platoon: Ints = column(-1)
    left_at: Floats = column(-np.inf)  # when it last left any platoon, in s
    place: Ints = column(_UNPLACED)  # its index in `order`, and so in the lineup if we command it
    _pair: Ints = column(0)  # the highest index that it has had behind this predecessor
    _last_predecessor: Ints = column(0)  # a serial number, since the slot may be another's by now

    def __init__(self, table: Table, log: Log, *, drives_alone: bool, drives_humans: bool = False) -> None:
        """With `drives_alone` we command every equipped vehicle, and with `drives_humans` all others too."""
        super().__init__(table)
        self.table, self.facts, self._log = table, Facts(table), log
        self._drives_alone, self._drives_humans = drives_alone, drives_humans
        self.types: dict[str, str] = {}  # by vehicle ID
        self.order: Ints = np.empty(0, np.int64)  # the slots of all: the lineup's, and then the rest
        self.vehicles: list[str] = []  # their IDs, in a list that is replaced and never changed
        self._platoons_made = 0
        self._joined: dict[str, str] = {}  # since the last lineup, with their predecessors
        self._roles_changed, self._occupants_changed = True, False
        self.line_up()

    def platoon_of(self, vehicle: str) -> int:
        return int(self.platoon[self.table.slot.get(vehicle, NOBODY)])

    def members_with(self, slot: int) -> Ints:
        """The slots of that vehicle's whole platoon, from head to tail."""
        layout, place = self.lineup.layout, self.place[slot]
        if place >= layout.count:
            return np.array([slot])
        head = layout.head_of[place]
        return self.lineup.slots[head : head + layout.sizes[layout.row[place]]]

    def add(self, entering: Mapping[str, Enrolment]) -> Ints:
        """Give those vehicles their slots, and return these."""
        slots = self.table.add(list(entering))
        types, *values = zip(*entering.values(), strict=True)
        self.types.update(zip(entering, types, strict=True))
        self._enrol(slots, *map(np.array, values))
        commanded = self.facts.scheduled[slots] | self.facts.leads_by_law[slots] | self._feels_the_road[slots]
        self._roles_changed |= any_of(commanded) or self._drives_alone or self._drives_humans
        self.mode[slots] = np.where(self.facts.equipped[slots], Mode.FREE, Mode.HUMAN)
        self._occupants_changed = True
        return slots

    def retype(self, slot: int, enrolment: Enrolment) -> None:
        self.types[self.table.name[slot]] = enrolment.vehicle_type
        self.table.reset(slot, Reset.NEW_TYPE)
        self._enrol(slot, *enrolment[1:])
        self._roles_changed = True

    def remove(self, leaving: Mapping[str, Reason]) -> None:
        """Whoever was kept from one of those is kept from the vehicle ahead of it from now on."""
        slots = self.table.slots_of(leaving)
        for slot in slots:
            vehicle = self.table.name[slot]
            self._roles_changed |= self.mode[slot] >= Mode.HEAD
            del self.types[vehicle]
            if self.platoon[slot] >= 0:
                self._log.add("leave", vehicle, self.platoon[slot], leaving[vehicle])
            for behind in indices(self.guarded == slot).tolist():
                if behind in slots:
                    self.guarded[behind] = self.guarded[slot]
                else:
                    self.unlink(behind, leaving[vehicle], self.guarded[slot])
            for behind in indices((self.partner == slot) | (self.ahead == slot)).tolist():
                if behind not in slots:
                    self.partner[behind] = NOBODY
                    self.unlink(behind, leaving[vehicle], self.guarded[behind])
        if slots:
            self.table.remove(slots)
            self._occupants_changed = True

    def start_as_platoons(self, layout: Layout) -> None:
        """Let the first slots be platoons that exist already, which is no event."""
        slots = np.arange(layout.count)
        self.ahead[slots] = self.guarded[slots] = np.where(layout.follows, slots - 1, NOBODY)
        self._last_predecessor[slots] = self.table.serial[self.ahead[slots]]
        self.platoon[slots], self._platoons_made = layout.row, len(layout.sizes)
        self._roles_changed = True

    def link(self, slot: int, predecessor: int) -> None:
        self.table.reset(slot, Reset.NEW_PREDECESSOR)
        self.ahead[slot] = self.guarded[slot] = predecessor
        if self._last_predecessor[slot] != (serial := self.table.serial[predecessor]):
            self._last_predecessor[slot], self._pair[slot] = serial, 0
        self._joined[self.table.name[slot]] = self.table.name[predecessor]
        self.note(slot, on_radar=False, cut_off=False)

    def unlink(self, slot: int, reason: Reason, guarded: int) -> None:
        """It stops following, if it did, and is kept from `guarded` until its gap to that one is open."""
        if self.ahead[slot] >= 0:
            vehicle = self.table.name[slot]
            self._log.add(
                "fallback" if reason is Reason.RADIO else "split", vehicle, self.platoon[slot], reason
            )
            self._joined.pop(vehicle, None)
            self.table.reset(slot, Reset.NEW_PREDECESSOR)
            self.ahead[slot], self.split_at[slot] = NOBODY, self._log.time
        self.guarded[slot] = guarded
        self.note(slot, cut_off=self.facts.cut_off[slot] or reason is Reason.CUT_IN)

    def keep_from(self, slot: int, guarded: int) -> None:
        self.guarded[slot], self._roles_changed = guarded, True

    def set_partner(self, slot: int, partner: int, point: float) -> None:
        self.partner[slot], self.merge_point[slot], self._roles_changed = partner, point, True
        name = self.table.name
        self._log.add(
            "partner", name[slot], self.platoon[slot], f"follows {name[partner]}" if partner >= 0 else "none"
        )

    def set_law(self, slot: int, law: int, *, leads_by_law: bool) -> None:
        self.law[slot] = law
        self.note(slot, leads_by_law=leads_by_law)

    def note(self, slots: int | Ints | Flags | slice, **facts: bool | Flags) -> None:
        """Set some of the `Facts` of those vehicles."""
        for name, value in facts.items():
            getattr(self.facts, name)[slots] = value
        self._roles_changed = True

    def line_up(self) -> None:
        """Derive the modes, the lineup and the platoons' numbers from the changes so far."""
        if not (self._roles_changed or self._occupants_changed):
            return
        # Whoever can keeps its turn, so that the rows of a result keep their order.
        order = self.table.occupied[np.argsort(self.place[self.table.occupied], kind="stable")]
        self.place[order] = np.arange(len(order))
        if self._roles_changed:
            order = self._make_lineup(order)
            self.place[order] = np.arange(len(order))
        self.order, self.vehicles = order, self.table.names(order)
        self._roles_changed = self._occupants_changed = False

    def _enrol(self, slots: int | Ints, *values: int | Ints | Flags) -> None:
        facts = self.facts
        columns = self.law, facts.equipped, facts.scheduled, facts.leads_by_law, self.convoy
        for each, value in zip((*columns, self._feels_the_road), values, strict=True):
            each[slots] = value

    def _make_lineup(self, order: Ints) -> Ints:
        """Return the new order of all slots."""
        facts, (head, index) = self.facts, heads_and_indices(self.ahead)
        size = np.bincount(head, minlength=len(head))
        automatic = facts.equipped & ~facts.released & ~facts.scripted
        alone_too = automatic & (self._feels_the_road | self._drives_alone)
        opens_gap = (self.guarded >= 0) & (self.guarded != self.partner)
        self.mode[:] = self.table.present * modes(
            facts,
            follows=self.ahead >= 0,
            leads=(size > 1) | alone_too,
            guarded=opens_gap,
            drives_humans=self._drives_humans,
        )
        commanded = self.mode >= Mode.HEAD
        self.guarded[~commanded], facts.cut_off[~commanded] = NOBODY, False
        order = order[np.lexsort((index[order], self.place[head[order]], ~commanded[order]))]
        slots = order[: np.count_nonzero(commanded)]
        layout = Layout(size[slots[index[slots] == 0]])
        self._pair[slots] = np.maximum(self._pair[slots], layout.index)
        before = self.platoon.copy()
        self.platoon[:] = -1
        self.platoon[slots] = self._platoon_numbers(layout, before[slots])[layout.row]
        self._log_new_platoons(order, before)
        self.lineup = Lineup(
            layout=layout,
            slots=slots,
            vehicles=self.table.names(slots),
            mode=self.mode[slots],
            law=self.law[slots],
            platoon=self.platoon[slots],
            pair=self._pair[slots],
            guarded=self.guarded[slots],
            partner=self.partner[slots],
            merge_point=self.merge_point[slots],
            opening=opens_gap[slots] & ~layout.follows & (not self._drives_humans),
            cut_off=facts.cut_off[slots] & (not self._drives_humans),
        )
        return order

    def _platoon_numbers(self, layout: Layout, before: Ints) -> Ints:
        """A number for each platoon of the layout. When one parts, its front keeps the number."""
        numbers = np.full(len(layout.sizes), -1)
        if layout.longest == 1:
            return numbers
        first_numbered = layout.least(np.where(before < 0, layout.count, np.arange(layout.count)))
        inherited = np.append(before, -1)[first_numbered].tolist()
        taken: set[int] = set()
        for row in indices(layout.sizes > 1).tolist():
            number = inherited[row]
            if number < 0 or number in taken:
                number, self._platoons_made = self._platoons_made, self._platoons_made + 1
            taken.add(number)
            numbers[row] = number
        return numbers

    def _log_new_platoons(self, order: Ints, before: Ints) -> None:
        for slot in order[(before != self.platoon)[order]].tolist():
            vehicle, number = self.table.name[slot], self.platoon[slot]
            if number < 0:
                self.left_at[slot] = self._log.time
                self._log.add("leave", vehicle, before[slot], "no other member left")
            elif self.ahead[slot] < 0:
                self._log.add("lead", vehicle, number, "heads a new platoon")
            elif vehicle not in self._joined:
                self._log.add("move", vehicle, number, "stays behind its predecessor")
        for vehicle, predecessor in self._joined.items():
            self._log.add("join", vehicle, self.platoon_of(vehicle), f"follows {predecessor}")
        self._joined.clear()
