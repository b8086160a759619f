"""Keeps the fleet in step with the road: who enters, leaves, gets another type or is taken by a script."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from platoon_traci.arrays import Flags, any_of, indices
from platoon_traci.fleet.fleet import AFTERMATH, Enrolment, Fleet
from platoon_traci.fleet.modes import Mode
from platoon_traci.fleet.table import NOBODY
from platoon_traci.platoons.outfitting import Outfitting
from platoon_traci.reasons import Reason
from platoon_traci.worlds.network import ReservedLanes
from platoon_traci.worlds.readings import Identity, StepEvents
from platoon_traci.worlds.world import RoadWorld


class Register(Protocol):
    """A register is told of every vehicle that enters or leaves the road, equipped or not."""

    def enter(self, vehicle: str, kind: str, equipped: bool) -> None: ...

    def leave(self, vehicle: str, reason: Reason) -> None: ...


class ArrivalsAndDepartures:
    """Knows every vehicle on the road, and gives a slot to those that are equipped or steered by a user."""

    def __init__(
        self,
        fleet: Fleet,
        world: RoadWorld,
        outfitting: Outfitting,
        register: Register,
        reserved: ReservedLanes | None,
    ) -> None:
        self._fleet, self._table, self._world = fleet, fleet.table, world
        self._outfitting, self._register, self._reserved = outfitting, register, reserved
        self.on_the_road: dict[str, Identity] = {}
        self._equipped_by_user: set[str] = set()
        self._released_in_teleport: set[str] = set()  # a teleport takes the slot, and its facts with it

    def apply_events(self, events: StepEvents) -> bool:
        """Bring the fleet up to date, and return whether formation must look at the road at once."""
        urgent = self._leave(events.left) if events.left else False
        urgent |= self._enter(events.entered) if events.entered else False
        for vehicle, identity in events.retyped.items():
            urgent |= vehicle in self.on_the_road and self._retype(vehicle, identity)
        if events.claims_changed:
            facts, (scripted, speed_scripted) = self._fleet.facts, self._world.claims()
            if (scripted != facts.scripted).any() or (speed_scripted != facts.speed_scripted).any():
                self._fleet.note(slice(None), scripted=scripted, speed_scripted=speed_scripted)
                urgent = True
        return urgent

    def adopt(self, vehicle: str, *, equipped: bool) -> int:
        """Return the slot of any vehicle that a user steers. A human driver's gets one for that."""
        kind = self.on_the_road[vehicle].vehicle_type
        if equipped:
            self._equipped_by_user.add(vehicle)
            self._register.enter(vehicle, kind, True)
        if vehicle not in self._table.slot:
            self._add({vehicle: self._outfitting.enrol(vehicle, kind, equipped=equipped)})
            self._fleet.line_up()
        return self._table.slot[vehicle]

    def drop_idle_humans(self, busy: Flags) -> None:
        """Take their slots from the human drivers whom nobody steers any more, but for the `busy`."""
        fleet = self._fleet
        idle = (
            self._table.present
            & ~(fleet.facts.equipped | fleet.facts.ordered | busy)
            & (fleet.mode == Mode.HUMAN)
        )
        if len(slots := indices(idle & (self._world.truth.time > fleet.split_at + AFTERMATH))):
            self._world.dismiss(slots)
            fleet.remove(dict.fromkeys(self._table.names(slots), Reason.DRIVER))
            fleet.line_up()

    def _leave(self, left: Mapping[str, Reason]) -> bool:
        for vehicle, reason in left.items():
            self.on_the_road.pop(vehicle, None)
            self._register.leave(vehicle, reason)
            if reason is not Reason.TELEPORTED:
                self._outfitting.forget(vehicle)
                self._equipped_by_user.discard(vehicle)
                self._released_in_teleport.discard(vehicle)
            elif self._fleet.facts.released[self._table.slot.get(vehicle, NOBODY)]:
                self._released_in_teleport.add(vehicle)
        # Whoever was kept from one that has left must learn what is ahead of it now. Behind a head that has
        # ended its trip, the road is as open as it was for that one.
        guarded, name = self._fleet.guarded, self._table.name
        urgent = any(
            (guarded[slot] >= 0 or left[name[slot]] is not Reason.ARRIVED) and any_of(guarded == slot)
            for slot in self._table.slots_of(left)
        )
        self._fleet.remove(left)
        return urgent

    def _enter(self, entered: Mapping[str, Identity]) -> bool:
        self.on_the_road |= entered
        new = {
            vehicle: self._outfitting.enrol(vehicle, identity.vehicle_type, equipped=True)
            for vehicle, identity in entered.items()
            if self._identify(vehicle, identity)
        }
        if not new:
            return False
        self._add(new)
        if released := self._released_in_teleport & new.keys():
            self._fleet.note(np.array(self._table.slots_of(released)), released=True)
            self._released_in_teleport -= released
        # One that is inserted at a platoon's gap must join at once, or its own driver would brake.
        planned = any(each.scheduled or each.convoy >= 0 for each in new.values())
        return planned or self._world.is_short_of_room(list(new))

    def _retype(self, vehicle: str, identity: Identity) -> bool:
        is_new, self.on_the_road[vehicle] = identity != self.on_the_road[vehicle], identity
        if is_new:
            self._equipped_by_user.discard(vehicle)
        equipped, slot = self._identify(vehicle, identity), self._table.slot.get(vehicle)
        if slot is None and equipped:
            self._add({vehicle: self._outfitting.enrol(vehicle, identity.vehicle_type, equipped=True)})
        elif slot is not None and is_new:
            self._fleet.retype(
                slot, self._outfitting.enrol(vehicle, identity.vehicle_type, equipped=equipped)
            )
        elif slot is not None:  # its type's values may have changed all the same, and every limit with them
            self._fleet.note(slot, equipped=equipped)
        return slot is not None and is_new

    def _identify(self, vehicle: str, identity: Identity) -> bool:
        """Tell the register of that vehicle, and return whether it is equipped."""
        equipped = vehicle in self._equipped_by_user or (
            not identity.manual and self._outfitting.is_equipped(vehicle, identity)
        )
        self._register.enter(vehicle, identity.vehicle_type, equipped)
        return equipped

    def _add(self, vehicles: Mapping[str, Enrolment]) -> None:
        if self._reserved is not None:
            self._reserved.let_go(vehicles)
        self._world.admit(self._fleet.add(vehicles))
