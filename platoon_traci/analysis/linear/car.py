"""One follower as a linear system in time: its law, its engine and its step."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from platoon_traci.analysis.linear.law import INPUTS, PSI, LinearLaw, columns
from platoon_traci.arrays import Complexes, Floats
from platoon_traci.plugins.macroscopic import filter_step

# A motion that grows or decays more slowly than this, in 1/s, does neither.
_NEUTRAL = 1e-7
# Padé's fraction of this order has a delay's phase to 10⁻⁴, up to this frequency × delay.
_PADE_ORDER, _PADE_REACH = 8, 7.0
# Beside a dead time of more steps than this, the step is too short to matter.
_MOST_DEAD_STEPS = 200
# What drives a pair, in the order of the last columns of `LinearCar.equations`.
DRIVES = (*PSI, "speed_ahead", "acceleration_ahead", "command_ahead")


class StateSpace(NamedTuple):
    """The matrices of x' = A·x + B·u and y = C·x + D·u."""

    A: Floats
    B: Floats
    C: Floats
    D: Floats


def delay_line(delay: float, step: float | None = None) -> StateSpace:
    """A delay in s, as Padé's fraction, or else as a queue of whole steps."""
    order = round(delay / step) if step else _PADE_ORDER * (delay > 0)
    basis = np.eye(order)
    if step or not order:
        first, last = np.eye(order, 1), np.eye(1, order, k=order - 1)
        return StateSpace(np.eye(order, k=-1), first, last, np.full((1, 1), float(not order)))
    powers = np.arange(order)
    terms = np.array([math.perm(2 * order - power, order) / math.factorial(power) for power in range(order)])
    # Scaled, so that no entry is far larger than the poles.
    scale = terms[0] ** (1 / order)
    terms = terms * scale ** (powers - order)
    dynamics, output = np.vstack([basis[1:], -terms]), -2 * terms * (powers % 2)
    return StateSpace(dynamics * scale / delay, basis[:, -1:] * scale / delay, output[None], np.ones((1, 1)))


