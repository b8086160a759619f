"""The macroscopic information ψ, and the filter that turns it into ρ."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from platoon_traci.arrays import Floats

# A mean this near zero has no sign, so that rounding does not choose one.
ZERO_MEAN = 1e-9
# Up to this many vehicles, one call for both parts of ψ is faster than two.
_FITS_THE_CACHE = 2000


def signed_spread(values: Floats) -> Floats:
    """sign(mean) · population standard deviation of entries 0 to i, along the last axis."""
    share = _shares(values.shape[-1])
    # As one complex number, the values and their squares cost one running sum.
    sums = np.empty(values.shape, complex)
    sums.real = values
    np.square(values, out=sums.imag)
    np.add.accumulate(sums, axis=-1, out=sums)
    mean, spread = sums.real * share, sums.imag * share
    spread -= mean * mean
    np.sqrt(np.maximum(spread, 0.0, out=spread), out=spread)
    np.copysign(spread, mean, out=spread)
    np.putmask(spread, np.abs(mean, out=mean) <= ZERO_MEAN, 0.0)
    return spread


def signed_spreads(gap_error: Floats, speed_difference: Floats) -> tuple[Floats, Floats]:
    """The `signed_spread` of both tables."""
    if gap_error.size > _FITS_THE_CACHE:
        return signed_spread(gap_error), signed_spread(speed_difference)
    both = signed_spread(np.array([gap_error, speed_difference]))
    return both[0], both[1]


@lru_cache(maxsize=64)
def _shares(count: int) -> Floats:
    return 1 / np.arange(1.0, count + 1)


def filter_matrices(dynamics: ArrayLike, gain: ArrayLike) -> tuple[Floats, Floats]:
    """Λ and G as arrays. Raises ValueError unless they make a stable filter of (ψ_p, ψ_v)."""
    dynamics = np.atleast_2d(np.asarray(dynamics, dtype=float))
    gain = np.atleast_2d(np.asarray(gain, dtype=float))
    order = len(dynamics)
    if dynamics.shape != (order, order) or gain.shape != (order, 2):
        raise ValueError(f"Λ must be r × r and G r × 2, but they are {dynamics.shape} and {gain.shape}")
    if not (np.isfinite(dynamics).all() and np.isfinite(gain).all()):
        raise ValueError("Λ and G must be finite")
    if np.linalg.eigvals(dynamics).real.max() >= 0:
        raise ValueError("Λ must be stable, but it has an eigenvalue whose real part is not negative")
    return dynamics, gain


def filter_step(dynamics: Floats, gain: Floats, step: float) -> Floats:
    """M of ρ(t + step) = M·(ρ, ψ_p, ψ_v), which is exact while ψ is held."""
    from scipy.linalg import expm

    order = len(dynamics)
    joint = np.zeros((order + 2, order + 2))
    joint[:order] = np.hstack([dynamics, gain])
    return expm(joint * step)[:order]
