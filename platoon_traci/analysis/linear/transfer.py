"""One follower over frequency: how its speed, and all that it sends, answer what reaches it."""

from collections.abc import Mapping
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from platoon_traci.analysis.linear.car import LinearCar
from platoon_traci.analysis.linear.law import ERROR_SIGNALS, ERRORS, INPUTS, MOTION_SIGNALS, PSI, columns
from platoon_traci.analysis.linear.radio import LinearRadio
from platoon_traci.arrays import Complexes, Floats
from platoon_traci.plugins.macroscopic import filter_step


class Source(NamedTuple):
    """A signal of the car that many places ahead, of the head or of the traffic, as it is sent."""

    sender: int | Literal["head", "traffic"]
    signal: str


OWN_SPEED, SPEED_AHEAD, TRAFFIC_SPEED = Source(0, "speed"), Source(1, "speed"), Source("traffic", "speed")
# A wave, as the sum of the waves of some sources, each times its complex gain at each frequency.
Gains = Mapping[Source, Complexes]
# The input that each signal of every law repeats.
_COLUMNS = dict(zip((*MOTION_SIGNALS, *ERROR_SIGNALS), columns(*MOTION_SIGNALS, *ERRORS), strict=True))


class Transfer:
    """The gains of a car at those frequencies, in rad/s. They include the radio, but not for the traffic."""

    def __init__(self, car: LinearCar, radio: LinearRadio, frequency: Floats) -> None:
        self._car, self._radio, self._frequency, step = car, radio, frequency, car.step
        # From its own speed to its acceleration, its position and its command, and to a step before.
        self.acceleration = np.asarray(1j * frequency, complex)
        if step is None:
            self._last, self.position = np.ones_like(self.acceleration), 1 / self.acceleration
        else:
            self.acceleration = np.expm1(1j * frequency * step) / step
            self._last = np.exp(-1j * frequency * step)
            self.position = 1 / self.acceleration + step / 2
        self.command = self.command_of(car.lag, car.dead_time)

    def command_of(self, lag: float, dead_time: float) -> Complexes:
        """From the speed of a car with that engine to its command."""
        rate = self.acceleration
        return rate * (1 + lag * rate * self._last) * np.exp(1j * self._frequency * dead_time)

    @cached_property
    def speed(self) -> Gains:
        """Its speed, from all sources but itself."""
        wanted = self._gains(0, self._inputs)
        asked = self.command * (self.acceleration * self._last if self._car.law.integrates else 1.0)
        closed = 1 / (asked - wanted.pop(OWN_SPEED, 0.0))
        return {source: gain * closed for source, gain in wanted.items()}

    def sent(self, signal: str) -> Gains:
        """One of its signals, from all sources and its own speed. It is empty for one that it lacks."""
        law = self._car.law
        if signal in law.sent:
            return self._gains(1 + list(law.sent).index(signal), self._inputs)
        return self._inputs[_COLUMNS[signal]] if signal in _COLUMNS else {}

    def sent_by_head(self, signal: str, command: Complexes) -> Complexes:
        """That signal of a head with this law, which has no errors and hears nothing, for its speed wave."""
        motion, law = self._motion(command), self._car.law
        gains: Gains
        if signal in law.sent:
            gains = self._gains(1 + list(law.sent).index(signal), motion)
        else:
            gains = motion[_COLUMNS[signal]] if signal in MOTION_SIGNALS else {}
        return gains.get(OWN_SPEED, 0 * command)

    def _motion(self, command: Complexes) -> dict[int, Gains]:
        gains = {
            "position": self.position,
            "speed": np.ones_like(command),
            "acceleration": self.acceleration * self._last,
            "last_command": command * self._last,
            "command": command,
        }
        return {INPUTS.index(name): {OWN_SPEED: gain} for name, gain in gains.items()}

    @cached_property
    def _inputs(self) -> dict[int, Gains]:
        """The law's inputs, by their column."""
        law, radio, frequency = self._car.law, self._radio, self._frequency
        aged, one = radio.response(frequency), np.ones_like(self.position)
        # On a radio with no beacons, a late command travels with the speed that it led to.
        newer = 1 / self._last if radio.delay and not radio.beacons else one
        named: dict[str, Gains] = {
            "gap_error": {OWN_SPEED: law.time_gap + self.position, SPEED_AHEAD: -self.position},
            "speed_difference": {OWN_SPEED: one, SPEED_AHEAD: -one},
            "command_ahead": {Source(1, "command"): aged},
            "head_command": {Source("head", "command"): aged},
            "head_speed": {Source("head", "speed"): aged * newer},
            "traffic_speed": {TRAFFIC_SPEED: one},
        }
        if law.psi_weights is not None:
            for name, weights in zip(PSI, law.psi_weights.swapaxes(0, 1), strict=True):
                named[name] = {
                    Source(ahead + 1, ERROR_SIGNALS[kind]): weight * aged
                    for (ahead, kind), weight in np.ndenumerate(weights)
                    if weight
                }
        inputs = self._motion(self.command) | {INPUTS.index(name): gains for name, gains in named.items()}
        for column, (offset, signal, ago) in enumerate(law.heard, law.states.stop):
            late = np.exp(-1j * frequency * ago) if law.uses_age else radio.response(frequency, ago)
            inputs[column] = {Source(offset, signal): late}
        return inputs

    @cached_property
    def _slopes(self) -> Complexes:
        """By row, column and frequency: the slopes of the command and the signals, through the states."""
        law, step = self._car.law, self._car.step
        rows = np.vstack([law.slopes[0], *law.sent.values()]).astype(complex)
        rates, inner = law.slopes[1:], law.states
        if law.psi_weights is not None and len(law.filter_dynamics):
            of_rho = np.hstack([law.filter_dynamics, law.filter_gain])
            if step:
                of_rho = (
                    filter_step(law.filter_dynamics, law.filter_gain, step) - np.eye(*of_rho.shape)
                ) / step
            rates, inner = np.pad(rates, [(len(of_rho), 0), (0, 0)]), slice(law.rho.start, inner.stop)
            rates[: len(of_rho), [*range(law.rho.start, law.rho.stop), *columns(*PSI)]] = of_rho
        if not len(rates):
            return rows[:, :, None]
        resolvent = self.acceleration[:, None, None] * np.eye(len(rates)) - rates[:, inner].T
        through = np.linalg.solve(resolvent, rows[None, :, inner].swapaxes(1, 2))
        return rows[:, :, None] + rates.T @ through.transpose(2, 1, 0)

    def _gains(self, row: int, inputs: dict[int, Gains]) -> dict[Source, Complexes]:
        total: dict[Source, Complexes] = {}
        slopes = self._slopes[row]
        for column in inputs.keys() & set(np.flatnonzero(slopes.any(axis=1)).tolist()):
            for source, gain in inputs[column].items():
                total[source] = total.get(source, 0.0) + slopes[column] * gain
        return total
