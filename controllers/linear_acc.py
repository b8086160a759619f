import numpy as np

from platoon_traci import Car, Law, Parameter


class LinearCruise(Law):
    """The linear model of production cars on adaptive cruise control: u = −k₁·e − k₂·Δv."""

    k1 = Parameter(0.2, "1/s²", "gain on the gap error", above=0)
    k2 = Parameter(0.8, "1/s", "gain on the speed difference", at_least=0)
    headway = Parameter(1.2, "s", "time gap h", at_least=0)
    standstill = Parameter(2.0, "m", "gap at a standstill", above=0)

    def wanted_gap(self, speed: np.ndarray) -> np.ndarray:
        return self.standstill + self.headway * speed

    def command(self, car: Car) -> np.ndarray:
        return -self.k1 * car.gap_error - self.k2 * car.speed_difference
