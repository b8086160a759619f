import numpy as np

from platoon_traci import Car, Law, Parameter


class MesoMean(Law):
    """Ploeg's law, with part of the command ahead replaced by the mean speed of the platoon ahead."""

    headway = Parameter(0.5, "s", "time gap h", above=0)
    standstill = Parameter(2.0, "m", "gap at a standstill", above=0)
    kp = Parameter(2.0, "1/s²", "gain on the gap error", above=0)
    kd = Parameter(4.0, "1/s", "gain on the gap error's rate", above=0)
    km = Parameter(1.2, "1/s", "gain on the mean speed ahead, less the predecessor's", at_least=0)
    share = Parameter(0.6, "", "share of the command ahead that it copies", at_least=0, at_most=1)
    kb = Parameter(8.0, "1/s", "further gain on a gap error that grows at over 0.5 m/s", at_least=0)

    def wanted_gap(self, speed: np.ndarray) -> np.ndarray:
        return self.standstill + self.headway * speed

    @staticmethod
    def psi(gap_error: np.ndarray, speed_difference: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """ψ_v is M: the mean speed of the vehicles up to this one, less its own."""
        speed = speed_difference.cumsum(axis=-1)  # but for a constant, which drops out
        mean = speed.cumsum(axis=-1) / np.arange(1, speed.shape[-1] + 1)
        return np.zeros_like(gap_error), mean - speed

    def command_rate(self, car: Car) -> np.ndarray:
        h = self.headway
        e, de = car.gap_error, car.speed_difference + h * car.acceleration
        by_radio = self.share * car.command_ahead + self.km * car.psi_v
        # In an emergency stop the radar must do, since the message may be lost.
        by_radar = -self.kp * e - self.kd * de - self.kb * np.maximum(de - 0.5, 0)
        return (by_radio + by_radar - car.last_command) / h
