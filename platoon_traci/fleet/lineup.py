"""The vehicles that we command, in the order in which a step works on them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, indices
from platoon_traci.fleet.layout import Layout
from platoon_traci.fleet.modes import Mode

T = TypeVar("T")
_UNKNOWN: Any = object()


@dataclass(frozen=True, kw_only=True, eq=False)
class Lineup:
    """Platoon after platoon, each from head to tail. An index into its arrays is called a place.

    The fleet makes a new one whenever a role, a law or a type changes.
    """

    layout: Layout
    slots: Ints  # `column[slots]` gathers a column of the table into this order
    vehicles: list[str]
    mode: Ints
    law: Ints  # the number of its own law in the library
    platoon: Ints  # its platoon's number, or −1 for a vehicle that drives alone
    pair: Ints  # the highest index that it has had behind this predecessor
    guarded: Ints  # the slot of the vehicle that the guard keeps it from, or NOBODY
    partner: Ints  # the slot of its partner at a merge, or NOBODY
    merge_point: Floats  # the position by which it is to be behind that one
    opening: Flags  # it has stopped following, and its driver is to get it once that gap is open
    cut_off: Flags  # the same, behind a vehicle that has cut in
    _derived: dict[Any, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.vehicles)

    def once(self, derive: Callable[["Lineup"], T]) -> T:
        """The result of `derive(self)`, which is called only the first time."""
        if (derived := self._derived.get(derive, _UNKNOWN)) is _UNKNOWN:
            derived = self._derived[derive] = derive(self)
        return derived

    def places_of(self, slots: Ints) -> Ints:
        """The places of those slots. That of one which is not in the lineup means nothing."""
        by_slot = self.slots.argsort()
        return by_slot.take(np.searchsorted(self.slots, slots, sorter=by_slot), mode="clip")

    @cached_property
    def prescribed(self) -> Flags:
        """For each platoon, whether a schedule or a user's order drives its head."""
        mode = self.mode[self.layout.heads]
        return (mode == Mode.SCHEDULED) | (mode == Mode.ORDERED)

    @cached_property
    def behind_prescribed(self) -> Flags:
        """For each vehicle, whether a schedule or a user's order drives its platoon's head."""
        return self.prescribed[self.layout.row]

    @cached_property
    def looking_platoons(self) -> Ints:
        """The platoons whose heads need the road ahead. One with orders does while its gap is short."""
        heads = self.layout.heads
        return indices(~self.prescribed | (self.guarded[heads] >= 0) | self.cut_off[heads])

    @cached_property
    def looking(self) -> Ints:
        """The places of the heads that need the road ahead."""
        return self.layout.heads[self.looking_platoons]
