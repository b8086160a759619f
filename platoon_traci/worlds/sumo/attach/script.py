"""Gives a user's own script the last word over the vehicles that it commands or changes."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, indices
from platoon_traci.reasons import Reason
from platoon_traci.worlds.snapshot import News
from platoon_traci.worlds.sumo.commanding.actuator import RELEASE, Actuator
from platoon_traci.worlds.sumo.connection.link import Link
from platoon_traci.worlds.sumo.reading.reader import Reader
from platoon_traci.worlds.sumo.reading.road import Road

# Of the speed mode: the checks of the gap, of right of way and of red lights, and the bit that turns off
# the check of those who are in a junction.
_CHECK_BITS, _ALL_CHECKED = 0b111001, 0b011001
_DISOBEYED, _UNSEEN_SECONDS = 0.01, 10.0  # m/s over our command; s for which the script then has it
_GAP_TOLERANCE = 0.1  # m, within which SUMO takes an opened gap as reached


class _Opening(NamedTuple):
    """An openGap. SUMO raises the wanted gap gradually, and counts `duration` once it has been reached."""

    raised_at: float
    time_gap: float
    gap: float
    duration: float


class Script:
    def __init__(
        self,
        link: Link,
        reader: Reader,
        road: Road,
        actuator: Actuator,
        on_removal: Callable[[str], None],
    ) -> None:
        self._link, self._vehicle, self._step = link, link.api.vehicle, link.api.simulation.getDeltaT()
        self._reader, self._road, self._actuator = reader, road, actuator
        self._has_other_clients = int(link.api.simulation.getOption("num-clients")) > 1
        self._on_removal = on_removal
        self.forget()

    def forget(self) -> None:
        # Until when it has each vehicle, for each kind of claim. The vehicle need not be on the road yet.
        self._claims: dict[tuple[str, str], float] = {}
        self._claims_changed = False
        self._openings: dict[str, _Opening] = {}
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

    def gap_asked(self, vehicle: str, time_gap: float, gap: float, duration: float, rate: float) -> None:
        """The arguments are those of openGap."""
        if duration < 0 or rate <= 0:  # which is how deactivateGapControl is sent
            self.gap_released(vehicle)
            return
        slowness = self._vehicle.getActionStepLength(vehicle) / self._step  # SUMO counts only action steps
        raised_at = self._reader.snapshot.time + slowness / rate
        self._openings[vehicle] = _Opening(raised_at, time_gap, gap, slowness * duration)
        self._claim(vehicle, "gap", math.inf)

    def gap_released(self, vehicle: str) -> None:
        self._openings.pop(vehicle, None)
        self._claim(vehicle, "gap", None)

    @contextmanager
    def removing(self, vehicle: str) -> Iterator[None]:
        """SUMO may write the vehicle's route as it is removed, so it first gets its own settings back."""
        if (place := self._place(vehicle)) is not None:
            self._actuator.undo(place)
        yield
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
        self._follow_openings(time, news)
        self._notice_unseen_commands(time)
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

    def _follow_openings(self, time: float, news: News) -> None:
        for vehicle, opening in list(self._openings.items()):
            if vehicle in news.left or (vehicle, "gap") not in self._claims:
                self.gap_released(vehicle)
            elif time >= opening.raised_at:
                wanted = max(opening.time_gap * self._vehicle.getSpeed(vehicle), opening.gap)
                if self._link.leaders([vehicle], wanted)[1][0] > wanted - _GAP_TOLERANCE:
                    del self._openings[vehicle]
                    self._claim(vehicle, "gap", time + opening.duration + 2 * self._step)

    def _notice_unseen_commands(self, time: float) -> None:
        """A command of another client, or through a function saved before `attach`, shows in the speed."""
        now, sent = self._reader.snapshot, self._actuator.sent
        places = indices((sent != RELEASE) & (now.speed > sent + _DISOBEYED)).tolist()
        if self._has_other_clients:
            slowed = indices((now.speed < sent - _DISOBEYED) & (now.acceleration < 0)).tolist()
            ignored, uncaused = self._actuator.ignored_by, self._road.is_braked_without_cause
            places += [place for place in slowed if uncaused(place, ignored(place), sent[place])]
            # Nothing tells when such a command ends, but under it the vehicle does not speed up.
            under_command = (now.acceleration <= 0) & (now.speed < now.allowed_speed - _DISOBEYED)
            places += [
                place
                for place in self._reader.places_of({name for name, kind in self._claims if kind == "unseen"})
                if under_command[place]
            ]
        for place in places:
            self._actuator.overridden(place)
            self._claim(self._reader.vehicles[place], "unseen", time + _UNSEEN_SECONDS)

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
