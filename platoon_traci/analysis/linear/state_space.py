"""One pair in continuous time, as matrices for other tools."""

import numpy as np

from platoon_traci.analysis.linear.car import DRIVES, StateSpace, delay_line
from platoon_traci.analysis.linear.response import Response
from platoon_traci.errors import InputError


def pair_system(response: Response) -> StateSpace:
    """From the predecessor's command to the car's own, which is Γ. Each delay is Padé's fraction."""
    car, law, radio = response.car, response.car.law, response.radio
    if car.step or law.heard or law.has_several_paths or law.uses_traffic:
        raise InputError(
            "state_space() needs a law in continuous time that hears only command_ahead, the head or the "
            "standard ψ. Use frequency_response() for this one."
        )
    pair = car.equations()
    speed, acceleration, command = map(DRIVES.index, ("speed_ahead", "acceleration_ahead", "command_ahead"))
    # The states count from steady driving at the present speed ahead, so that speed drops out.
    pushed = pair.B[:, [acceleration]] + np.linalg.solve(pair.A, pair.B[:, [speed]])
    heard = delay_line(radio.delay + radio.period / 2)
    ahead = delay_line(car.dead_time)
    if car.lag:
        lag = StateSpace(*np.reshape([-1 / car.lag, 1 / car.lag, 1.0, 0.0], (4, 1, 1)))
        ahead = _fed_by(lag, ahead)
    inputs = np.hstack([pushed, pair.B[:, [command]]]), pair.D[:, [acceleration, command]]
    return _fed_by(StateSpace(pair.A, inputs[0], pair.C, inputs[1]), ahead, heard)


def _fed_by(system: StateSpace, *feeds: StateSpace) -> StateSpace:
    """The system with one input, which reaches each of its own through one of the feeds."""
    from scipy.linalg import block_diag

    dynamics, output = block_diag(*(each.A for each in feeds)), block_diag(*(each.C for each in feeds))
    into, direct = np.vstack([each.B for each in feeds]), np.vstack([each.D for each in feeds])
    return StateSpace(
        np.block([[system.A, system.B @ output], [np.zeros((len(dynamics), len(system.A))), dynamics]]),
        np.vstack([system.B @ direct, into]),
        np.hstack([system.C, system.D @ output]),
        system.D @ direct,
    )
