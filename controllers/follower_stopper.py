import numpy as np

from platoon_traci import Head, Parameter, Road

# Three gaps bound its regions. Each is a fixed part, in m, plus the way to brake at a rate, in m/s².
GAPS = np.array([[4.5], [5.25], [6.0]])
DECELERATIONS = np.array([[1.5], [1.0], [0.5]])


class FollowerStopper(Head):
    """Damps waves by holding a set speed, and slows only when it is close (Stern et al. 2018)."""

    drives_alone = True

    speed = Parameter(4.5, "m/s", "set speed U; the default suits ring.sumocfg", above=0)
    response = Parameter(0.5, "s", "time to reach the commanded speed", above=0)

    def command(self, road: Road) -> np.ndarray:
        top = np.minimum(self.speed, road.desired_speed)
        closing = np.minimum(road.speed_ahead - road.speed, 0)
        stop, follow, free = GAPS + closing**2 / (2 * DECELERATIONS)
        ahead = np.clip(road.speed_ahead, 0, top)
        wanted = ahead * np.clip((road.gap - stop) / (follow - stop), 0, 1)
        wanted += (top - ahead) * np.clip((road.gap - follow) / (free - follow), 0, 1)
        return (wanted - road.speed) / max(self.response, road.step)
