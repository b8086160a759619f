"""Gives a user's own script the last word over the vehicles that it commands or changes."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

import numpy as np

from platoon_traci.arrays import Flags, indices
from platoon_traci.reasons import Reason
from platoon_traci.worlds.snapshot import News
from platoon_traci.worlds.sumo.commanding.actuator import RELEASE, Actuator
from platoon_traci.worlds.sumo.connection.link import Link
from platoon_traci.worlds.sumo.reading.reader import Reader

# Of the speed mode: the checks of the gap, of right of way and of red lights, and the bit that turns off
# the check of those who are in a junction.
_CHECK_BITS, _ALL_CHECKED = 0b111001, 0b011001
_DISOBEYED, _UNSEEN_SECONDS = 0.01, 10.0  # m/s over our command; s for which the script then has it


class Script:
    def __init__(
        self, link: Link, reader: Reader, actuator: Actuator, step: float, on_removal: Callable[[str], None]
    ) -> None:
        self._vehicle, self._reader, self._actuator, self._step = link.api.vehicle, reader, actuator, step
        self._on_removal = on_removal
        self.forget()

    def forget(self) -> None:
        # Until when it has each vehicle, for each kind of claim. The vehicle need not be on the road yet.
        self._claims: dict[tuple[str, str], float] = {}
        self._claims_changed = False
        self._removed: set[str] = set()
        self._changed: dict[str, None] = {}

    def commanded(self, vehicle: str, seconds: float, kind: str) -> None:
        """`kind` is "speed", "lane" or "place"."""
        if kind == "speed" and (place := self._place(vehicle)) is not None:
            self._actuator.overridden(place)
        self._claim(vehicle, kind, self._reader.snapshot.time + seconds + 2 * self._step)

    def speed_released(self, vehicle: str) -> None:
        if (place := self._place(vehicle)) is not None:
            self._actuator.overridden(place)
            self._actuator.resume(place)
        self._claim(vehicle, "speed", None)

    def speed_mode_set(self, vehicle: str) -> None:
        """A platoon relies on SUMO's checks, so a vehicle that has them off cannot be in one."""
        checked = self._vehicle.getSpeedMode(vehicle) & _CHECK_BITS == _ALL_CHECKED
        self._claim(vehicle, "checks", None if checked else math.inf)

    def ignoring_set(self, vehicle: str, ignored: str) -> None:
        self._actuator.takeover.ignored_by_script[vehicle] = ignored

    def removed(self, vehicle: str) -> None:
        if (place := self._place(vehicle)) is not None:
            self._actuator.forget(place)
        self._removed.add(vehicle)
        self._on_removal(vehicle)
        self._drop_claims({vehicle})

    def vehicle_changing(self, vehicle: str) -> AbstractContextManager[None]:
        return self._changing([vehicle])

    def type_changing(self, kind: str) -> AbstractContextManager[None]:
        present = (name for name in self._reader.vehicles if name not in self._removed)
        return self._changing([name for name in present if self._vehicle.getTypeID(name) == kind])

    def saving(self) -> AbstractContextManager[None]:
        return self._changing(self._reader.vehicles, changes=False)

    def take_changed(self) -> list[str]:
        changed, self._changed = self._changed, {}
        return list(changed)

    def catch_up(self, time: float, news: News) -> bool:
        """After each step. Says whether `claims` has changed."""
        self._drop_claims({name for name, reason in news.left.items() if reason is Reason.ARRIVED})
        self._removed.clear()
        for vehicle in news.entered:
            self.speed_mode_set(vehicle)
        # A command that we did not see, as through a function saved before `attach`, shows in the speed.
        sent, speed = self._actuator.sent, self._reader.snapshot.speed
        for vehicle in self._reader.names(indices((sent != RELEASE) & (speed > sent + _DISOBEYED))):
            self._claim(vehicle, "speed", time + _UNSEEN_SECONDS)
        lasting = {key: until for key, until in self._claims.items() if until > time}
        changed = self._claims_changed or len(lasting) < len(self._claims) or bool(lasting and news.entered)
        self._claims, self._claims_changed = lasting, False
        return changed

    def claims(self, vehicles: list[str]) -> tuple[Flags, Flags]:
        claimed = {vehicle for vehicle, _ in self._claims}
        seized = {vehicle for vehicle, kind in self._claims if kind != "lane"}
        return np.array([v in claimed for v in vehicles], bool), np.array(
            [v in seized for v in vehicles], bool
        )

    @contextmanager
    def _changing(self, vehicles: list[str], *, changes: bool = True) -> Iterator[None]:
        """The script finds these as if they had never been in a platoon, and they stay in it."""
        places = [place for place in map(self._place, vehicles) if place is not None]
        for place in places:
            self._actuator.undo(place)
        try:
            yield
        finally:
            if changes:
                self._changed |= dict.fromkeys(vehicles)
                for place in places:
                    self._reader.read_type_again(place)
            self._actuator.restore_roles(places)

    def _place(self, vehicle: str) -> int | None:
        """After a removal, the roster's place is no longer that of whoever now has this ID."""
        vehicles = self._reader.vehicles
        return vehicles.index(vehicle) if vehicle not in self._removed and vehicle in vehicles else None

    def _claim(self, vehicle: str, kind: str, until: float | None) -> None:
        self._claims_changed |= (until is None) == ((vehicle, kind) in self._claims)
        if until is None:
            self._claims.pop((vehicle, kind), None)
        else:
            self._claims[vehicle, kind] = until

    def _drop_claims(self, vehicles: set[str]) -> None:
        if vehicles and self._claims:
            self._claims = {key: until for key, until in self._claims.items() if key[0] not in vehicles}
