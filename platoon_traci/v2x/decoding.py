"""Whether a frame that is sensed can be decoded, against noise alone and against one interferer."""

from collections.abc import Callable

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.v2x.propagation import SHADOWING, Propagation
from platoon_traci.v2x.road import DISTANCES, PLACES

_CELL = 0.25  # the step of the sums over received power, dB
_TAIL = 5 * SHADOWING


def decoding_errors(
    propagation: Propagation, noise: float, frame_error: Callable[[Floats], Floats]
) -> tuple[Floats, Floats]:
    """e(d), the probability that noise spoils a frame, and q(d, x), that an interferer spoils a good one.

    `noise` is N₀ in dBm, and `frame_error` is F of the ratio of signal to interference and noise in dB.
    """
    of_sender, of_interferer = propagation.mean_power(DISTANCES), propagation.mean_power(PLACES[PLACES > 0])
    strongest = of_sender.max() + _TAIL
    signal = np.arange(propagation.threshold + _CELL / 2, strongest, _CELL)  # X, given that X ≥ θ
    interference = np.arange(of_interferer.min() - _TAIL, strongest, _CELL)  # I
    disturbance = 10 * np.log10(10 ** (interference / 10) + 10 ** (noise / 10))

    chances = _shadowed(signal, of_sender)
    alone = chances @ frame_error(signal - noise)
    disturbed = (
        chances @ frame_error(signal[:, None] - disturbance) @ _shadowed(interference, of_interferer).T
    )
    spoiled = (disturbed - alone[:, None]) / np.maximum(1 - alone[:, None], 1e-12)
    return alone, np.hstack([spoiled[:, ::-1], spoiled]).clip(0, 1)  # it is the same at −x as at x


def _shadowed(powers: Floats, means: Floats) -> Floats:
    """For each mean, the probabilities of these received powers, given that it is one of them."""
    exponent = ((powers - means[:, None]) / SHADOWING) ** 2 / 2
    weights = np.exp(-np.minimum(exponent - exponent.min(axis=1, keepdims=True), 50))
    return weights / weights.sum(axis=1, keepdims=True)
