"""How strongly a frame arrives: WINNER+ B1 path loss, with log-normal shadowing."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from platoon_traci.arrays import Floats

SHADOWING = 3.0  # the standard deviation of received power, dB
SENSED_REACH = 1500  # m; W and R are summed over this much road on either side
_ROAD = np.arange(-SENSED_REACH, SENSED_REACH + 1.0)
# The standard normal distribution function, to 10⁻⁵. Importing SciPy's would take longer than all the rest.
_SCORES = np.linspace(-7, 7, 1401)
_NORMAL = np.array([math.erfc(-score / math.sqrt(2)) / 2 for score in _SCORES])


@dataclass(frozen=True)
class Propagation:
    power: float  # P, dBm
    carrier: float  # f, GHz
    height: float  # h, the effective height of an antenna, m
    threshold: float  # θ, the weakest frame that is sensed, dBm

    def mean_power(self, distance: ArrayLike) -> Floats:
        """P − L(d), the mean received power at that distance in m, in dBm."""
        r, f, h = np.maximum(np.abs(distance), 3.0), self.carrier, self.height
        free_space = 20 * np.log10(r) + 46.4 + 20 * math.log10(f / 5)
        near = 22.7 * np.log10(r) + 27 + 20 * math.log10(f)
        far = 40 * np.log10(r) + 7.56 - 34.6 * math.log10(h) + 2.7 * math.log10(f)
        return self.power - np.maximum(free_space, np.where(r < 4 * h**2 * f / 0.3, near, far))

    def sensed(self, distance: ArrayLike, extra_threshold: ArrayLike = 0.0) -> Floats:
        """S(d), the probability that a frame is sensed, with the threshold raised by so many dB."""
        margin = self.mean_power(distance) - self.threshold - np.asarray(extra_threshold)
        return np.interp(margin / SHADOWING, _SCORES, _NORMAL, left=0.0, right=1.0)

    def sensed_length(self, extra_threshold: float = 0.0) -> float:
        """W, the length of road whose frames a vehicle senses, in m."""
        return float(self.sensed(_ROAD, extra_threshold).sum())

    def shared_length(self, separation: ArrayLike) -> Floats:
        """R(y), the length of road that two vehicles so far apart both sense, in m."""
        return np.interp(np.abs(separation), np.arange(len(_ROAD)), self._overlaps)

    def correlation(self, separation: ArrayLike) -> Floats:
        """ρ(y) = R(y) / R(0)."""
        return self.shared_length(separation) / self.shared_length(0)

    @cached_property
    def _overlaps(self) -> Floats:
        sensed = self.sensed(_ROAD)
        return np.correlate(sensed, sensed, "full")[len(_ROAD) - 1 :]
