"""C-V2X Mode 4, after Gonzalez-Martín et al. (2019), doi:10.1109/TVT.2018.2888704."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike

from platoon_traci.arrays import Floats
from platoon_traci.v2x.decoding import decoding_errors
from platoon_traci.v2x.propagation import Propagation
from platoon_traci.v2x.road import DISTANCES, SEPARATIONS, integral

LEAST_RATE = 10.0  # Hz; a vehicle chooses its resource among those of 0.1 s at most
_RESOURCE_SIZE = 190  # bytes
_MOST_SENSED = 1.44  # beyond so many vehicles for each resource, more traffic would raise the delivery ratio
_THRESHOLD_STEP, _MOST_THRESHOLD_STEPS = 0.1, 1024  # dB
# By the number of subchannels: the resource blocks of a message, and the frame error rates of 3GPP R1-160284.
_BLOCKS = {4: 10, 2: 12}
_RATIOS = range(-2, 17, 2)  # dB
_FRAME_ERRORS = {
    4: (1, 1, 0.9, 0.7, 0.4, 0.13, 0.045, 0.017, 0.007, 0.001),
    2: (1, 0.9, 0.7, 0.3, 0.09, 0.02, 0.002, 0.001, 0.001, 0.001),
}


@dataclass(frozen=True)
class Mode4:
    """Densities β count senders of this rate, whose messages fill one resource, in a metre of road."""

    rate: float  # λ, Hz
    power: float  # P, dBm
    subchannels: int  # K

    @cached_property
    def propagation(self) -> Propagation:
        return Propagation(self.power, carrier=5.91, height=1.5, threshold=-90.5)

    @property
    def resources(self) -> float:
        """N, how many resources there are to reserve."""
        return 1000 * self.subchannels / self.rate

    def weight(self, rate: ArrayLike, size: ArrayLike) -> Floats:
        """w, how many of the model's senders a sender of that rate and size counts for."""
        return np.ceil(np.asarray(size) / _RESOURCE_SIZE) * np.asarray(rate) / self.rate

    @cached_property
    def load_limit(self) -> float:
        """The highest density at which the model holds."""
        return _MOST_SENSED * self.resources / self.propagation.sensed_length()

    def busy_ratio(self, density: ArrayLike) -> Floats:
        """CBR, the share of the resources that are sensed in use. It is capped at the load limit."""
        sensed = _MOST_SENSED * self.resources * np.minimum(np.asarray(density) / self.load_limit, 1)  # β W
        return self._ruled_out(sensed) / self.resources

    def delivery_ratio(self, densities: Floats) -> Floats:
        """PDR, with a row for each density and a column for each of `DISTANCES`."""
        density, propagation, total = densities[:, None], self.propagation, self.resources
        noise_power = -95 + 10 * math.log10(_BLOCKS[self.subchannels] / 50)
        noise, spoils = decoding_errors(propagation, noise_power, self._frame_error)
        shared = propagation.shared_length(0) / propagation.sensed_length()  # R(0) / W

        def collision(ruled_out: Floats, extra_threshold: ArrayLike) -> Floats:
            """C, where each vehicle rules out G resources, and senses with that threshold."""
            unaware = 1 - (1 - 1 / self.rate) * propagation.sensed(SEPARATIONS, extra_threshold)
            crowding = ruled_out * (shared - ruled_out / total) / (total - ruled_out) ** 2
            same_resource = unaware * (1 / total + propagation.correlation(SEPARATIONS) * crowding)  # p
            return 1 - np.exp(-density * integral(spoils, same_resource))

        busy = self.busy_ratio(density)
        by_reservations, by_energy = collision(busy * total, 0.0), collision(*self._by_energy(densities))
        blend = np.clip(2 * busy - 0.4, 0, 1)  # α
        collides = blend * by_reservations + (1 - blend) * by_energy
        half_duplex = self.rate / 1000
        return (1 - half_duplex) * propagation.sensed(DISTANCES) * (1 - noise) * (1 - collides)

    def _ruled_out(self, vehicles: ArrayLike) -> Floats:
        """G, how many resources are ruled out by sensing that many vehicles."""
        total = self.resources
        s = np.minimum(np.asarray(vehicles) / 2, total - 1)
        m = np.minimum(s, total - s)
        return s + m - m * (m + 1) / (2 * (total - s))

    def _by_energy(self, densities: Floats) -> tuple[Floats, Floats]:
        """G₂ and θ₂ − θ, as columns. The threshold is raised until a fifth of the resources are left."""
        sensed_length = cache(self.propagation.sensed_length)
        raises = _THRESHOLD_STEP * np.arange(_MOST_THRESHOLD_STEPS)

        def choice(density: float) -> tuple[Floats, float]:
            def ruled_out(extra: float) -> Floats:
                return self._ruled_out(2 * density * sensed_length(extra))

            first = bisect_left(
                raises, True, key=lambda extra: bool(ruled_out(extra) <= 0.8 * self.resources)
            )
            return ruled_out(raises[first]), raises[first]

        choices = np.array([choice(density) for density in densities])
        return choices[:, :1], choices[:, 1:]

    def _frame_error(self, ratio: Floats) -> Floats:
        return np.where(ratio > 20, 0.0001, np.interp(ratio, _RATIOS, _FRAME_ERRORS[self.subchannels]))
