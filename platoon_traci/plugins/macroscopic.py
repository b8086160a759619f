"""The macroscopic information ψ, and the filter that turns it into ρ."""

import math

import numpy as np
from numpy.typing import ArrayLike

from platoon_traci.arrays import Floats, Ints
from platoon_traci.kernels import expect_work, formula, kernel

# A mean this near zero has no sign, so that rounding does not choose one.
_ZERO_MEAN = 1e-9


def signed_spread(values: ArrayLike) -> Floats:
    """sign(mean) · population standard deviation of entries 0 to i, along the last axis."""
    table = np.array(values, float)
    expect_work(table.size / 10)  # since a whole step does about ten times as much for each vehicle
    index = np.broadcast_to(np.arange(table.shape[-1]), table.shape).flatten()
    return signed_spread_by_index(table.ravel(), index).reshape(table.shape)


def signed_spreads(gap_error: Floats, speed_difference: Floats) -> tuple[Floats, Floats]:
    """The `signed_spread` of both tables."""
    return signed_spread(gap_error), signed_spread(speed_difference)


@kernel
def signed_spread_by_index(values: Floats, index: Ints) -> Floats:
    """The `signed_spread` along platoons that lie end to end. `index` is each vehicle's within its own."""
    spread = np.empty(len(values))
    count = total = squares = 0.0
    for i, value in enumerate(values):
        if index[i] == 0:
            count = total = squares = 0.0
        count += 1  # It equals index[i] + 1, but plain Python is slow to mix NumPy's integers with floats.
        total += value
        squares += value * value
        share = 1 / count
        mean = total * share
        spread[i] = with_sign_of(mean, math.sqrt(max(squares * share - mean * mean, 0.0)))
    return spread


@formula
def with_sign_of(mean: float, spread: float) -> float:
    return 0.0 if abs(mean) <= _ZERO_MEAN else math.copysign(spread, mean)


@kernel
def advance_filter(matrix: Floats, rho: Floats, slots: Ints, psi_p: Floats, psi_v: Floats) -> None:
    """Move those columns of ρ on by a step. `matrix` holds a `filter_step` for each, or one for all."""
    order = matrix.shape[1]
    moved = np.empty(order)
    for i in range(len(slots)):
        slot, own = slots[i], min(i, len(matrix) - 1)
        for row in range(order):
            total = 0.0
            for column in range(order):
                total += matrix[own, row, column] * rho[column, slot]
            moved[row] = total + matrix[own, row, order] * psi_p[i] + matrix[own, row, order + 1] * psi_v[i]
        for row in range(order):
            rho[row, slot] = moved[row]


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
    order = len(dynamics)
    joint = np.zeros((order + 2, order + 2))
    joint[:order] = np.hstack([dynamics, gain])
    return _exponential(joint * step)[:order]


def _exponential(matrix: Floats) -> Floats:
    """By its series, since importing SciPy for it would take a fifth of a short run's time."""
    halvings = max(math.frexp(np.abs(matrix).sum(axis=1).max())[1] + 1, 0)  # down to a norm under 1/2
    small, identity = np.ldexp(matrix, -halvings), np.eye(len(matrix))
    # It is kept less the identity, so that a slow state loses no digits beside a fast one.
    rest = np.zeros_like(small)
    for power in range(16, 0, -1):
        rest = small @ (identity + rest) / power
    for _ in range(halvings):
        rest = rest @ rest + 2 * rest
    return identity + rest
