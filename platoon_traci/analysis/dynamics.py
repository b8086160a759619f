"""One follower behind a steady vehicle, as a linear system that ψ drives.

`step` is None for continuous time. With a step, the system is exactly that of the control loop.
"""

import numpy as np
from numpy.typing import NDArray

from platoon_traci.analysis import linearise as column
from platoon_traci.analysis.linearise import LinearLaw
from platoon_traci.arrays import Floats
from platoon_traci.control.macroscopic import filter_step

Complexes = NDArray[np.complex128]

# A motion that grows or decays more slowly than this, in 1/s, does neither.
NEUTRAL = 1e-7


def self_feedback(law: LinearLaw, lag: float) -> float:
    """The weight of the last step's command in this one's, which continuous time cannot represent."""
    if law.integrates:
        return 0.0
    return float(law.slopes[0, column.LAST_COMMAND] + (0.0 if lag else law.slopes[0, column.ACCELERATION]))


def has_continuous_model(law: LinearLaw, lag: float) -> bool:
    return abs(self_feedback(law, lag)) < 1 - 1e-6


def system(law: LinearLaw, lag: float, step: float | None) -> tuple[Floats, Floats]:
    """A and B, for the input (ψ_p, ψ_v).

    The state is e, Δv, ρ and the law's own states, and then acceleration and command where they are states.
    """
    own = 2 + law.slopes.shape[1] - law.rho.start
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
    values = np.linalg.eigvals(system(law, lag, step)[0]).astype(complex)
    if step is not None:
        values = np.log(values[np.abs(values) > 1e-9]) / step
    return np.sort_complex(values)[::-1]


def growth_rate(law: LinearLaw, lag: float, step: float | None = None) -> float:
    """Of one vehicle's least damped motion, in 1/s. A stable vehicle's is negative."""
    return float(poles(law, lag, step).real.max(initial=-np.inf))
