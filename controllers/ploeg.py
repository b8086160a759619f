import numpy as np

from platoon_traci import Car, Law, Parameter


class Ploeg(Law):
    """Ploeg's cooperative law: a short time gap, with the command ahead by radio."""

    headway = Parameter(0.5, "s", "time gap h", above=0)
    standstill = Parameter(2.0, "m", "gap at a standstill", above=0)
    kp = Parameter(0.2, "1/s²", "gain on the gap error", above=0)
    kd = Parameter(0.7, "1/s", "gain on the gap error's rate", above=0)

    def wanted_gap(self, speed: np.ndarray) -> np.ndarray:
        return self.standstill + self.headway * speed

    def command_rate(self, car: Car) -> np.ndarray:
        h = self.headway
        e, de = car.gap_error, car.speed_difference + h * car.acceleration
        return (car.command_ahead - car.last_command - self.kp * e - self.kd * de) / h
