"""The one control loop, for every backend."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.control.controller import Controller
from platoon_traci.control.law import Law
from platoon_traci.control.loading import Loaded
from platoon_traci.control.radio import Radio
from platoon_traci.inputs.clock import whole_steps
from platoon_traci.inputs.settings import LawSettings
from platoon_traci.results.frame import Event, Frame
from platoon_traci.results.metrics import PlatoonMetrics

DEFAULT_SEED = 23423  # SUMO's own


class World(Protocol):
    """A backend, with whatever says who follows whom on it."""

    time: float
    end: float | None
    events: list[Event]  # whoever records them empties it

    def finished(self) -> bool: ...

    def sense(self) -> Frame: ...

    def command(self, frame: Frame) -> None: ...

    def advance(self) -> None: ...

    def observe(self, frame: Frame) -> Floats:
        """After a step: the real acceleration of the frame's vehicles, NaN for one that is gone."""

    def metrics(self) -> dict[str, Any]: ...

    def close(self) -> None: ...


def build_controller(law: Loaded[Law], settings: LawSettings, step: float, seed: int) -> Controller:
    period = step if settings.message_rate is None else 1 / settings.message_rate
    radio = Radio(
        delay=whole_steps(settings.delay, step, "--delay"),
        period=whole_steps(period, step, "The time between messages at that --message-rate"),
        loss=settings.loss,
        burst=settings.loss_burst,
        seed=seed,
    )
    return Controller(
        law,
        step=step,
        radio=radio,
        lag=settings.lag,
        psi_window=settings.psi_window,
        psi_period=whole_steps(settings.psi_period or step, step, "--psi-period"),
    )


class Loop:
    """`control` comes before each of the world's steps, and `observe` after it."""

    def __init__(self, world: World, controller: Controller, warm_up: float) -> None:
        self.world, self.controller = world, controller
        self.watchers: list[Callable[[Frame, Floats], None]] = []  # get each frame and its acceleration
        self.frame: Frame | None = None  # commanded, and not yet observed
        self._metrics = PlatoonMetrics(controller.step, world.time + warm_up)

    def control(self) -> None:
        # A law's NaN is reported as its fault, so NumPy need not warn of it too.
        with np.errstate(all="ignore"):
            frame = self.world.sense()
            if frame.scene is not None:
                frame.decision = self.controller.decide(frame.scene)
        self.world.command(frame)
        self.frame = frame

    def observe(self) -> None:
        frame, self.frame = self.frame, None
        if frame is not None:
            acceleration = self.world.observe(frame)
            self._metrics.add(frame, acceleration)
            for watcher in self.watchers:
                watcher(frame, acceleration)

    def step(self) -> None:
        self.control()
        self.world.advance()
        self.observe()

    def metrics(self) -> dict[str, Any]:
        return self.world.metrics() | self._metrics.summary()
