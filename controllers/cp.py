import numpy as np
from numpy.typing import ArrayLike

from platoon_traci import Car, Law, Parameter


class ConstantSpacing(Law):
    """Constant spacing, with macroscopic information (Mirabilio et al. 2021)."""

    kp = Parameter(1.0, "1/s", "gain on the gap error", above=0)
    kv = Parameter(2.0, "1/s", "gain on the speed error", above=0)
    lam = Parameter(1.5, "1/s", "decay rate of ρ", above=0)
    a = Parameter(0.5, "", "weight of the gap errors' ψ", at_least=0)
    b = Parameter(0.5, "", "weight of the speed differences' ψ", at_least=0)
    gamma_p = Parameter(0.5, "", "scale of the gap errors' ψ", above=0)
    gamma_v = Parameter(0.5, "", "scale of the speed differences' ψ", above=0)
    gap = Parameter(15.0, "m", "wanted gap, bumper to bumper", above=0)

    def wanted_gap(self, speed: np.ndarray) -> float:
        return self.gap

    def filter(self) -> tuple[ArrayLike, ArrayLike]:
        return [[-self.lam]], [[self.a, self.b]]

    def command(self, car: Car) -> np.ndarray:
        kp, kv = self.kp, self.kv
        e, dv, (rho,) = car.gap_error, car.speed_difference, car.rho
        return car.command_ahead - kp * dv - kv * (dv + kp * e) - e - rho

    def head_gain(self) -> float:
        return self.kp + self.kv

    def published_gain(self) -> float:
        """The paper's γ̃, with Υ = 0.9. `analyze` drops it for a copy whose equations were edited."""
        kp, kv = self.kp, self.kv
        r, alpha = 1 + kp**2, min(kv, kp * (1 + kp * kv), self.lam)
        return r**0.5 * (self.a * self.gamma_p + self.b * self.gamma_v) / (0.9 * alpha)
