import numpy as np

from platoon_traci import Car, Law, Parameter


class AdaptiveCruise(Law):
    """Adaptive cruise control: a constant time gap by radar alone, with no radio."""

    headway = Parameter(1.2, "s", "time gap h", above=0)
    standstill = Parameter(2.0, "m", "gap at a standstill", above=0)
    lam = Parameter(0.1, "1/s", "decay rate of the gap error", above=0)
    cruise_gain = Parameter(1.0, "1/s", "gain on the desired speed", above=0)
    cruise_limit = Parameter(1.5, "m/s²", "limit of the pull towards the desired speed", above=0)

    def wanted_gap(self, speed: np.ndarray) -> np.ndarray:
        return self.standstill + self.headway * speed

    def command(self, car: Car) -> np.ndarray:
        cruise = self.cruise_gain * (car.desired_speed - car.speed)
        follow = -(car.speed_difference + self.lam * car.gap_error) / self.headway
        return np.minimum(np.clip(cruise, -self.cruise_limit, self.cruise_limit), follow)
