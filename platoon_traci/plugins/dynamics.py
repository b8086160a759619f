"""What vehicle dynamics is: the plug-in that says how a vehicle answers its command."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.plugins.parameters import Parameter, Plugin
from platoon_traci.plugins.views import Fields


class Motion(Fields):
    """How the vehicles move at one step. Each field is an array over those that share the dynamics."""

    speed: Floats  # m/s
    acceleration: Floats  # over the last step, m/s²
    slope: Floats  # of the road under it, positive uphill, rad
    road_load: Floats  # the force of rolling, climbing and the air against it, N
    step: float  # s


class Dynamics(Plugin):
    """How a vehicle answers its command. In its methods, each parameter is an array over the vehicles."""

    lag = Parameter(0.0, "s", "time constant of the engine", at_least=0, at_most=60)
    dead_time = Parameter(0.0, "s", "time until a command reaches the engine", at_least=0, at_most=10)

    def defaults(self, vehicle_class: str) -> Mapping[str, float]:
        """The parameters whose defaults differ for that vehicle class of SUMO's."""
        return {}

    def max_acceleration(self, motion: Motion) -> Floats | float:
        """The most that each can accelerate, in m/s². It limits the commands, and those of their head."""
        return np.inf

    def acceleration(self, motion: Motion, demand: Floats) -> Floats:
        """What each makes of its `demand`, which is its command after the dead time and the lag, in m/s²."""
        return demand


class Build(NamedTuple):
    """What a world knows of how a vehicle is built."""

    vehicle_class: str = "passenger"
    mass: float | None = None  # kg


def overrides(dynamics: Any, method: str) -> bool:
    """Whether the dynamics brings its own version of that method."""
    return getattr(type(dynamics), method) is not getattr(Dynamics, method)
