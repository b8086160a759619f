"""The certified gain: an upper bound on a pair's state, as a share of the largest state ahead of it.

It is worked out from what the law computes, so an edited law gets its own bound or none. Where both cars
have the same lag, the difference of their accelerations is one more state of the pair. ψ does not depend on
it, so the bound leaves it out of the state's size.
"""

import math

import numpy as np

from platoon_traci.analysis.linear.car import LinearCar
from platoon_traci.analysis.linear.law import FROM_HEAD, OWN_MOTION, LinearLaw
from platoon_traci.analysis.mix import Mix
from platoon_traci.arrays import Floats
from platoon_traci.inputs.settings.runs import SensingSettings
from platoon_traci.plugins.law import Law

# A sum stops once the bound on its tail, which is always added, is this share of it.
_TAIL_SHARE = 1e-6


def has_standard_psi(law: Law) -> bool:
    """Only of this ψ is it known that |ψ| ≤ γ·max|x|."""
    return getattr(law.psi, "__func__", None) is Law.psi


def no_certificate(mix: Mix, linear: LinearLaw | None, sensing: SensingSettings) -> str | None:
    """Why a string has no certificate at any gains. `linear` is its law's model, if it has one."""
    if mix.is_mixed:
        return "the proof is for a platoon of one law"
    if linear is None:
        return "the law finds no gap at which it drives steadily"
    return obstacle(mix.main.plugin, linear, sensing)


def obstacle(law: Law, linear: LinearLaw, sensing: SensingSettings | None = None) -> str | None:
    """Why a pair is not a linear system of its own that only its platoon's standard ψ drives, or None."""
    if linear.human:
        return "a human driver does not pass on the command ahead"
    if linear.uses_traffic:
        return "the law uses the traffic ahead, whose motion the proof does not bound"
    if not linear.exact or linear.uses_step:
        return "the law is not linear, or not the same for every car and step"
    if linear.time_gap:
        return "the law does not keep a constant gap"
    passes_on = linear.slope("command_ahead")[0] == 1 and not linear.slope("command_ahead")[1:].any()
    if linear.integrates or linear.uses(*OWN_MOTION, *FROM_HEAD) or not passes_on:
        return "the law does not command the command ahead plus a sum of its own pair's errors"
    if linear.uses_psi and not has_standard_psi(law):
        return "the law has a ψ of its own, whose size the proof does not bound"
    if linear.uses_psi and sensing and sensing.psi_source == "traffic":
        return "with --psi-source traffic, ψ covers cars outside the platoon, which the proof does not bound"
    if linear.noisy or (sensing and (sensing.gap_noise or sensing.speed_noise)):
        return "noise drives every pair, and the proof allows only ψ to do so"
    return None


def certified_gain(law: Law, car: LinearCar) -> float | None:
    """∫‖exp(A·t)·B‖ dt for each ψ, times its γ, with a perfect radio. None where there is no bound."""
    if obstacle(law, car.law) or not car.settles:
        return None
    dynamics, inputs = car.system()
    counted = np.diag(np.arange(len(dynamics)) < car.law_order).astype(float)
    starts = inputs * np.abs([law.gamma_p, law.gamma_v])
    if not starts.any():
        return 0.0
    with np.errstate(all="ignore"):  # an overflow is no bound
        bound = (_integral if car.step is None else _sum)(dynamics, starts, counted)
    return bound * (1 + 1e-9) if math.isfinite(bound) else None


def _integral(dynamics: Floats, starts: Floats, counted: Floats) -> float:
    from scipy.linalg import expm, solve_continuous_lyapunov

    # By Cauchy–Schwarz, ∫‖x‖ over a piece of length h is at most √(h·∫‖x‖²), and ∫‖x‖² is a quadratic form.
    # So each piece is bounded from above however long it is, and pieces may lengthen as fast modes die.
    order, values = len(dynamics), np.linalg.eigvals(dynamics)
    decay = -values.real.max() / 2
    shifted = dynamics + decay * np.eye(order)
    tail_form = solve_continuous_lyapunov(shifted.T, -counted) / (2 * decay)
    piece = 0.01 / np.abs(values).max()
    joint = expm(piece * np.block([[-dynamics.T, counted], [np.zeros((order, order)), dynamics]]))
    advance = joint[order:, order:]
    energy = advance.T @ joint[:order, order:]
    total = 0.0
    for _ in range(64):
        visited, starts = _orbit(advance, starts, 9)
        total += _norms(piece * energy, visited)
        if (tail := _norms(tail_form, starts)) <= _TAIL_SHARE * total:
            break
        piece, energy, advance = 2 * piece, energy + advance.T @ energy @ advance, advance @ advance
    return total + tail


def _sum(dynamics: Floats, starts: Floats, counted: Floats) -> float:
    from scipy.linalg import solve_discrete_lyapunov  # late: most runs start without SciPy

    decay = (1 + np.abs(np.linalg.eigvals(dynamics)).max()) / 2
    tail_form = solve_discrete_lyapunov(dynamics.T / decay, counted) / (1 - decay**2)
    total = 0.0
    for doublings in range(8, 18):
        visited, starts = _orbit(dynamics, starts, doublings)
        total += _norms(counted, visited)
        if (tail := _norms(tail_form, starts)) <= _TAIL_SHARE * total:
            break
    return total + tail


def _orbit(advance: Floats, starts: Floats, doublings: int) -> tuple[Floats, Floats]:
    """The first 2^doublings states from each start, as columns, and the states that come next."""
    visited = starts
    for _ in range(doublings):
        visited, advance = np.hstack([visited, advance @ visited]), advance @ advance
    return visited, advance @ starts


def _norms(form: Floats, columns: Floats) -> float:
    """Σ √(xᵀ·form·x) over the columns x."""
    return float(np.sqrt(np.abs((columns * (form @ columns)).sum(axis=0))).sum())
