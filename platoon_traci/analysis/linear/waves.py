"""A small wave of the head, followed from car to car. Each car may have its own law and engine.

Γ compares neighbours, and so misses whatever reaches a car from further ahead. Here all of it counts.
Results are complex amplitudes for a speed wave of 1 m/s, with a row for each car from the head, and a column
for each frequency.
"""

from collections.abc import Sequence
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from platoon_traci.analysis.linear.car import LinearCar
from platoon_traci.analysis.linear.engines import LinearEngine
from platoon_traci.analysis.linear.radio import LinearRadio
from platoon_traci.analysis.linear.transfer import Gains, Transfer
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
    position = Transfer(followers[0], radio, frequency).position
    error[1:] = time_gaps * speed[1:] + position * np.diff(speed, axis=0)
    return np.abs(speed), np.abs(error)


def seated(followers: Sequence[LinearCar]) -> list[LinearCar]:
    """Each car as it acts in its place, where some of those that it would hear may be missing or human."""
    asked = frozenset().union(*(car.law.message_signals for car in set(followers)))
    cars = list(followers)
    for index, car in enumerate(followers):
        if (law := car.law).elsewhere:
            ahead = range(1, min(law.reach, index) + 1)
            situation = law.situation._replace(
                place=index + 1 if index + 1 < law.reach else None,
                silent=frozenset(offset for offset in ahead if followers[index - offset].law.human),
            )
            if not law.in_situation(situation).sent.keys() >= asked:
                situation = situation._replace(asked=asked)
            cars[index] = car.under(law.in_situation(situation))
    return cars


def speed_waves(
    followers: Sequence[LinearCar],
    radio: LinearRadio,
    frequency: Floats,
    head: HeadKind,
    head_engine: LinearEngine | None = None,
) -> Complexes:
    """Without a `head_engine`, a head that has an engine has the first follower's."""
    followers = seated(followers)
    transfers = {car: Transfer(car, radio, frequency) for car in set(followers)}
    signals = {signal for each in transfers.values() for _, signal in each.speed}
    signals = signals.union(*(car.law.message_signals for car in transfers))
    sends = {
        car: {signal: each.sent(signal) for signal in signals - {"speed"}} for car, each in transfers.items()
    }
    first = transfers[followers[0]]
    command = {
        HeadKind.ALIKE: first.command_of(*head_engine) if head_engine else first.command,
        HeadKind.REPLAYED: first.acceleration,
    }.get(head, 0 * first.command)
    speed = np.ones((len(followers) + 1, len(frequency)), complex)
    uses_traffic = any(car.law.uses_traffic for car in transfers)
    mean_ahead = _MeanAhead(followers, radio, frequency, speed) if uses_traffic else None
    # The signals of each car so far, and of the senders that are known by name.
    waves = [{signal: first.sent_by_head(signal, command) for signal in {*signals, "speed"}}]
    named = {"head": waves[0]}

    def wave(gains: Gains, place: int) -> Any:
        total: Any = 0.0
        for (sender, signal), gain in gains.items():
            sent = (
                named[sender] if isinstance(sender, str) else waves[place - sender] if sender <= place else {}
            )
            if signal in sent:
                total = total + gain * sent[signal]
        return total

    for place, car in enumerate(followers, 1):
        if mean_ahead and car.law.uses_traffic:
            named["traffic"] = {"speed": mean_ahead.heard_by(place)}
        speed[place] = wave(transfers[car].speed, place)
        waves.append({"speed": speed[place]})
        if car.law.human:  # who sends nothing, and is a silent head to those behind
            named["head"] = waves[place]
        else:
            waves[place] |= {signal: wave(gains, place) for signal, gains in sends[car].items()}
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