@dataclass(frozen=True)
class LinearCar:
    """`step` is None for continuous time. With a step, the system is exactly that of the control loop."""

    law: LinearLaw
    lag: float = 0.0  # of its engine, s
    step: float | None = None
    dead_time: float = 0.0  # between a command and its engine, s

    def __post_init__(self) -> None:
        if self.law.human:  # who has no engine, and a reaction time in place of a dead time
            object.__setattr__(self, "lag", 0.0)
            object.__setattr__(self, "dead_time", 0.0 if self.law.doubt else self.law.reaction_time)

    def at(self, step: float | None) -> "LinearCar":
        return replace(self, step=step)

    def under(self, law: LinearLaw) -> "LinearCar":
        return self if law is self.law else replace(self, law=law)

    def against_target(self) -> "LinearCar":
        """The car as its command sees it, which with stand-ins is behind a target of the law's own."""
        return self.under(self.law.stand_ins.command) if self.law.stand_ins else self

    @property
    def self_feedback(self) -> float:
        """The weight of the last step's command in this one's, which continuous time cannot represent."""
        if self.law.integrates:
            return 0.0
        through_engine = 0.0 if self.lag else self.law.slope("acceleration")[0]
        return float(self.law.slope("last_command")[0] + through_engine)

    @property
    def has_continuous_model(self) -> bool:
        return not self.law.uses_step and abs(self.self_feedback) < 1 - 1e-6

    @property
    def growth_rate(self) -> float:
        """The rate of its least damped motion behind a steady vehicle, in 1/s. Negative is stable."""
        return float(self.poles.real.max(initial=-np.inf))

    @property
    def diverges(self) -> bool:
        return self.law.doubt is None and self.growth_rate > _NEUTRAL

    @property
    def settles(self) -> bool:
        """Whether it has a linear model, and so a steady response to a wave."""
        return self.law.doubt is None and self.growth_rate < -_NEUTRAL

    @cached_property
    def poles(self) -> Complexes:
        """In 1/s, slowest first. With a step, those of the continuous motions that have the same samples."""
        dead_time, step = self.dead_time, self.step
        if step and dead_time > _MOST_DEAD_STEPS * step and self.has_continuous_model:
            return self.at(None).poles
        dynamics = self.system()[0]
        dynamics[np.abs(dynamics) < 1e-13] = 0.0  # rounding would give a queue of past values false poles
        values = np.linalg.eigvals(dynamics).astype(complex)
        if dead_time and step is None:  # the fastest are Padé's own
            values = values[(np.abs(values) * dead_time < _PADE_REACH) | (values.real >= values.real.max())]
        if step is not None:
            values = np.log(values[np.abs(values) > 1e-9]) / step
        return np.sort_complex(values)[::-1]

    @property
    def law_order(self) -> int:
        """How many states come before the engine's: e, Δv, ρ and the law's own."""
        return 2 + self.law.states.stop - len(INPUTS)

    def system(self) -> tuple[Floats, Floats]:
        """A and B behind a steady vehicle, for the input (ψ_p, ψ_v)."""
        dynamics, drives, _, _ = self.equations()
        return dynamics, drives[:, : len(PSI)]

    def equations(self) -> StateSpace:
        """From `DRIVES` to the command. Of messages it covers only `command_ahead`.

        After the law's states come the acceleration and the command, where they are states, and last those
        of the dead time.
        """
        law, lag, step, own = self.law, self.lag, self.step, self.law_order
        keeps_acceleration, keeps_command = bool(step or lag), bool(step or law.integrates)
        line, first_waiting = delay_line(self.dead_time, step), own + keeps_acceleration + keeps_command
        order = first_waiting + len(line.A)
        # Each quantity is a row of weights on the state and the drives.
        basis = np.eye(order + len(DRIVES))
        error, difference, waiting = basis[0], basis[1], basis[first_waiting:order]
        psi, (speed_ahead, acceleration_ahead, command_ahead) = np.split(basis[order:], [len(PSI)])
        rho, states = np.split(basis[2:own], [len(law.filter_dynamics)])
        speed, late, direct = difference + speed_ahead, line.C[0] @ waiting, line.D[0, 0]
        inputs = np.zeros((law.slopes.shape[1], len(basis)))
        inputs[columns("gap_error", "speed_difference", "speed")] = error, difference, speed
        inputs[columns("position", "command_ahead")] = error - law.time_gap * speed, command_ahead
        inputs[columns(*PSI)], inputs[law.rho], inputs[law.states] = psi, rho, states
        inputs[columns("acceleration")] = basis[own] if keeps_acceleration else late
        command = (
            basis[first_waiting - 1] if keeps_command else law.slopes[0] @ inputs / (1 - self.self_feedback)
        )
        acceleration = basis[own] if keeps_acceleration else late + direct * command
        inputs[columns("acceleration", "last_command")] = acceleration, command
        outputs = law.slopes @ inputs

        if step is None:
            rows = [
                difference + law.time_gap * acceleration,
                acceleration - acceleration_ahead,
                law.filter_dynamics @ rho + law.filter_gain @ psi,
                outputs[1:],
                *([(late + direct * command - acceleration) / lag] if lag else []),
                *([outputs[0]] if law.integrates else []),
            ]
        else:
            command = command + step * outputs[0] if law.integrates else outputs[0]
            acceleration = acceleration + step / (lag + step) * (late + direct * command - acceleration)
            closing = acceleration - acceleration_ahead
            rows = [
                error + step * (difference + step / 2 * closing + law.time_gap * acceleration),
                difference + step * closing,
                filter_step(law.filter_dynamics, law.filter_gain, step) @ np.vstack([rho, psi]),
                states + step * outputs[1:],
                acceleration,
                command,
            ]
        matrix = np.vstack([*rows, line.A @ waiting + line.B * command, command])
        return StateSpace(matrix[:-1, :order], matrix[:-1, order:], matrix[-1:, :order], matrix[-1:, order:])
