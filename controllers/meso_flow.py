import numpy as np

from platoon_traci import Car, Law, Parameter


class MesoFlow(Law):
    """Damps waves among human drivers: it leans to the mean speed ahead, and keeps room for its spread."""

    states = 1  # ρ, the room that it keeps for waves

    headway = Parameter(2.4, "s", "time gap h", above=0)
    standstill = Parameter(2.0, "m", "gap at a standstill", above=0)
    kg = Parameter(0.08, "1/s²", "gain on the gap error", above=0)
    kv = Parameter(0.7, "1/s", "gain on the speed difference", above=0)
    km = Parameter(0.6, "1/s", "gain on the mean speed ahead", at_least=0)
    c = Parameter(5.0, "s", "room for each m/s of spread ahead", at_least=0)
    lam = Parameter(0.4, "1/s", "rate at which ρ follows the spread", above=0)

    def wanted_gap(self, speed: np.ndarray) -> np.ndarray:
        return self.standstill + self.headway * speed

    def state_rate(self, car: Car) -> np.ndarray:
        return self.lam * (self.c * car.traffic_spread - car.state)

    def command(self, car: Car) -> np.ndarray:
        v, dv, (rho,) = car.speed, car.speed_difference, car.state
        follow = -self.kg * (car.gap_error + rho) - self.kv * dv + self.km * (car.traffic_speed - v)
        cruise = (car.desired_speed - v) / 0.6
        # The speed from which it stops in time, braking at 2 m/s² after 0.6 s. Only this may brake hard.
        safe = np.sqrt(np.maximum(1.44 + (v - dv) ** 2 + 4 * (car.gap - self.standstill), 0)) - 1.2
        return np.minimum(np.clip(np.minimum(follow, cruise), -3, 1.5), (safe - v) / 0.6)
