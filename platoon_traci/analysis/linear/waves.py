"""A small wave of the head, followed from car to car through the linear model.

Γ compares neighbours, and so misses whatever reaches a car from further ahead. Here all of it counts.
"""

import math
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from platoon_traci.analysis.linear.dynamics import Complexes
from platoon_traci.analysis.linear.response import Link, Response
from platoon_traci.analysis.wording import period, times
from platoon_traci.arrays import Floats

# Growth over a whole platoon that counts as none.
TOLERATED = 1.05
_SHORTEST_PERIOD, _LONGEST_PERIOD = 0.5, 600.0
# A gap error below this, in m for each m/s of the head's wave, is rounding.
_NO_ERROR = 1e-6


class Lead(Enum):
    """What the head's radio says of its wave. Each value is a clause that describes the wave."""

    ALIKE = ""  # it has the followers' engine, and sends its command
    REPLAYED = " that the head replays"  # it has no lag, and sends its acceleration
    UNANNOUNCED = " that the head does not announce"


class Waves(NamedTuple):
    """Complex amplitudes for a speed wave of 1 m/s. Rows are cars from the head, columns are frequencies."""

    speed: Complexes
    gap_error: Complexes


class Growth(NamedTuple):
    factor: float = 0.0
    frequency: float = 0.0
    place: int = 0
    lead: Lead = Lead.ALIKE
    of_speed: bool = False  # or else of the gap error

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
        return f"in a wave with {period(self.frequency)}{self.lead.value}, {effect}"


def follow(followers: Sequence[Response], link: Link, frequency: Floats, lead: Lead) -> Waves:
    speed = speed_waves(followers, link, frequency, lead)
    error = np.zeros_like(speed)
    time_gaps = np.array([[each.law.time_gap] for each in followers])
    error[1:] = time_gaps * speed[1:] + followers[0].transfer(frequency).position * np.diff(speed, axis=0)
    return Waves(speed, error)


def speed_waves(followers: Sequence[Response], link: Link, frequency: Floats, lead: Lead) -> Complexes:
    kinds = {id(each): each for each in followers}
    transfers = {key: each.transfer(frequency) for key, each in kinds.items()}
    first, radio = transfers[id(followers[0])], link.response(frequency)
    nothing = np.zeros_like(radio)
    sent = {Lead.ALIKE: first.command, Lead.REPLAYED: first.acceleration, Lead.UNANNOUNCED: nothing}[lead]
    # A late command travels with the speed that it led to, which is one step newer.
    newer = np.exp(1j * frequency * (followers[0].step or 0.0) * (link.delay > 0))
    speed = np.ones((len(followers) + 1, len(frequency)), complex)
    mean_ahead = None
    if any(each.law.uses_traffic for each in kinds.values()):
        mean_ahead = _MeanAhead(followers, link, frequency, speed)
    head_command, head = sent, 0
    for place, each in enumerate(followers, 1):
        law, transfer = each.law, transfers[id(each)]
        wave = np.multiply(transfer.speed_ahead, speed[place - 1], out=speed[place])
        if mean_ahead and law.uses_traffic:
            wave += transfer.traffic_speed * mean_ahead.heard_by(place)
        if law.human:  # who sends nothing, and is a silent head to those behind
            sent, head_command, head = nothing, nothing, place
            continue
        from_head = transfer.head_command * head_command + transfer.head_speed * newer * speed[head]
        wave += radio * (transfer.command_ahead * sent + from_head)
        sent = transfer.command * wave
    return speed


class _MeanAhead:
    """Ask from the front to the back, as the rows of `speed` are filled in."""

    def __init__(
        self, followers: Sequence[Response], link: Link, frequency: Floats, speed: Complexes
    ) -> None:
        spacings = np.array([each.law.spacing for each in followers])
        self._seen = followers[0].outlook.seen(spacings, np.array([each.law.human for each in followers]))
        self._news, self._silent = link.traffic_news(frequency)
        self._speed, self._sums, self._summed = speed, np.zeros_like(speed), 0

    def heard_by(self, place: int) -> Complexes:
        seen, sums, done = self._seen, self._sums, self._summed
        fresh = self._speed[done:place] * seen.visible[done:place, None]
        sums[done + 1 : place + 1], self._summed = sums[done] + fresh.cumsum(axis=0), place
        mean = seen.weight[place] @ (sums[seen.last[place]] - sums[seen.first[place]])
        # With no news, or with nobody in sight, the car ahead stands for the traffic.
        by_radar = 1 - (1 - seen.blind[place]) * (1 - self._silent)
        return self._news * mean + by_radar * self._speed[place - 1]


def growth_beyond_neighbours(response: Response, link: Link, vehicles: int) -> Growth:
    """The most that gap errors or speed waves grow where cars listen to the head or the traffic ahead.

    Pair 1 follows a car unlike the others, so errors are compared with the larger of pairs 1 and 2, and
    speeds with the larger of the head's and the first follower's. The tail's must not exceed a like head's.
    """
    if not _looks_beyond(response):
        return Growth()
    frequency, found = _frequencies(response, link), []
    for lead in Lead:
        speed, error = np.abs(follow([response] * (vehicles - 1), link, frequency, lead))
        found.append(_largest(error / np.maximum(error[1:3].max(axis=0), _NO_ERROR), frequency, lead))
        # Cars that must find out by radar what the head does overshoot its speed under any short gap.
        if lead is not Lead.UNANNOUNCED:
            swings = speed / speed[:2].max(axis=0)
            if lead is Lead.ALIKE:
                swings[-1] = speed[-1]
            found.append(_largest(swings, frequency, lead)._replace(of_speed=True))
    return worst(found)


def growth_from_first_pair(response: Response, link: Link, vehicles: int) -> Growth:
    """The most that a gap error exceeds pair 1's, behind a head that announces its motion."""
    # Where only neighbours count, no pair behind the second can be larger than that.
    followers = [response] * (vehicles - 1 if _looks_beyond(response) else 2)
    frequency, found = _frequencies(response, link), []
    for lead in (Lead.ALIKE, Lead.REPLAYED):
        error = np.abs(follow(followers, link, frequency, lead).gap_error)
        found.append(_largest(error / np.maximum(error[1], _NO_ERROR), frequency, lead))
    return worst(found)


def tail_behind_trace(response: Response, link: Link, vehicles: int) -> Growth:
    """The most that the tail's speed wave exceeds that of a replayed head, which has no lag."""
    frequency = _frequencies(response, link)
    tail = np.abs(speed_waves([response] * (vehicles - 1), link, frequency, Lead.REPLAYED)[-1:])
    return _largest(tail, frequency, Lead.REPLAYED)._replace(place=vehicles - 1, of_speed=True)


def _looks_beyond(response: Response) -> bool:
    return response.law.uses_head or response.law.uses_traffic


def _frequencies(response: Response, link: Link) -> Floats:
    grid = response.frequencies(link.delay)
    return grid[(grid >= 2 * math.pi / _LONGEST_PERIOD) & (grid <= 2 * math.pi / _SHORTEST_PERIOD)]


def _largest(factors: Floats, frequency: Floats, lead: Lead) -> Growth:
    place, column = np.unravel_index(factors.argmax(), factors.shape)
    return Growth(float(factors[place, column]), float(frequency[column]), int(place), lead)


def worst(found: list[Growth]) -> Growth:
    """The first that refutes, since the plainest case comes first, or else the largest."""
    return next((each for each in found if each.refutes), max(found, key=lambda each: each.factor))
