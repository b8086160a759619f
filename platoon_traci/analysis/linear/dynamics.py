"""One follower behind a steady vehicle, as a linear system that ψ drives.

`step` is None for continuous time. With a step, the system is exactly that of the control loop.
"""

import math

import numpy as np
from numpy.typing import NDArray

from platoon_traci.analysis.linear import linearise as column
from platoon_traci.analysis.linear.linearise import LinearLaw
from platoon_traci.arrays import Floats
from platoon_traci.plugins.macroscopic import filter_step

Complexes = NDArray[np.complex128]

# A motion that grows or decays more slowly than this, in 1/s, does neither.
NEUTRAL = 1e-7
# Padé's fraction of this order has a delay's phase to 10⁻⁴, up to this frequency × delay.
_PADE_ORDER, _PADE_REACH = 8, 7.0
# Beside a reaction time of more steps than this, the step is too short to matter.
_MOST_REACTION_STEPS = 200


def self_feedback(law: LinearLaw, lag: float) -> float:
    """The weight of the last step's command in this one's, which continuous time cannot represent."""
    if law.integrates:
        return 0.0
    through_engine = 0.0 if law.engine_lag(lag) else law.slopes[0, column.ACCELERATION]
    return float(law.slopes[0, column.LAST_COMMAND] + through_engine)


def has_continuous_model(law: LinearLaw, lag: float) -> bool:
    return not law.uses_step and abs(self_feedback(law, lag)) < 1 - 1e-6


def system(law: LinearLaw, lag: float, step: float | None) -> tuple[Floats, Floats]:
    """A and B, for the input (ψ_p, ψ_v), with no reaction time.

    The state is e, Δv, ρ and the law's own states, and then acceleration and command where they are states.
    """
    own, lag = 2 + law.slopes.shape[1] - law.rho.start, law.engine_lag(lag)
    keeps_acceleration, keeps_command = bool(step or lag), bool(step or law.integrates)
    order = own + keeps_acceleration + keeps_command
    # Each quantity is a row of weights on the state and ψ.
    basis = np.eye(order + 2)
    error, difference, psi = basis[0], basis[1], basis[order:]
    rho, states = np.split(basis[2:own], [len(law.filter_dynamics)])
    inputs = np.zeros((law.slopes.shape[1], order + 2))
    inputs[[column.ERROR, column.DIFFERENCE, column.SPEED]] = error, difference, difference
    inputs[column.PSI], inputs[law.rho], inputs[law.states] = psi, rho, states
    if keeps_acceleration:
        inputs[column.ACCELERATION] = basis[own]
    command = basis[order - 1] if keeps_command else law.slopes[0] @ inputs / (1 - self_feedback(law, lag))
    inputs[column.LAST_COMMAND] = command
    if not keeps_acceleration:
        inputs[column.ACCELERATION] = command
    acceleration = inputs[column.ACCELERATION]
    outputs = law.slopes @ inputs

    if step is None:
        rows = [
            difference + law.time_gap * acceleration,
            acceleration,
            law.filter_dynamics @ rho + law.filter_gain @ psi,
            outputs[1:],
            *([(command - acceleration) / lag] if lag else []),
            *([outputs[0]] if law.integrates else []),
        ]
    else:
        command = command + step * outputs[0] if law.integrates else outputs[0]
        acceleration = acceleration + step / (lag + step) * (command - acceleration)
        rows = [
            error + step * difference + step * (step / 2 + law.time_gap) * acceleration,
            difference + step * acceleration,
            filter_step(law.filter_dynamics, law.filter_gain, step) @ np.vstack([rho, psi]),
            states + step * outputs[1:],
            acceleration,
            command,
        ]
    matrix = np.vstack(rows)
    return matrix[:, :order], matrix[:, order:]


def poles(law: LinearLaw, lag: float, step: float | None = None) -> Complexes:
    """In 1/s, slowest first. With a step, those of the continuous motions that have the same samples."""
    reaction = 0.0 if law.doubt else law.reaction_time
    if step and reaction > _MOST_REACTION_STEPS * step:
        step = None
    values = np.linalg.eigvals(_reacting(law, step) if reaction else system(law, lag, step)[0]).astype(
        complex
    )
    if reaction and step is None:  # the fastest are Padé's own
        values = values[(np.abs(values) * reaction < _PADE_REACH) | (values.real >= values.real.max())]
    if step is not None:
        values = np.log(values[np.abs(values) > 1e-9]) / step
    return np.sort_complex(values)[::-1]


def _reacting(law: LinearLaw, step: float | None) -> Floats:
    """A of a human driver, whose command passes through the states of a delay."""
    own, closed = 2 + law.slopes.shape[1] - law.rho.start, system(law, 0.0, step)[0]
    pushed = np.zeros(own)  # by an acceleration
    if step is None:
        pushed[:2], command = (law.time_gap, 1.0), closed[1]
        order = _PADE_ORDER
        terms = np.array(
            [math.perm(2 * order - power, order) / math.factorial(power) for power in range(order)]
        )
        delay = np.vstack([np.eye(order)[1:], -terms]) / law.reaction_time
        into, out, direct = np.eye(order)[-1] / law.reaction_time, -2 * terms * (np.arange(order) % 2), 1.0
    else:
        pushed[:2], command = (step * (step / 2 + law.time_gap), step), closed[own, :own]
        if not (count := round(law.reaction_time / step)):
            return closed
        delay, into, out, direct = np.eye(count, k=-1), np.eye(count)[0], np.eye(count)[-1], 0.0
    driver = closed[:own, :own] + (direct - 1) * np.outer(pushed, command)
    return np.block([[driver, np.outer(pushed, out)], [np.outer(into, command), delay]])


def growth_rate(law: LinearLaw, lag: float, step: float | None = None) -> float:
    """Of one vehicle's least damped motion, in 1/s. A stable vehicle's is negative."""
    return float(poles(law, lag, step).real.max(initial=-np.inf))
