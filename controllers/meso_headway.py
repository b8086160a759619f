import numpy as np
from numpy.typing import ArrayLike

from platoon_traci import Car, Law, Parameter


class MesoHeadway(Law):
    """Ploeg's law, with a wanted gap that macroscopic information moves as in vp."""

    headway = Parameter(0.5, "s", "time gap h", above=0)
    standstill = Parameter(2.0, "m", "gap at a standstill", above=0)
    kp = Parameter(0.2, "1/s²", "gain on the gap error", above=0)
    kd = Parameter(0.7, "1/s", "gain on the gap error's rate", above=0)
    lam1 = Parameter(1.5, "1/s", "decay rate of ρ1", above=0)
    lam2 = Parameter(1.5, "1/s", "decay rate of ρ2", above=0)
    a = Parameter(0.0, "", "weight of the gap errors' ψ", at_least=0)
    b = Parameter(2.0, "", "weight of the speed differences' ψ", at_least=0)
    gamma_p = Parameter(0.5, "", "scale of the gap errors' ψ", above=0)
    gamma_v = Parameter(0.5, "", "scale of the speed differences' ψ", above=0)

    def wanted_gap(self, speed: np.ndarray) -> np.ndarray:
        return self.standstill + self.headway * speed

    def filter(self) -> tuple[ArrayLike, ArrayLike]:
        return [[-self.lam1, 1], [0, -self.lam2]], [[0.0, 0.0], [self.a, self.b]]

    def command_rate(self, car: Car) -> np.ndarray:
        h, (rho1, rho2) = self.headway, car.rho
        w = self.a * car.psi_p + self.b * car.psi_v
        s = self.lam1 * rho1 - rho2  # −ρ1'
        e, de = car.gap_error + rho1, car.speed_difference + h * car.acceleration - s
        opening = self.lam1 * s - self.lam2 * rho2 + w  # ρ1''
        return (car.command_ahead - car.last_command - self.kp * e - self.kd * de - opening) / h
