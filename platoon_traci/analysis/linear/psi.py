"""What a law's ψ is, found by trying it."""

import contextlib

import numpy as np

from platoon_traci.analysis.linear.bench import Bench
from platoon_traci.analysis.linear.law import PSI
from platoon_traci.arrays import Floats
from platoon_traci.errors import LawError
from platoon_traci.plugins.law import Law

MOST_CARS_HEARD = 10
_CARS_TRIED = 5


def is_additive(law: Law) -> bool:
    one, other = np.random.default_rng(2).uniform(-0.1, 0.1, (2, 2, 1, 6))
    with contextlib.suppress(Exception, SystemExit):  # a run reports a faulty ψ
        psi = [np.array(law.psi(*tables)) for tables in (one.copy(), other.copy(), one + other)]
        return bool(psi[2].any() and np.allclose(psi[0] + psi[1], psi[2]))
    return False


def weights_of_nearest(law: Law) -> Floats | None:
    """`LinearLaw.psi_weights`, if every car's ψ is the same weighted sum of the nearest cars' errors."""
    cars = 4 * MOST_CARS_HEARD
    impulses = np.zeros((2, 2, cars))
    impulses[:, :, 1] = np.eye(2)
    errors = np.random.default_rng(2).normal(size=(2, 3, cars)) * [[1e-3], [1], [1e3]]
    errors[:, :, 0] = 0.0  # a head has none
    with contextlib.suppress(Exception, SystemExit):
        weights = np.array(law.psi(*impulses)).transpose(2, 0, 1)[1 : MOST_CARS_HEARD + 1]
        weights = weights[: np.flatnonzero(weights.any(axis=(1, 2)))[-1] + 1]
        shifted = [errors @ np.eye(cars, k=ahead) for ahead in range(len(weights))]
        if np.allclose(np.einsum("apq,aqrc->prc", weights, shifted), law.psi(*errors), atol=0):
            return weights
    return None


def relays_standard_psi(bench: Bench) -> bool:
    """Whether the stand-ins for ψ are the standard ψ of the errors that the command is given.

    Each car's errors may count a fixed number of steps later for each hop that they travel.
    """
    if not bench.stand_ins.issuperset(PSI):
        return False
    longest_hop = max(rows.stop - rows.start for rows in bench.memory.values())
    try:
        errors, psi = _along_a_chain(bench, _CARS_TRIED * longest_hop + 12)
    except LawError:
        return False
    cars = np.arange(_CARS_TRIED - 1)
    for hop in range(1, longest_hop + 1):
        # The steps at which each car's errors start on their way, to reach the tail at each of the last.
        steps = np.arange(len(errors) - 12, len(errors))[:, None] - hop * (_CARS_TRIED - 1 - cars)
        expected = np.array(Law.psi(bench.law, errors[steps, 0, cars], errors[steps, 1, cars]))
        if np.allclose(expected[:, :, 1:].T, psi[steps[:, 1:] + hop, :, cars[1:] + 1].swapaxes(0, 1)):
            return True
    return False


def _along_a_chain(bench: Bench, steps: int) -> tuple[Floats, Floats]:
    """The stand-ins for the errors and for ψ, by step, part and car, of cars that measure random values."""
    random, signals = np.random.default_rng(3), bench.signals
    inputs = np.zeros((bench.first_heard + len(bench.heard), _CARS_TRIED))
    psi_rows, errors, psi = [bench.memory[name].start for name in PSI], [], []
    for step in range(steps):
        size = 10.0 ** (step % 5 - 2)
        inputs[: bench.first_state] = size * random.normal(size=(bench.first_state, _CARS_TRIED))
        answers = bench.answers(inputs, index=np.arange(_CARS_TRIED))
        inputs[bench.first_memory : bench.first_heard] = answers.memory
        for row, (offset, signal, _) in enumerate(bench.heard, bench.first_heard):
            if signal in signals:
                inputs[row, offset:] = answers.sent[signals.index(signal), :-offset]
        errors.append(answers.stand_ins[:2])
        psi.append(answers.memory[psi_rows])
    return np.array(errors), np.array(psi)
