import numpy as np

from platoon_traci import Car, Law, Parameter


class Flatbed(Law):
    """The flatbed law of Plexe: a constant gap, as on a truck that the head drives. It needs a --lag."""

    gap = Parameter(5.0, "m", "wanted gap, bumper to bumper", above=0)
    headway = Parameter(4.0, "s", "time gap h, on the speed against the head's", at_least=0)
    ka = Parameter(2.4, "", "gain on its own acceleration", at_least=0)
    kv = Parameter(0.6, "1/s", "gain on the speed difference", at_least=0)
    kp = Parameter(12.0, "1/s²", "gain on the gap error", above=0)

    def wanted_gap(self, speed: np.ndarray) -> float:
        return self.gap

    def command(self, car: Car) -> np.ndarray:
        error = car.gap_error + self.headway * (car.speed - car.head_speed)
        return -self.ka * car.acceleration - self.kv * car.speed_difference - self.kp * error
