"""What a head is: the plug-in that drives the first vehicle of a platoon in traffic."""

from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from platoon_traci.arrays import Floats
from platoon_traci.plugins.parameters import Plugin
from platoon_traci.plugins.views import Fields

SIGHT_IS_GONE = (
    "Head.sight() and road.traffic_speed were removed. Read road.traffic_mean, and say how far it reaches "
    "with --sight"
)


class Road(Fields):
    """What a head knows at one step. Each field but `step` is an array over all heads."""

    step: float  # s
    speed: Floats  # m/s
    desired_speed: Floats  # a speed that every member may drive, m/s
    gap: Floats  # to the vehicle ahead, bumper to bumper; 1000 where none is in sight, m
    speed_ahead: Floats  # of that vehicle; the desired speed where none is in sight, m/s
    min_gap: Floats  # its type's gap at a standstill, m
    time_gap: Floats  # its type's time gap (SUMO's tau), s
    state: Floats  # one row for each state of `Head.start`
    # The traffic within `--sight` ahead, as a law hears of it.
    traffic_mean: Floats  # its mean speed, m/s
    traffic_spread: Floats  # the standard deviation of its speeds, m/s
    traffic_density: Floats  # vehicles in a metre of lane

    @property
    def traffic_speed(self) -> NoReturn:
        raise AttributeError(SIGHT_IS_GONE)


class Head(Plugin):
    """A way to lead a platoon. Define `command`. SUMO's own checks apply on top of it."""

    drives_alone: bool = False  # whether it also drives equipped vehicles that have no follower

    def command(self, road: Road) -> Floats:
        """The acceleration, in m/s², before the limits."""
        raise NotImplementedError

    def start(self, speed: Floats) -> ArrayLike:
        """The rows of `Road.state` for vehicles that become heads at these speeds."""
        return np.empty((0, len(speed)))

    def state_rate(self, road: Road) -> ArrayLike:
        """The derivative of `road.state`. It is integrated by forward Euler."""
        return np.zeros_like(road.state)
