"""What a head is told to drive: a schedule of reference speeds, or a trace to replay."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Floats

PAPER_MAX_SPEED = 36.0


class Order(NamedTuple):
    """One head's entry in `control.scene.Orders`."""

    reference: float
    command: float
    replayed: bool
    disturbance: float


@dataclass(frozen=True)
class Disturbance:
    """An acceleration from `begin` until `end`: constant, or a sine if it has a frequency in rad/s."""

    begin: float
    end: float
    size: float
    frequency: float | None = None

    def at(self, time: float) -> float:
        if not self.begin <= time < self.end:
            return 0.0
        return self.size * (1.0 if self.frequency is None else math.sin(self.frequency * (time - self.begin)))


@dataclass(frozen=True, kw_only=True, eq=False)
class Profile:
    """Speeds at rising times from 0 s. The last one holds for ever."""

    name: str
    times: Floats
    speeds: Floats
    duration: float
    perturb: float = 0.0  # the default of --perturb
    max_decel: float | None = None  # the default of --max-decel, where it is not the usual one
    notes: tuple[str, ...] = ()  # what to tell the user before the run
    file: str | None = None  # where it was read from

    @property
    def max_speed(self) -> float:
        peak = float(self.speeds.max())
        # Followers need headroom to catch up with a head that is faster than the paper's limit.
        return PAPER_MAX_SPEED if peak <= PAPER_MAX_SPEED else 1.1 * peak

    def order(self, time: float, speed: float, step: float) -> Order:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True, eq=False)
class Schedule(Profile):
    """Each speed is the head's reference from its time on."""

    disturbances: tuple[Disturbance, ...] = ()

    def order(self, time: float, speed: float, step: float) -> Order:
        reference = self.speeds[max(bisect_right(self.times, time) - 1, 0)]
        return Order(reference, 0.0, False, sum(each.at(time) for each in self.disturbances))


@dataclass(frozen=True, kw_only=True, eq=False)
class Trace(Profile):
    """The head drives exactly the linearly interpolated speed."""

    def order(self, time: float, speed: float, step: float) -> Order:
        wanted = float(np.interp(time + step, self.times, self.speeds))
        return Order(math.nan, (wanted - speed) / step, True, 0.0)


PAPER = Schedule(
    name="paper",
    times=np.array([0.0, 10, 20, 35, 45]),
    speeds=np.array([14.0, 25, 20, 14, 25]),
    disturbances=(Disturbance(25, 30, 4.0), Disturbance(35, math.inf, 2.0, frequency=1.0)),
    duration=60.0,
    perturb=1.0,
)
