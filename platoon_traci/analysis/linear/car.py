"""One follower as a linear system: its law, its engine and its step, in time and over frequency."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from platoon_traci.analysis.linear.law import FROM_HEAD, INPUTS, PSI, LinearLaw, columns
from platoon_traci.arrays import Complexes, Floats
from platoon_traci.plugins.macroscopic import filter_step

# A motion that grows or decays more slowly than this, in 1/s, does neither.
_NEUTRAL = 1e-7
# Padé's fraction of this order has a delay's phase to 10⁻⁴, up to this frequency × delay.
_PADE_ORDER, _PADE_REACH = 8, 7.0
# Beside a reaction time of more steps than this, the step is too short to matter.
_MOST_REACTION_STEPS = 200


class Transfer(NamedTuple):
    """One car's complex gains at each frequency."""

    speed_ahead: Complexes  # from the speed ahead, as its radar measures it, to its own speed
    heard: dict[str, Complexes]  # from each input that comes by radio to its own speed
    # From its own speed to each of these.
    command: Complexes
    acceleration: Complexes
    position: Complexes


@dataclass(frozen=True)
class LinearCar:
    """`step` is None for continuous time. With a step, the system is exactly that of the control loop."""

    law: LinearLaw
    lag: float = 0.0  # of its engine, s
    step: float | None = None

    def __post_init__(self) -> None:
        if self.law.human:
            object.__setattr__(self, "lag", 0.0)

    def at(self, step: float | None) -> "LinearCar":
        return replace(self, step=step)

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
        reaction, step = 0.0 if self.law.doubt else self.law.reaction_time, self.step
        if step and reaction > _MOST_REACTION_STEPS * step:
            return self.at(None).poles
        values = np.linalg.eigvals(self._with_reaction() if reaction else self.system()[0]).astype(complex)
        if reaction and step is None:  # the fastest are Padé's own
            values = values[(np.abs(values) * reaction < _PADE_REACH) | (values.real >= values.real.max())]
        if step is not None:
            values = np.log(values[np.abs(values) > 1e-9]) / step
        return np.sort_complex(values)[::-1]

    @property
    def law_order(self) -> int:
        """How many states come before the engine's: e, Δv, ρ and the law's own."""
        return 2 + self.law.slopes.shape[1] - len(INPUTS)

    def system(self) -> tuple[Floats, Floats]:
        """A and B behind a steady vehicle, for the input (ψ_p, ψ_v), with no reaction time.

        After the law's states come the acceleration and the command, where they are states.
        """
        law, lag, step, own = self.law, self.lag, self.step, self.law_order
        keeps_acceleration, keeps_command = bool(step or lag), bool(step or law.integrates)
        order = own + keeps_acceleration + keeps_command
        # Each quantity is a row of weights on the state and ψ.
        basis = np.eye(order + 2)
        error, difference, psi = basis[0], basis[1], basis[order:]
        rho, states = np.split(basis[2:own], [len(law.filter_dynamics)])
        inputs = np.zeros((law.slopes.shape[1], order + 2))
        inputs[columns("gap_error", "speed_difference", "speed")] = error, difference, difference
        inputs[columns(*PSI)], inputs[law.rho], inputs[law.states] = psi, rho, states
        inputs[columns("acceleration")] = basis[own] if keeps_acceleration else 0.0
        command = basis[order - 1] if keeps_command else law.slopes[0] @ inputs / (1 - self.self_feedback)
        acceleration = basis[own] if keeps_acceleration else command
        inputs[columns("acceleration", "last_command")] = acceleration, command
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

    def _with_reaction(self) -> Floats:
        """The A of a human driver, whose command passes through the states of a delay."""
        law, step, own, closed = self.law, self.step, self.law_order, self.system()[0]
        pushed = np.zeros(own)  # by an acceleration
        if step is None:
            pushed[:2], command, order = (law.time_gap, 1.0), closed[1], _PADE_ORDER
            terms = np.array(
                [math.perm(2 * order - power, order) / math.factorial(power) for power in range(order)]
            )
            delay = np.vstack([np.eye(order)[1:], -terms]) / law.reaction_time
            into, out, direct = (
                np.eye(order)[-1] / law.reaction_time,
                -2 * terms * (np.arange(order) % 2),
                1.0,
            )
        else:
            pushed[:2], command = (step * (step / 2 + law.time_gap), step), closed[own, :own]
            if not (count := round(law.reaction_time / step)):
                return closed
            delay, into, out, direct = np.eye(count, k=-1), np.eye(count)[0], np.eye(count)[-1], 0.0
        driver = closed[:own, :own] + (direct - 1) * np.outer(pushed, command)
        return np.block([[driver, np.outer(pushed, out)], [np.outer(into, command), delay]])

    def transfer(self, frequency: Floats) -> Transfer:
        """The gains at those frequencies, in rad/s."""
        law, step = self.law, self.step
        rate = np.asarray(1j * frequency, complex)
        if step is None:
            last, position = np.ones_like(rate), 1 / rate
        else:
            rate, last = np.expm1(rate * step) / step, np.exp(-rate * step)
            position = 1 / rate + step / 2
        engine = 1 / (1 + self.lag * rate * last)
        speed = engine / rate

        gains = np.tile(law.slopes[0, : len(INPUTS)].astype(complex), (len(frequency), 1))
        if len(rates := law.slopes[1:]):
            resolvent = rate[:, None, None] * np.eye(len(rates)) - rates[:, law.states]
            gains += law.slopes[0, law.states] @ np.linalg.solve(resolvent, rates[None, :, : len(INPUTS)])
        on = dict(zip(INPUTS, gains.T, strict=True))
        relative = on["gap_error"] * position + on["speed_difference"]
        own = (on["gap_error"] * law.time_gap + on["speed"]) * speed
        own += (on["acceleration"] * engine + on["last_command"]) * last
        asked = rate * last if law.integrates else np.exp(1j * frequency * law.reaction_time)
        closed = speed / (asked - relative * speed - own)
        heard = {name: on[name] * closed for name in ("command_ahead", *FROM_HEAD, "traffic_speed")}
        return Transfer(-relative * closed, heard, 1 / speed, rate, position)
