import numpy as np

from platoon_traci import Dynamics, Motion, Parameter

GRAVITY = 9.81
TO_THE_WHEELS = 0.9  # of an engine's rated power
# In W, by SUMO's vehicle class. Any other has a car's. docs/reference/dynamics.md gives the sources.
CAR, VAN, RIGID, TRACTOR = 84e3, 103e3, 175e3, 325e3
RATED = {
    "delivery": VAN,
    "emergency": VAN,
    "truck": RIGID,
    "bus": RIGID,
    "trailer": TRACTOR,
    "coach": TRACTOR,
}


class Powertrain(Dynamics):
    """A vehicle does as it is told as far as its force and power overcome rolling, the slope and the air."""

    mass = Parameter(1500.0, "kg", "with its load; in SUMO, its type's by default", at_least=1)
    power = Parameter(TO_THE_WHEELS * CAR, "W", "the most at the wheels; by default its class's", above=0)
    traction = Parameter(0.45, "", "the most driving force, as a share of its weight", above=0)

    def defaults(self, vehicle_class: str) -> dict[str, float]:
        return {"power": TO_THE_WHEELS * RATED[vehicle_class]} if vehicle_class in RATED else {}

    def max_acceleration(self, motion: Motion) -> np.ndarray:
        force = np.minimum(self.traction * self.mass * GRAVITY, self.power / np.maximum(motion.speed, 0.01))
        return (force - motion.road_load) / self.mass
