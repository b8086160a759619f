"""The world of `simulate`: strings of cars, each on an empty, straight track of its own."""

import math
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, any_of, indices
from platoon_traci.fleet.layout import Layout
from platoon_traci.fleet.table import NOBODY, Columns, Table, column
from platoon_traci.fleet.truth import Truth
from platoon_traci.kernels import kernel
from platoon_traci.plugins.dynamics import Build
from platoon_traci.radio.sight import Lanes
from platoon_traci.worlds.commands import Commands
from platoon_traci.worlds.readings import Ahead, Collision, StepEvents
from platoon_traci.worlds.standalone import Standalone

CAR_LENGTH = 5.0
EMERGENCY_DECEL = 9.0
LEAST_GAP = 1.0
_TRACK_LENGTH = 1e7  # m of the common axis for each string
_NO_EVENTS = StepEvents()


class Backend(Protocol):
    def advance(
        self, vehicles: list[str], position: Floats, speed: Floats, target: Floats
    ) -> tuple[Floats, Floats]:
        """Take one step to the `target` speeds. Return the front bumpers' positions, and the speeds."""

    def insert(self, vehicle: str, position: float, speed: float) -> None: ...


class Track(Columns):
    """No car ever leaves, so the cars have the first slots. The backend can be swapped before the run."""

    has_drivers = False
    front: Ints = column(NOBODY)  # the slot of the car directly ahead
    _string: Ints = column(0)
    _target: Floats = column(0.0)
    _may_collide: Flags = column(False)  # the cars drive on through each other, and a pair counts once

    def __init__(self, *, step: float, steps: int, warm_up: float = 0.0) -> None:
        self.truth = Truth(Table(), step, 0.0)
        super().__init__(self.truth.table)
        self.steps = steps
        self.backend: Backend = Standalone(step)
        self.end: float | None = round(steps * step, 9)
        self._next: tuple[Floats, Floats] | None = None
        self._inserted: dict[str, tuple[int, float]] = {}  # the slot behind each, and its position
        self._counts_from = warm_up - 1e-9
        self._head_energy = self._tail_energy = 0.0

    @property
    def cars(self) -> slice:
        return slice(len(self._table.vehicles))

    def place_strings(self, strings: Layout, position: Floats, speed: Floats, top_speed: Floats) -> None:
        """Put the table's cars on the track, from the first head to the last tail."""
        cars = np.arange(strings.count)
        self._place(cars, position, speed, top_speed)
        self.front[cars], self._string[cars] = np.where(strings.follows, cars - 1, NOBODY), strings.row
        self._may_collide[cars], self._tail = strings.follows, strings.count - 1

    def finished(self) -> bool:
        return self.truth.steps >= self.steps

    def apply(self, commands: Commands) -> list[str]:
        self._target[commands.slots] = commands.speed
        return []

    def advance(self) -> None:
        truth, cars = self.truth, self.cars
        self._next = self.backend.advance(
            self._table.vehicles, truth.position[cars], truth.speed[cars], self._target[cars]
        )

    def read_events(self) -> StepEvents:
        if self._next is None:
            return _NO_EVENTS
        truth, cars, (position, speed), self._next = self.truth, self.cars, self._next, None
        truth.acceleration[cars] = (speed - truth.speed[cars]) / truth.step
        truth.position[cars], truth.speed[cars] = position, speed
        if truth.time >= self._counts_from:
            self._head_energy += truth.acceleration[0] ** 2
            self._tail_energy += truth.acceleration[self._tail] ** 2
        truth.steps += 1
        truth.time = round(truth.steps * truth.step, 9)
        touching = (truth.position[self.front] - truth.position <= CAR_LENGTH) & self._may_collide
        if not any_of(touching):
            return _NO_EVENTS
        self._may_collide &= ~touching
        pairs = zip(indices(touching).tolist(), self.front[touching].tolist(), strict=True)
        names = self._table.name
        return StepEvents(
            collisions=[Collision(names[i], names[j], "", speed[i], speed[j]) for i, j in pairs]
        )

    def admit(self, slots: Ints) -> None:
        """A car that has cut in takes after the one behind it."""
        for slot in slots.tolist():
            behind, position = self._inserted.pop(self._table.name[slot])
            self._place(slot, position, self.truth.speed[behind], self.truth.allowed_speed[behind])
            for each in (self.front, self._string, self._may_collide):
                each[slot] = each[behind]
            self.front[behind] = slot

    def look_ahead(self, slots: Ints, expected: Ints) -> Ahead:
        truth, front = self.truth, self.front[slots]
        return Ahead(
            _gaps(slots, front, truth.position), truth.speed[front], front >= 0, np.zeros(len(slots), bool)
        )

    def exposed(self) -> None:
        return None

    def capture_lanes(self, sight: float) -> Callable[[], Lanes]:
        cars, slots = self.cars, self._table.occupied
        position, speed = self.truth.position[cars].copy(), self.truth.speed[cars].copy()

        def lanes() -> Lanes:
            place = position + self._string[cars] * _TRACK_LENGTH
            return Lanes(place, speed, slots, slots, place, place + sight)

        return lanes

    def speed_differences(self) -> Floats:
        speed = self.truth.speed
        return np.where(self.front >= 0, speed - speed[self.front], 0.0)[self.cars]

    def points(self, slots: Ints) -> tuple[Floats, Floats]:
        return self.truth.position[slots], _TRACK_LENGTH * self._string[slots].astype(float)

    def headings(self, slots: Ints) -> Floats:
        return np.zeros(len(slots))

    def slopes(self, slots: Ints) -> Floats:
        return np.zeros(len(slots))

    def build_of(self, slot: int) -> tuple[Build, Callable[[str], str]]:
        return Build(), lambda key: ""

    def insert(self, vehicle: str, ahead_of: int) -> str | None:
        truth, front = self.truth, self.front[ahead_of]
        if front < 0:
            return "it has no vehicle ahead, and so no gap"
        gap = truth.position[front] - truth.position[ahead_of] - CAR_LENGTH
        if gap < (needed := CAR_LENGTH + 2 * LEAST_GAP):
            return f"its gap of {gap:.1f} m is under the {needed:g} m that a car needs"
        position = float(truth.position[ahead_of] + truth.position[front]) / 2
        self.backend.insert(vehicle, position, float(truth.speed[ahead_of]))
        self._inserted[vehicle] = ahead_of, position
        return None

    def take_stock(self) -> None:
        pass

    def metrics(self) -> dict[str, Any]:
        # Rounding noise in a head that keeps its speed is no motion to compare with.
        moved = self._head_energy > 1e-18
        return {"acceleration_ratio": math.sqrt(self._tail_energy / self._head_energy) if moved else None}

    def close(self) -> None:
        """Whoever started the backend ends it."""

    def _place(
        self, slots: Any, position: Floats | float, speed: Floats | float, top_speed: Floats | float
    ) -> None:
        """Only the run's own limits hold here, so its type's stay infinite."""
        truth = self.truth
        truth.position[slots] = truth.start[slots] = position
        truth.speed[slots], truth.allowed_speed[slots] = speed, top_speed
        truth.length[slots] = CAR_LENGTH
        truth.least_gap[slots] = LEAST_GAP
        truth.emergency_decel[slots] = EMERGENCY_DECEL


@kernel
def _gaps(slots: Ints, front: Ints, position: Floats) -> Floats:
    gap = np.empty(len(slots))
    for i in range(len(slots)):
        gap[i] = position[front[i]] - position[slots[i]] - CAR_LENGTH if front[i] >= 0 else math.inf
    return gap
