import numpy as np

from platoon_traci import Car, Law, Parameter


class IntelligentDriver(Law):
    """A human driver by the Intelligent Driver Model (Treiber, Hennecke and Helbing 2000)."""

    human = True

    v0 = Parameter(45.0, "m/s", "desired speed", above=0)
    T = Parameter(1.0, "s", "time gap", above=0)
    a = Parameter(1.3, "m/s²", "acceleration from a standstill", above=0)
    b = Parameter(2.0, "m/s²", "comfortable braking", above=0)
    s0 = Parameter(2.0, "m", "gap at a standstill", above=0)
    noise = Parameter(0.0, "m/s²", "standard deviation of its random acceleration, over a second", at_least=0)
    reaction_time = Parameter(0.0, "s", "by which it acts late", at_least=0, at_most=10)

    def wanted_gap(self, speed: np.ndarray) -> np.ndarray:
        # At v0 no gap is steady, so from just under it the gap stays that of 95%.
        return (self.s0 + self.T * speed) / np.sqrt(1 - np.minimum(speed / self.v0, 0.95) ** 4)

    def command(self, car: Car) -> np.ndarray:
        v = car.speed
        closing = v * car.speed_difference / (2 * np.sqrt(self.a * self.b))
        wanted = self.s0 + np.maximum(self.T * v + closing, 0)
        steady = self.a * (1 - (v / self.v0) ** 4 - (wanted / np.maximum(car.gap, 0.01)) ** 2)
        return steady + self.noise / np.sqrt(car.step) * car.noise
