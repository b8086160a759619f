"""Gives a user's own script the last word over the vehicles that it commands or changes."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, indices
from platoon_traci.fleet.truth import Truth
from platoon_traci.reasons import Reason
from platoon_traci.worlds.readings import StepEvents
from platoon_traci.worlds.sumo.commanding.actuator import RELEASE, Actuator
from platoon_traci.worlds.sumo.connection.link import SumoLink
from platoon_traci.worlds.sumo.reading.reader import Reader
from platoon_traci.worlds.sumo.reading.road import RoadReader

# Of the speed mode: the checks of the gap, of right of way and of red lights, and the bit that turns off
# the check of those who are in a junction.
_CHECK_BITS, _ALL_CHECKED = 0b111001, 0b011001
_DISOBEYED, _UNSEEN_SECONDS = 0.01, 10.0  # m/s over our command; s for which the script then has it
_GAP_TOLERANCE = 0.1  # m, within which SUMO takes an opened gap as reached


class _OpenGap(NamedTuple):
    """An openGap. SUMO raises the wanted gap gradually, and counts `duration` once it has been reached."""

    raised_at: float
    time_gap: float
    gap: float
    duration: float


class Script:
    def __init__(
        self,
        link: SumoLink,
        truth: Truth,
        reader: Reader,
        road: RoadReader,
        actuator: Actuator,
        on_removal: Callable[[str], None],
    ) -> None:
        self._link, self._vehicle, self._step = link, link.api.vehicle, truth.step
        self._truth, self._table = truth, truth.table
        self._reader, self._road, self._actuator = reader, road, actuator
        self._has_other_clients = int(link.api.simulation.getOption("num-clients")) > 1
        self._on_removal = on_removal
        self.forget()

    def forget(self) -> None:
        # Until when it has each vehicle, for each kind of claim. The vehicle need not be on the road yet.
        self._claims: dict[tuple[str, str], float] = {}
        self._claims_changed = False
        self._open_gaps: dict[str, _OpenGap] = {}
        self._removed: set[str] = set()
        self._changed: dict[str, None] = {}

    def commanded(self, vehicle: str, seconds: float, kind: str) -> None:
        """`kind` is "speed", "lane" or "place"."""
        if kind == "speed" and (slot := self._slot(vehicle)) is not None:
            self._actuator.overridden(slot)
        self._claim(vehicle, kind, self._truth.time + seconds + 2 * self._step)

    def speed_released(self, vehicle: str) -> None:
        if (slot := self._slot(vehicle)) is not None:
            self._actuator.overridden(slot)
            self._actuator.resume(slot)
        self._claim(vehicle, "speed", None)

    def speed_mode_set(self, vehicle: str) -> None:
        """A platoon relies on SUMO's checks, so a vehicle that has them off cannot be in one."""
        checked = self._vehicle.getSpeedMode(vehicle) & _CHECK_BITS == _ALL_CHECKED
        self._claim(vehicle, "checks", None if checked else math.inf)

    def ignoring_set(self, vehicle: str, ignored: str) -> None:
        self._actuator.takeover.ignored_by_script[vehicle] = ignored

    def gap_asked(self, vehicle: str, time_gap: float, gap: float, duration: float, rate: float) -> None:
        """The arguments are those of openGap."""
        if duration < 0 or rate <= 0:  # which is how deactivateGapControl is sent
            self.gap_released(vehicle)
            return
        slowness = self._vehicle.getActionStepLength(vehicle) / self._step  # SUMO counts only action steps
        raised_at = self._truth.time + slowness / rate
        self._open_gaps[vehicle] = _OpenGap(raised_at, time_gap, gap, slowness * duration)
        self._claim(vehicle, "gap", math.inf)

    def gap_released(self, vehicle: str) -> None:
        self._open_gaps.pop(vehicle, None)
        self._claim(vehicle, "gap", None)

    @contextmanager
    def removing(self, vehicle: str) -> Iterator[None]:
        """SUMO may write the vehicle's route as it is removed, so it first gets its own settings back."""
        if (slot := self._slot(vehicle)) is not None:
            self._actuator.undo(slot)
        yield
        if (slot := self._slot(vehicle)) is not None:
            self._actuator.forget(slot)
        self._removed.add(vehicle)
        self._on_removal(vehicle)
        self._drop_claims({vehicle})

    def vehicle_changing(self, vehicle: str) -> AbstractContextManager[None]:
        return self._changing([vehicle])

    def type_changing(self, kind: str) -> AbstractContextManager[None]:
        present = (name for name in self._table.vehicles if name not in self._removed)
        return self._changing([name for name in present if self._vehicle.getTypeID(name) == kind])

    def saving(self) -> AbstractContextManager[None]:
        return self._changing(self._table.vehicles, changes=False)

    def take_changed(self) -> list[str]:
        changed, self._changed = self._changed, {}
        return list(changed)

    def catch_up(self, time: float, events: StepEvents) -> bool:
        """After each step. Says whether `claims` has changed."""
        self._drop_claims({name for name, reason in events.left.items() if reason is Reason.ARRIVED})
        self._removed.clear()
        for vehicle in events.entered:
            self.speed_mode_set(vehicle)
        self._follow_open_gaps(time, events)
        self._notice_unseen_commands(time)
        lasting = {key: until for key, until in self._claims.items() if until > time}
        changed = self._claims_changed or len(lasting) < len(self._claims) or bool(lasting and events.entered)
        self._claims, self._claims_changed = lasting, False
        return changed

    def claims(self) -> tuple[Flags, Flags]:
        """By slot, whom the script commands at all, and whose speed or place it commands."""
        at_all, beyond_lanes = np.zeros((2, self._table.capacity), bool)
        at_all[self._table.slots_of(vehicle for vehicle, _ in self._claims)] = True
        beyond_lanes[self._table.slots_of(vehicle for vehicle, kind in self._claims if kind != "lane")] = True
        return at_all, beyond_lanes

    @contextmanager
    def _changing(self, vehicles: list[str], *, changes: bool = True) -> Iterator[None]:
        """The script finds these as if they had never been in a platoon, and they stay in it."""
        slots = [slot for slot in map(self._slot, vehicles) if slot is not None]
        for slot in slots:
            self._actuator.undo(slot)
        try:
            yield
        finally:
            if changes:
                self._changed |= dict.fromkeys(vehicles)
                for slot in slots:
                    self._reader.read_type(slot)
            self._actuator.restore_roles(slots)

    def _follow_open_gaps(self, time: float, events: StepEvents) -> None:
        for vehicle, open_gap in list(self._open_gaps.items()):
            if vehicle in events.left or (vehicle, "gap") not in self._claims:
                self.gap_released(vehicle)
            elif time >= open_gap.raised_at:
                wanted = max(open_gap.time_gap * self._vehicle.getSpeed(vehicle), open_gap.gap)
                if self._link.leaders([vehicle], wanted)[1][0] > wanted - _GAP_TOLERANCE:
                    del self._open_gaps[vehicle]
                    self._claim(vehicle, "gap", time + open_gap.duration + 2 * self._step)

    def _notice_unseen_commands(self, time: float) -> None:
        """A command of another client, or through a function saved before `attach`, shows in the speed."""
        truth, sent = self._truth, self._actuator.sent
        slots = indices((sent != RELEASE) & (truth.speed > sent + _DISOBEYED)).tolist()
        if self._has_other_clients:
            slowed = indices((truth.speed < sent - _DISOBEYED) & (truth.acceleration < 0)).tolist()
            ignored, uncaused = self._actuator.ignored_by, self._road.is_braked_without_cause
            slots += [slot for slot in slowed if uncaused(slot, ignored(slot), sent[slot])]
            # Nothing tells when such a command ends, but under it the vehicle does not speed up.
            under_command = (truth.acceleration <= 0) & (truth.speed < truth.allowed_speed - _DISOBEYED)
            slots += [
                slot
                for slot in self._table.slots_of({name for name, kind in self._claims if kind == "unseen"})
                if under_command[slot]
            ]
        for slot in slots:
            self._actuator.overridden(slot)
            self._claim(self._table.name[slot], "unseen", time + _UNSEEN_SECONDS)

    def _slot(self, vehicle: str) -> int | None:
        """After a removal, the slot is no longer that of whoever now has this ID."""
        return None if vehicle in self._removed else self._table.slot.get(vehicle)

    def _claim(self, vehicle: str, kind: str, until: float | None) -> None:
        self._claims_changed |= (until is None) == ((vehicle, kind) in self._claims)
        if until is None:
            self._claims.pop((vehicle, kind), None)
        else:
            self._claims[vehicle, kind] = until

    def _drop_claims(self, vehicles: set[str]) -> None:
        if vehicles and self._claims:
            self._claims = {key: until for key, until in self._claims.items() if key[0] not in vehicles}
