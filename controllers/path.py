import numpy as np

from platoon_traci import Car, Law, Parameter


class Path(Law):
    """California PATH's cooperative law: a constant gap, with the head's data by radio."""

    gap = Parameter(5.0, "m", "wanted gap, bumper to bumper", above=0)
    c1 = Parameter(0.5, "", "weight of the head against the vehicle ahead", at_least=0, at_most=1)
    xi = Parameter(1.0, "", "damping ratio", at_least=1)
    omega_n = Parameter(0.2, "1/s", "bandwidth", above=0)

    def wanted_gap(self, speed: np.ndarray) -> float:
        return self.gap

    def command(self, car: Car) -> np.ndarray:
        c1, xi, omega = self.c1, self.xi, self.omega_n
        to_head = c1 * (xi + np.sqrt(xi**2 - 1)) * omega  # 0.1 by default
        to_ahead = 2 * xi * omega - to_head  # 0.3
        return (
            (1 - c1) * car.command_ahead
            + c1 * car.head_command
            - to_ahead * car.speed_difference
            - to_head * (car.speed - car.head_speed)
            - omega**2 * car.gap_error
        )
