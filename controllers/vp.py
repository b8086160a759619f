import numpy as np
from numpy.typing import ArrayLike

from platoon_traci import Car, Law, Parameter


class VariableSpacing(Law):
    """Variable spacing: macroscopic information moves the wanted gap (Mirabilio et al. 2021)."""

    kp = Parameter(1.0, "1/s", "gain on the gap error", above=0)
    kv = Parameter(2.0, "1/s", "gain on the speed error", above=0)
    lam1 = Parameter(1.5, "1/s", "decay rate of ρ1", above=0)
    lam2 = Parameter(1.5, "1/s", "decay rate of ρ2", above=0)
    a = Parameter(1.0, "", "weight of the gap errors' ψ", at_least=0)
    b = Parameter(0.2, "", "weight of the speed differences' ψ", at_least=0)
    gamma_p = Parameter(0.5, "", "scale of the gap errors' ψ", above=0)
    gamma_v = Parameter(0.5, "", "scale of the speed differences' ψ", above=0)
    gap = Parameter(15.0, "m", "wanted gap in steady driving, bumper to bumper", above=0)

    def wanted_gap(self, speed: np.ndarray) -> float:
        return self.gap

    def filter(self) -> tuple[ArrayLike, ArrayLike]:
        return [[-self.lam1, 1], [0, -self.lam2]], [[0.0, 0.0], [self.a, self.b]]

    def command(self, car: Car) -> np.ndarray:
        kp, kv, lam1, lam2 = self.kp, self.kv, self.lam1, self.lam2
        dv, (rho1, rho2) = car.speed_difference, car.rho
        w = self.a * car.psi_p + self.b * car.psi_v
        e = car.gap_error + rho1
        s = lam1 * rho1 - rho2
        return car.command_ahead - e - kv * (dv - s + kp * e) + (kp - lam1) * s + lam2 * rho2 - kp * dv - w

    def head_gain(self) -> float:
        return self.kp + self.kv

    def published_gain(self) -> float:
        """The paper's γ̃, with Υ = 0.9. `analyze` drops it for a copy whose equations were edited."""
        kp, kv = self.kp, self.kv
        r = max(1 + kp**2, 2 + (self.lam1 - kp) ** 2)
        alpha = min(kp * (1 + kp * kv), kv, kp + self.lam1 + kv * (self.lam1 - kp) ** 2, self.lam2 + kv)
        return r**0.5 * (self.a * self.gamma_p + self.b * self.gamma_v) / (0.9 * alpha)
