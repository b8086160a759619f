import numpy as np

from platoon_traci import Head, Parameter, Road


class Cruise(Head):
    """Drives the desired speed, and keeps its type's time gap behind slower traffic."""

    speed_gain = Parameter(1.0, "1/s", "gain on the speed error", above=0)
    gap_gain = Parameter(0.5, "1/s", "gain on the gap error", above=0)
    margin = Parameter(0.5, "m", "added to its type's gap", at_least=0)
    braking = Parameter(3.0, "m/s²", "hardest braking that it plans; SUMO may brake harder", above=0)

    def command(self, road: Road) -> np.ndarray:
        closing = road.speed - road.speed_ahead
        braking_distance = np.maximum(closing, 0) * (road.speed + road.speed_ahead) / (2 * self.braking)
        wanted_gap = road.min_gap + self.margin + road.time_gap * road.speed + braking_distance
        # How much the wanted gap grows with its own speed. Dividing by it makes the gap error decay evenly.
        slope = np.maximum(road.time_gap, 1.0) + (closing > 0) * road.speed / self.braking
        keep_gap = (self.gap_gain * (road.gap - wanted_gap) - closing) / slope
        keep_speed = np.maximum(self.speed_gain * (road.desired_speed - road.speed), -self.braking / 5)
        return np.maximum(np.minimum(keep_speed, keep_gap), -self.braking)
