"""A small wave of the head, followed from car to car. Each car may have its own law and engine.

Γ compares neighbours, and so misses whatever reaches a car from further ahead. Here all of it counts.
Results are complex amplitudes for a speed wave of 1 m/s, with a row for each car from the head, and a column
for each frequency.
"""

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from platoon_traci.analysis.linear.car import LinearCar
from platoon_traci.analysis.linear.radio import LinearRadio
from platoon_traci.analysis.wording import period, times
from platoon_traci.arrays import Complexes, Floats

# Growth over a whole platoon that counts as none.
TOLERATED = 1.05
# A gap error below this, in m for each m/s of the head's wave, is rounding.
_NO_ERROR = 1e-6


class HeadKind(Enum):
    """What the head's radio says of its wave. Each value is a clause that describes the wave."""

    ALIKE = ""  # it has the followers' engine, and sends its command
    REPLAYED = " that the head replays"  # it has no lag, and sends its acceleration
    UNANNOUNCED = " that the head does not announce"


class Growth(NamedTuple):
    """By what factor a wave has grown at some place in the string."""

    factor: float = 0.0
    frequency: float = 0.0
    place: int = 0
    head: HeadKind = HeadKind.ALIKE
    of_speed: bool = False  # or else of the gap error

    @classmethod
    def largest(
        cls, factors: Floats, frequency: Floats, head: HeadKind = HeadKind.ALIKE, of_speed: bool = False
    ) -> "Growth":
        place, column = np.unravel_index(factors.argmax(), factors.shape)
        return cls(float(factors[place, column]), float(frequency[column]), int(place), head, of_speed)

    @classmethod
    def of_errors(cls, errors: Floats, pairs: int, frequency: Floats, head: HeadKind) -> "Growth":
        """The most that a gap error exceeds the largest of the first `pairs`."""
        return cls.largest(errors / np.maximum(errors[1 : pairs + 1].max(axis=0), _NO_ERROR), frequency, head)

    @property
    def matters(self) -> bool:
        return not self.factor <= TOLERATED

    @property
    def refutes(self) -> bool:
        """String stability is about errors. Speeds may overshoot while those die away."""
        return self.matters and not self.of_speed

    def describe(self) -> str:
        effect = (
            f"follower {self.place}'s speed swings {times(self.factor)} as far as at the head"
            if self.of_speed
            else f"pair {self.place}'s gap error is {times(self.factor)} that near the head"
        )
        return f"in a wave with {period(self.frequency)}{self.head.value}, {effect}"


def worst_growth(found: Sequence[Growth]) -> Growth:
    """The first that refutes, since the plainest case comes first, or else the largest."""
    return next((each for each in found if each.refutes), max(found, key=lambda each: each.factor))


def wave_sizes(
    followers: Sequence[LinearCar], radio: LinearRadio, frequency: Floats, head: HeadKind
) -> tuple[Floats, Floats]:
    """The amplitudes of each car's speed, in m/s, and of its gap error, in m."""
    speed = speed_waves(followers, radio, frequency, head)
    error = np.zeros_like(speed)
    time_gaps = np.array([[car.law.time_gap] for car in followers])
    error[1:] = time_gaps * speed[1:] + followers[0].transfer(frequency).position * np.diff(speed, axis=0)
    return np.abs(speed), np.abs(error)


def speed_waves(
    followers: Sequence[LinearCar], radio: LinearRadio, frequency: Floats, head: HeadKind
) -> Complexes:
    transfers = {car: car.transfer(frequency) for car in set(followers)}
    first, aged = transfers[followers[0]], radio.response(frequency)
    nothing = np.zeros_like(aged)
    sent = {HeadKind.ALIKE: first.command, HeadKind.REPLAYED: first.acceleration}.get(head, nothing)
    # A late command travels with the speed that it led to, which is one step newer.
    newer = np.exp(1j * frequency * (followers[0].step or 0.0) * (radio.delay > 0))
    speed = np.ones((len(followers) + 1, len(frequency)), complex)
    uses_traffic = any(car.law.uses_traffic for car in transfers)
    mean_ahead = _MeanAhead(followers, radio, frequency, speed) if uses_traffic else None
    head_command, head_place = sent, 0
    for place, car in enumerate(followers, 1):
        transfer = transfers[car]
        wave = np.multiply(transfer.speed_ahead, speed[place - 1], out=speed[place])
        heard = transfer.heard
        if mean_ahead and car.law.uses_traffic:
            wave += heard["traffic_speed"] * mean_ahead.heard_by(place)
        if car.law.human:  # who sends nothing, and is a silent head to those behind
            sent, head_command, head_place = nothing, nothing, place
            continue
        from_head = heard["head_command"] * head_command + heard["head_speed"] * newer * speed[head_place]
        wave += aged * (heard["command_ahead"] * sent + from_head)
        sent = transfer.command * wave
    return speed


class _MeanAhead:
    """The wave of the mean speed in sight. Ask from the front to the back, as `speed` is filled in."""

    def __init__(
        self, followers: Sequence[LinearCar], radio: LinearRadio, frequency: Floats, speed: Complexes
    ) -> None:
        spacings = np.array([car.law.spacing for car in followers])
        self._seen = radio.sight.seen(spacings, np.array([car.law.human for car in followers]))
        self._news, self._silent = radio.traffic_news(frequency)
        self._speed, self._sums, self._summed = speed, np.zeros_like(speed), 0

    def heard_by(self, place: int) -> Complexes:
        seen, sums, done = self._seen, self._sums, self._summed
        fresh = self._speed[done:place] * seen.visible[done:place, None]
        sums[done + 1 : place + 1], self._summed = sums[done] + fresh.cumsum(axis=0), place
        mean = seen.weight[place] @ (sums[seen.last[place]] - sums[seen.first[place]])
        # With no news, or with nobody in sight, the car ahead stands for the traffic.
        by_radar = 1 - (1 - seen.blind[place]) * (1 - self._silent)
        return self._news * mean + by_radar * self._speed[place - 1]
