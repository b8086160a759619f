"""IEEE 802.11p, after Sepulcre et al. (2022), doi:10.1109/TVT.2021.3124708."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from platoon_traci.arrays import Floats
from platoon_traci.v2x.decoding import decoding_errors
from platoon_traci.v2x.propagation import Propagation
from platoon_traci.v2x.road import DISTANCES, PLACES, SEPARATIONS, integral

_SLOT = 13e-6  # τ, s
_NOISE = -95.0  # N₀, dBm
_MOST_USE = 1.84  # beyond this U, more traffic would lower the busy ratio
# The frame error rate over the energy of a bit against the noise, in dB (Goubet et al., 2015).
_FRAME_ERRORS = {5: 1, 10: 0.4, 15: 0.015, 20: 0.004, 25: 0.003, 30: 0.002, 35: 0.001}


@dataclass(frozen=True)
class Ieee80211p:
    """Densities β count senders of this rate and size in a metre of road."""

    rate: float  # λ, Hz
    size: float  # B, bytes
    power: float  # P, dBm
    data_rate: float  # D, Mbit/s

    @cached_property
    def propagation(self) -> Propagation:
        return Propagation(self.power, carrier=5.89, height=1.0, threshold=-85.0)

    def frame_time(self, size: ArrayLike) -> Floats:
        """T, how long a frame of that many bytes lasts, in s."""
        return (40 + 8 * (np.asarray(size) + 30) / self.data_rate) * 1e-6

    def weight(self, rate: ArrayLike, size: ArrayLike) -> Floats:
        """w, how many of the model's senders a sender of that rate and size counts for."""
        return np.asarray(rate) * self.frame_time(size) / (self.rate * self.frame_time(self.size))

    @cached_property
    def load_limit(self) -> float:
        """The highest density at which the model holds."""
        return _MOST_USE / float(self.rate * self.frame_time(self.size) * self.propagation.sensed_length())

    def busy_ratio(self, density: ArrayLike) -> Floats:
        """CBR, the share of the time in which the channel is sensed busy. It is capped at the load limit."""
        use = _MOST_USE * np.minimum(np.asarray(density) / self.load_limit, 1)  # U = β λ T W
        return 0.003844 + 0.913 * use - 0.2481 * use**2

    def delivery_ratio(self, densities: Floats) -> Floats:
        """PDR, with a row for each density and a column for each of `DISTANCES`."""
        density, sensed = densities[:, None], self.propagation.sensed
        noise, spoils = decoding_errors(self.propagation, _NOISE, self._frame_error)
        idle = 1 - self.busy_ratio(density) * self.propagation.correlation(SEPARATIONS)
        same_slot = self.rate * _SLOT * sensed(SEPARATIONS) / idle  # a
        hidden = self.rate * self.frame_time(self.size) * (1 - sensed(SEPARATIONS)) / idle  # c
        heard, nearer = sensed(PLACES), np.abs(PLACES) < DISTANCES[:, None]  # S(x) and n

        # The mean number of frames that keep the receiver busy, and of those that collide with this one.
        busy = density * (integral(heard, hidden) + integral(heard * nearer, same_slot))
        colliding = density * (integral(spoils * (2 - heard), hidden) + integral(spoils * ~nearer, same_slot))
        return sensed(DISTANCES) * np.exp(-busy) * (1 - noise) * np.exp(-colliding)

    def _frame_error(self, ratio: Floats) -> Floats:
        of_a_bit = ratio + 10 * math.log10(10 / self.data_rate)
        return np.interp(of_a_bit, list(_FRAME_ERRORS), list(_FRAME_ERRORS.values()))
