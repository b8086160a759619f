"""A law that acts on an observation, as an agent of reinforcement learning does."""

import numpy as np
from numpy.typing import ArrayLike

from platoon_traci.arrays import Floats
from platoon_traci.plugins.law import Car, Law

_FARTHEST = 250.0  # m, at which the gap that is observed is cut


class LearnedLaw(Law):
    """Define `act`. `make_env` shows an agent what `observe` gives, and carries out its action as here.

    An action takes effect one step after its observation, in training and afterwards.
    """

    states = 1  # the action that is in force
    full_scale: float = 3.0  # m/s², the command for an action of 1

    def act(self, observation: np.ndarray) -> ArrayLike:
        """An action from −1 to 1 for each row of the observation."""
        raise NotImplementedError("a LearnedLaw must define act(self, observation)")

    def observe(self, car: Car) -> ArrayLike:
        """The columns of the observation, each scaled to about ±1. The agent sees them cut at ±10."""
        return [
            car.speed / 30,
            np.minimum(car.gap, _FARTHEST) / 50,
            car.speed_difference / 5,
            car.acceleration / 3,
            car.state[0],
            (car.desired_speed - car.speed) / 30,
            (car.traffic_speed - car.speed) / 5,
            car.traffic_spread / 5,
            car.traffic_density * 20,
        ]

    def wanted_gap(self, speed: Floats) -> Floats:
        """Where it starts on a track, and what `gap_error` is measured against."""
        return 2 + 1.5 * speed

    def command(self, car: Car) -> Floats:
        return self.full_scale * car.state[0]

    def state_rate(self, car: Car) -> Floats:
        action = np.clip(np.reshape(self.act(observation_of(self, car)), -1), -1.0, 1.0)
        return (action - car.state[0]) / car.step


OBSERVATION_LIMIT = 10.0


def observation_of(law: LearnedLaw, car: Car) -> np.ndarray:
    """A row for each vehicle."""
    table = np.array(law.observe(car), np.float32).T
    return table.clip(-OBSERVATION_LIMIT, OBSERVATION_LIMIT)
