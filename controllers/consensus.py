import numpy as np

from platoon_traci import Car, Law, Parameter


class Consensus(Law):
    """The consensus law of Plexe: each car keeps its distance to the one ahead, and to the head."""

    headway = Parameter(0.8, "s", "time gap h, at the head's speed", at_least=0)
    standstill = Parameter(15.0, "m", "gap at a standstill", above=0)
    k_first = Parameter(0.46, "1/s²", "the first follower's gain on its gap error", above=0)
    k_ahead = Parameter(0.43, "1/s²", "the others' gain on their gap error", above=0)
    k_head = Parameter(0.04, "1/s²", "their gain on the error in the distance to the head", at_least=0)
    b = Parameter(1.8, "1/s", "gain on the speed against the head's", above=0)

    def wanted_gap(self, speed: np.ndarray) -> np.ndarray:
        return self.standstill + self.headway * speed

    def psi(self, gap_error: np.ndarray, speed_difference: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """ψ_p is a car's error in its distance to the head, and ψ_v its speed against the head's."""
        to_head = speed_difference.cumsum(axis=1) - speed_difference[:, :1]
        return (gap_error - self.headway * to_head).cumsum(axis=1), to_head

    def command(self, car: Car) -> np.ndarray:
        to_head = car.speed - car.head_speed
        error = car.gap_error - self.headway * to_head
        # Both distances are those expected one step on.
        ahead = error + car.step * car.speed_difference
        head = error + car.psi_p + car.step * to_head
        pull = np.where(car.index == 1, self.k_first * ahead, self.k_ahead * ahead + self.k_head * head)
        return -self.b * to_head - pull
