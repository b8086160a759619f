"""What `Simulation` and `attach` share: a look at the platoons, the verbs, and how a run ends."""

import atexit
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from types import TracebackType
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from platoon_traci.control.library import Program
from platoon_traci.errors import InputError
from platoon_traci.inputs.laws import Laws
from platoon_traci.platoons import requests
from platoon_traci.reports.result import Result
from platoon_traci.results.recorder import frame_columns
from platoon_traci.results.tables import SCHEMAS, MemoryTable
from platoon_traci.runs.recording import Recording

if TYPE_CHECKING:
    import pandas as pd

Vehicle = str | int


@dataclass(frozen=True)
class Started:
    recording: Recording
    laws: Laws
    resources: ExitStack  # released when the run ends
    explained: Callable[[], AbstractContextManager[None]]  # turns the backend's exceptions into ours
    check_afterwards: Callable[[], None]


class LiveRun:
    """Each verb takes a vehicle's ID first, and takes effect at the next step.

    One that cannot be met raises `InputError` if that is known at once. Otherwise it becomes the event
    `refused`, and a warning.
    """

    def __init__(self, started: Started) -> None:
        self._started, self._recording, self._loop = started, started.recording, started.recording.loop
        self._is_open = True
        self._result: Result | None = None
        atexit.register(self._at_exit)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if error is None:
            _ = self.result
        else:
            self._abandon(error)

    @property
    def result(self) -> Result:
        """The result. Asking for it ends the run, if that has not happened yet."""
        atexit.unregister(self._at_exit)
        if self._is_open:
            self._conclude()
        if self._result is None:
            self._result = self._recording.result()
        return self._result

    @property
    def time(self) -> float:
        """Now, in s."""
        return self._loop.truth.time

    @property
    def members(self) -> dict[int, list[str]]:
        """Each platoon's vehicles at this moment, from head to tail, by platoon number."""
        lineup, platoons = self._loop.fleet.lineup, {}
        for head, size in zip(lineup.layout.heads.tolist(), lineup.layout.sizes.tolist(), strict=True):
            if self._is_open and size > 1:
                platoons[int(lineup.platoon[head])] = lineup.vehicles[head : head + size]
        return platoons

    @property
    def state(self) -> "pd.DataFrame":
        """This moment's rows of the trajectories. What only the next step will tell is null."""
        table = MemoryTable("trajectories")
        if self._is_open and (frame := self._loop.now()).vehicles:
            table.append(len(frame.vehicles), frame_columns(frame) | {"acceleration": np.nan})
        table.close()
        return (table.stretches or [SCHEMAS["trajectories"].empty_table()])[0].to_pandas()

    def join(self, vehicle: Vehicle) -> None:
        """Follow the equipped vehicle ahead, however far it is within sight, as soon as that is safe."""
        self._ask(requests.Join(str(vehicle)))

    def split(self, vehicle: Vehicle) -> None:
        """Become the head of those behind it, and stay one until `join`."""
        self._ask(requests.Split(str(vehicle)))

    def set_gap(self, vehicle: Vehicle, gap: float | None) -> None:
        """Move smoothly to that gap, in m. None returns to the law's."""
        self._ask(requests.SetGap(str(vehicle), gap))

    def set_speed(self, vehicle: Vehicle, speed: float | None) -> None:
        """Drive that speed, in m/s, with its platoon behind it. A follower becomes a head. None ends it."""
        self._ask(requests.SetSpeed(str(vehicle), speed))

    def brake(self, vehicle: Vehicle, decel: float | None) -> None:
        """Brake at that rate, in m/s², and stand. A follower becomes a head. None ends it."""
        self._ask(requests.Brake(str(vehicle), decel))

    def change_lane(self, vehicle: Vehicle, lane: int | None) -> None:
        """Move its platoon to the lane with that index once there is room, and keep it. None ends it."""
        self._ask(requests.ChangeLane(str(vehicle), lane))

    def set_law(self, vehicle: Vehicle, law: Any, **parameters: float) -> None:
        """Switch to a law, by name, file or class, with no jump in the command.

        One that needs no radio also drives the vehicle as a head, or alone.
        """
        self._ask(requests.SetLaw(str(vehicle), self._started.laws.load(law, parameters)))

    def release(self, vehicle: Vehicle) -> None:
        """Its driver takes over, once its gap is open, until `equip`."""
        self._ask(requests.Release(str(vehicle)))

    def equip(self, vehicle: Vehicle) -> None:
        """Let the law drive a vehicle that was released, or that was never equipped."""
        self._ask(requests.Equip(str(vehicle)))

    def cut_radio(self, vehicle: Vehicle, seconds: float) -> None:
        """It hears nothing for that long."""
        self._ask(requests.CutRadio(str(vehicle), seconds))

    def cut_in(self, vehicle: Vehicle) -> None:
        """A human driver enters the middle of the gap in front of it, at its speed."""
        self._ask(requests.CutIn(str(vehicle)))

    def _ask(self, request: requests.Request) -> None:
        obstacle = self._loop.roles.requests.obstacle(request) if self._is_open else "the run has ended"
        if obstacle is not None:
            raise InputError(f"Cannot {request.verb} for vehicle {request.vehicle!r}: {obstacle}.")
        if isinstance(request, requests.SetLaw):
            Program(request.law, self._loop.truth.step)  # which refuses one that cannot start
        self._loop.roles.requests.queue.append(request)

    def _conclude(self) -> None:
        """End the run in good order, by way of `_finish`."""
        raise NotImplementedError

    def _leave_world(self) -> None:
        """Let go of the world, whatever state it is in."""
        raise NotImplementedError

    def _at_exit(self) -> None:
        _ = self.result

    def _finish(self, cause: str | None = None) -> None:
        """Close the results. A `cause` marks them as incomplete."""
        if self._is_open:
            with self._ending():
                try:
                    self._recording.close(cause)
                except BaseException as error:
                    error.add_note(f"What could be kept of the run is in {self._recording.folder}")
                    raise

    def _abandon(self, error: BaseException) -> None:
        if self._is_open:
            atexit.unregister(self._at_exit)
            with self._ending():
                try:  # the results come first, since a SUMO that hangs may take long to end
                    self._recording.abandon(error)
                finally:
                    self._leave_world()

    def _ending(self) -> ExitStack:
        self._is_open = False
        return self._started.resources
