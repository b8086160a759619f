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
from platoon_traci.analysis.linear.peak import Peak, peak_of
from platoon_traci.analysis.linear.radio import PERFECT_RADIO, LinearRadio
from platoon_traci.analysis.linear.transfer import Transfer
from platoon_traci.arrays import Complexes, Floats

_FREQUENCIES = np.geomspace(1e-4, 1e4, 641)


@dataclass(frozen=True)
class Response:
    """Γ of a car behind another of its kind, over that radio. Frequencies are in rad/s."""

    car: LinearCar
    radio: LinearRadio = PERFECT_RADIO

    def __post_init__(self) -> None:
        object.__setattr__(self, "car", self.car.under(self.car.law.over(self.radio)))

    def only_delayed(self, delay: float) -> "Response":
        return Response(self.car, self.radio.only_delayed(delay))

    def ratio(self, frequency: Floats) -> Complexes:
        """Where a wave has several paths, the ratio that the fastest growing of its modes has."""
        recurrence = self._recurrence(frequency)
        if recurrence.shape[1] == 1:
            return recurrence[:, 0, 0]
        modes = np.linalg.eigvals(np.nan_to_num(recurrence))
        return modes[np.arange(len(modes)), np.abs(modes).argmax(axis=1)]

    def gain(self, frequency: Floats) -> Floats:
        return np.abs(self.ratio(frequency))

    @cached_property
    def peak(self) -> Peak:
        return peak_of(self.gain, self.frequencies)

    @property
    def between(self) -> str:
        """In words, of which cars Γ is true."""
        only_first = self.car.law.uses_traffic or self.car.law.psi_has_slope
        if only_first:
            return "from the head to the first follower"
        return "from one car to the next" + " far down the platoon" * (self.car.law.reach > 1)

    @cached_property
    def frequencies(self) -> Floats:
        """A grid that misses no summit of the response."""
        # A sharp resonance lies at a pole's frequency.
        grid = np.union1d(_FREQUENCIES, np.abs(self.car.poles.imag) * (1 + 1e-9))
        ages = [self.radio.least_age(), *(each.ago for each in self.car.law.heard)]
        if delay := max(ages) + self.car.dead_time:
            # A delay ripples Γ at even intervals, which a logarithmic grid would step over.
            grid = np.union1d(grid, np.arange(1, 640) * math.pi / (8 * delay))
        grid = grid[grid >= _FREQUENCIES[0]]
        if (step := self.car.step) is None:
            return grid
        return np.append(grid[grid < math.pi / step], math.pi / step)

    def _recurrence(self, frequency: Floats) -> Complexes:
        """For each frequency, the matrix from the signals ahead of one car to those ahead of the next."""
        transfer, law = Transfer(self.car, self.radio, frequency), self.car.law
        # Among like cars, a command and a position are multiples of the speed.
        multiples = {"speed": 1.0, "command": transfer.command, "position": transfer.position}
        others = {signal for _, signal in transfer.speed}.union(law.message_signals) - multiples.keys()
        signals = ["speed", *sorted(others)]
        size = len(signals) * law.reach
        matrix = np.tile(np.eye(size, k=-len(signals), dtype=complex), (len(frequency), 1, 1))
        for row, gains in enumerate([transfer.speed, *map(transfer.sent, signals[1:])]):
            for (sender, signal), gain in gains.items():
                if sender == 0:
                    matrix[:, row] += gain[:, None] * matrix[:, 0]
                elif sender == "traffic":
                    news, silent = self.radio.traffic_news(frequency)
                    matrix[:, row, 0] += gain * (1 + self._sees_head * (news + silent - 1))
                elif isinstance(sender, int):
                    column = (sender - 1) * len(signals) + (signals.index(signal) if signal in others else 0)
                    matrix[:, row, column] += gain * multiples.get(signal, 1.0)
        return matrix

    @property
    def _sees_head(self) -> float:
        """The share of the time in which the head is in sight. Otherwise the radar stands in."""
        if not self.car.law.uses_traffic:
            return 0.0
        return float(1 - self.radio.sight.seen(np.array([self.car.law.spacing]), np.array([False])).blind[1])
