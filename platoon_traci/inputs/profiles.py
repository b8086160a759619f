"""What a head is told to drive: a schedule of reference speeds, or a trace to replay."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Floats

PAPER_MAX_SPEED = 36.0
KMH = 1 / 3.6  # in m/s


def top_speed_behind(peak: float) -> float:
    """Followers need headroom to catch up with a head that is faster than the paper's limit."""
    return PAPER_MAX_SPEED if peak <= PAPER_MAX_SPEED else 1.1 * peak


class Order(NamedTuple):
    """What one head is to do in one step, as an entry of `control.orders.Orders`."""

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
    warnings: tuple[str, ...] = ()  # what was assumed or filled in, which must not go unseen
    file: str | None = None  # where it was read from

    @property
    def max_speed(self) -> float:
        return top_speed_behind(float(self.speeds.max()))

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
        return Order(math.nan, (self.speed_at(time + step) - speed) / step, True, 0.0)

    def speed_at(self, time: float) -> float:
        return float(np.interp(time, self.times, self.speeds))


@dataclass(frozen=True, kw_only=True, eq=False)
class Sine(Trace):
    """Swings about its one speed for ever."""

    amplitude: float  # m/s
    frequency: float  # Hz

    def speed_at(self, time: float) -> float:
        return float(self.speeds[0]) + self.amplitude * math.sin(2 * math.pi * self.frequency * time)


PAPER = Schedule(
    name="paper",
    times=np.array([0.0, 10, 20, 35, 45]),
    speeds=np.array([14.0, 25, 20, 14, 25]),
    disturbances=(Disturbance(25, 30, 4.0), Disturbance(35, math.inf, 2.0, frequency=1.0)),
    duration=60.0,
    perturb=1.0,
)

SINE = Sine(
    name="sine",
    times=np.zeros(1),
    speeds=np.array([100 * KMH]),
    amplitude=10 * KMH,
    frequency=0.2,
    duration=60.0,
)

BRAKE = Trace(
    name="brake",
    times=np.array([0, 5, 5 + 100 * KMH / 8]),
    speeds=np.array([100 * KMH, 100 * KMH, 0]),
    duration=60.0,
    # The head stops at 8 m/s², so followers that are held to the usual 4 m/s² could only collide.
    max_decel=9.0,
)
