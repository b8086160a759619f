"""The certified gain: an upper bound on a pair's state, as a share of the largest state ahead of it.

It is worked out from what the law computes, so an edited law gets its own bound or none. Where both cars
have the same lag, the difference of their accelerations is one more state of the pair. ψ does not depend on
it, so the bound leaves it out of the state's size.

A law with stand-ins may follow a filtered copy of the car ahead. Such a target moves like any car, so the
same bound holds of the errors against it, on every radio that brings the target's command in time.
"""

import math
from functools import partial

import numpy as np

from platoon_traci.analysis.linear.car import LinearCar
from platoon_traci.analysis.linear.engines import beyond_engines, engine_of_most
from platoon_traci.analysis.linear.law import FROM_HEAD, OWN_MOTION, STAND_IN_SIGNALS, LinearLaw
from platoon_traci.analysis.linear.radio import PERFECT_RADIO, LinearRadio
from platoon_traci.analysis.linear.transfer import OWN_SPEED, Transfer
from platoon_traci.analysis.mix import Mix
from platoon_traci.analysis.settings import TrialSettings
from platoon_traci.arrays import Floats
from platoon_traci.inputs.settings.runs import SensingSettings
from platoon_traci.plugins.law import Law

# A sum stops once the bound on its tail, which is always added, is this share of it.
_TAIL_SHARE = 1e-6
_MOST_AGES = 100
_NOT_LINEAR = "the law is not linear, or not the same for every car and step"


def has_standard_psi(law: Law) -> bool:
    """Only of this ψ is it known that |ψ| ≤ γ·max|x|."""
    return getattr(law.psi, "__func__", None) is Law.psi


def no_certificate(mix: Mix, linear: LinearLaw | None, sensing: TrialSettings) -> str | None:
    """Why a string has no certificate at any gains. `linear` is its law's model, if it has one."""
    if mix.is_mixed:
        return "the proof is for a platoon of one law and one engine"
    if linear is None:
        return "the law finds no gap at which it drives steadily"
    if beyond := beyond_engines(sensing, sensing.vehicles):
        return beyond
    if engine_of_most(sensing).dead_time:
        return "the proof does not cover a dead time"
    return obstacle(mix.main.plugin, linear, sensing)


def obstacle(law: Law, linear: LinearLaw, sensing: SensingSettings | None = None) -> str | None:
    """Why a pair is not a linear system of its own that only its platoon's standard ψ drives, or None."""
    if linear.human:
        return "a human driver does not pass on the command ahead"
    if linear.uses_traffic:
        return "the law uses the traffic ahead, whose motion the proof does not bound"
    if not linear.exact:
        return _NOT_LINEAR
    pair = linear.stand_ins.command if linear.stand_ins else linear
    if not pair.exact or pair.uses_step:
        return _NOT_LINEAR
    if pair.time_gap:
        return "the law does not keep a constant gap"
    passes_on = pair.slope("command_ahead")[0] == 1 and not pair.slope("command_ahead")[1:].any()
    if pair.integrates or pair.heard or pair.uses(*OWN_MOTION, *FROM_HEAD) or not passes_on:
        return "the law does not command the command ahead plus a sum of its own pair's errors"
    if linear.stand_ins and not _has_true_target(linear.over(PERFECT_RADIO), PERFECT_RADIO):
        return "its stand-ins are not the errors against a target that moves as its command says"
    is_standard = linear.stand_ins.has_standard_psi if linear.stand_ins else partial(has_standard_psi, law)
    if linear.psi_weights is not None or (linear.uses_psi and not is_standard()):
        return "the law has a ψ of its own, whose size the proof does not bound"
    if linear.uses_psi and sensing and sensing.psi_source == "traffic":
        return "with --psi-source traffic, ψ covers cars outside the platoon, which the proof does not bound"
    if linear.noisy or (sensing and (sensing.gap_noise or sensing.speed_noise)):
        return "noise drives every pair, and the proof allows only ψ to do so"
    return None


def hears_in_time(linear: LinearLaw, radio: LinearRadio) -> bool:
    """Whether a car always has the command of the target that it follows, as the proof needs."""
    if radio.is_perfect or not linear.stand_ins:
        return radio.is_perfect
    if radio.loss or radio.channel or (waits := radio.waits(_MOST_AGES)) is None:
        return False
    radios = [radio, *(radio.only_delayed(radio.least_age() + wait) for wait in waits)]
    return all(_has_true_target(linear.over(each), each) for each in radios)


def _has_true_target(linear: LinearLaw, radio: LinearRadio) -> bool:
    """Whether the stand-ins are the errors against one filtered copy of the car ahead, and its command."""
    if not linear.exact:
        return False
    frequency = np.geomspace(0.01, 3 / linear.step, 12)
    for lag in (0.0, 1.0):  # the gains are linear in the lag, so two lags speak for all
        transfer = Transfer(LinearCar(linear, lag, linear.step), radio, frequency)
        own, ahead, others = np.zeros((3, len(STAND_IN_SIGNALS), len(frequency)), complex)
        for row, name in enumerate(STAND_IN_SIGNALS.values()):
            for (sender, signal), gain in transfer.sent(name).items():
                # A message counts as its sender's motion only as far as nothing else has shaped it.
                for source, share in transfer.sent(signal).items():
                    is_motion = source == OWN_SPEED and sender in (0, 1)
                    (others if not is_motion else ahead if sender else own)[row] += gain * share
        motion = np.array([transfer.position, np.ones(len(frequency)), -transfer.command])
        expected = motion * [[1], [1], [0]], motion * ahead[1], 0 * motion
        if not np.allclose((own, ahead, others), expected, rtol=1e-8, atol=1e-9):
            return False
    return True


def certified_gain(law: Law, car: LinearCar) -> float | None:
    """∫‖exp(A·t)·B‖ dt for each ψ, times its γ, with a perfect radio. None where there is no bound."""
    if obstacle(law, car.law) or car.dead_time or not (car := car.against_target()).settles:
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
    decay = (1 + np.abs(np.linalg.eigvals(dynamics)).max()) / 2
    # Lyapunov's equation, solved directly: every run asks for this bound, and SciPy is slow to import.
    equations = np.eye(counted.size) - np.kron(dynamics.T, dynamics.T) / decay**2
    tail_form = np.linalg.solve(equations, counted.ravel()).reshape(counted.shape) / (1 - decay**2)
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
