import numpy as np
from numpy.typing import ArrayLike

from platoon_traci import Head, Parameter, Road


class Harmonize(Head):
    """Damps waves with no set speed: it tracks the filtered mean speed of the traffic ahead."""

    drives_alone = True

    memory = Parameter(10.0, "s", "time constant of the filter", above=0)
    reserve = Parameter(0.3, "s", "time gap beyond its type's", at_least=0)
    buffer = Parameter(10.0, "s", "further gap for each m/s of waves ahead", at_least=0)
    gap_gain = Parameter(0.05, "1/s", "speed added for each metre of gap beyond that", above=0)
    response = Parameter(1.0, "s", "time to reach the wanted speed", above=0)
    braking = Parameter(1.5, "m/s²", "braking that the safe-gap cap plans with", above=0)

    def start(self, speed: np.ndarray) -> ArrayLike:
        return [speed, np.zeros_like(speed)]

    def state_rate(self, road: Road) -> ArrayLike:
        seen = np.array([road.traffic_mean, np.abs(road.speed_ahead - road.traffic_mean)])
        return (seen - road.state) / max(self.memory, road.step)

    def command(self, road: Road) -> np.ndarray:
        mean, waves = road.state
        room = road.gap - road.min_gap
        # A wave that is fully grown dies only in a gap that can swallow it.
        wanted_room = (road.time_gap + self.reserve) * mean + self.buffer * waves
        # The mean alone would hold any speed, however slow. The gap that opens ahead lifts it.
        wanted = mean + self.gap_gain * (room - wanted_room)
        # The speed from which it can still stop behind a vehicle that brakes as hard.
        reaction = self.braking * road.time_gap
        safe = np.sqrt(np.maximum(reaction**2 + road.speed_ahead**2 + 2 * self.braking * room, 0)) - reaction
        wanted = np.clip(np.minimum(wanted, safe), 0, road.desired_speed)
        return (wanted - road.speed) / max(self.response, road.step)
