"""The frequency response Γ from one vehicle to the next, with ψ and the spread of speeds left out.

What the head tells all followers alike cancels between neighbours, so for a law that listens to the head,
Γ is the response from one pair's speed difference to the next pair's. `waves` follows the head's terms.
For a law that uses the mean speed ahead, Γ is the first follower's, and `waves` follows the others.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from platoon_traci.analysis.linear.car import LinearCar
from platoon_traci.analysis.linear.peak import ROUNDING, Peak, maximum, peak_of
from platoon_traci.analysis.linear.radio import LinearRadio
from platoon_traci.arrays import Complexes, Floats

_FREQUENCIES = np.geomspace(1e-4, 1e4, 641)
_IDEAL_RADIO = LinearRadio()


@dataclass(frozen=True)
class Response:
    """Γ of a car behind another of its kind, over that radio. Frequencies are in rad/s."""

    car: LinearCar
    radio: LinearRadio = _IDEAL_RADIO

    def only_delayed(self, delay: float) -> "Response":
        return Response(self.car, self.radio.only_delayed(delay))

    def ratio(self, frequency: Floats) -> Complexes:
        transfer = self.car.transfer(frequency)
        heard = self.radio.response(frequency) * transfer.heard["command_ahead"] * transfer.command
        ratio = transfer.speed_ahead + heard
        if not self.car.law.uses_traffic:
            return ratio
        news, silent = self.radio.traffic_news(frequency)
        return ratio + transfer.heard["traffic_speed"] * (1 + self._sees_head * (news + silent - 1))

    def gain(self, frequency: Floats) -> Floats:
        return np.abs(self.ratio(frequency))

    @cached_property
    def peak(self) -> Peak:
        return peak_of(self.gain, self.frequencies)

    @property
    def between(self) -> str:
        """In words, of which cars Γ is true."""
        only_first = self.car.law.uses_traffic or self.car.law.psi_has_slope
        return "from the head to the first follower" if only_first else "from one car to the next"

    @cached_property
    def frequencies(self) -> Floats:
        """A grid that misses no summit of the response."""
        # A sharp resonance lies at a pole's frequency.
        grid = np.union1d(_FREQUENCIES, np.abs(self.car.poles.imag) * (1 + 1e-9))
        if delay := self.radio.delay:
            # A delay ripples Γ at even intervals, which a logarithmic grid would step over.
            grid = np.union1d(grid, np.arange(1, 640) * math.pi / (8 * delay))
        grid = grid[grid >= _FREQUENCIES[0]]
        if (step := self.car.step) is None:
            return grid
        return np.append(grid[grid < math.pi / step], math.pi / step)

    def max_delay(self) -> float | None:
        """The delay up to which no frequency is amplified: inf for any, None if even 0 is too much."""
        if (prompt := self.only_delayed(0.0)).peak.amplifies:
            return None
        delay = -maximum(lambda frequency: -self._first_bad_delay(frequency), prompt.frequencies)[0]
        return delay if math.isinf(delay) else math.floor(delay * 1e5) / 1e5

    def _first_bad_delay(self, frequency: Floats) -> Floats:
        transfer = self.car.transfer(frequency)
        traffic = transfer.heard["traffic_speed"]
        sensed = transfer.speed_ahead + (traffic - traffic * self._sees_head)
        heard = transfer.heard["command_ahead"] * transfer.command + traffic * self._sees_head
        # A delay turns `heard` against `sensed`, and |Γ| exceeds 1 while their angle is within ±`width`.
        with np.errstate(all="ignore"):
            room = (1 + ROUNDING) ** 2 - np.abs(sensed) ** 2 - np.abs(heard) ** 2
            cosine = room / (2 * np.abs(sensed * heard))
            width = np.arccos(np.clip(cosine, -1, 1))
        angle = np.angle(heard * sensed.conj()) % (2 * math.pi)
        return np.where(cosine < 1, np.maximum(angle - width, 0) / frequency, np.inf)

    @property
    def _sees_head(self) -> float:
        """The share of the time in which the head is in sight. Otherwise the radar stands in."""
        if not self.car.law.uses_traffic:
            return 0.0
        return float(1 - self.radio.sight.seen(np.array([self.car.law.spacing]), np.array([False])).blind[1])
