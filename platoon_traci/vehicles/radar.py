"""What a vehicle measures of the one ahead: the truth, and seeded noise."""

import numpy as np

from platoon_traci.arrays import Flags, Floats
from platoon_traci.chance import normal, vehicle_keys


class Radar:
    """The noise depends only on the seed, the vehicle's ID and the step."""

    def __init__(self, gap_noise: float, speed_noise: float, seed: int) -> None:
        self._spreads, self._seed = (gap_noise, speed_noise), seed
        self.is_exact = not (gap_noise or speed_noise)

    def regroup(self, vehicles: list[str], humans: Flags | None) -> None:
        if not self.is_exact:
            self._keys = vehicle_keys("radar", self._seed, vehicles)
            self._has_one = np.ones(len(vehicles)) if humans is None else ~humans * 1.0

    def errors(self, steps: int) -> tuple[Floats, Floats]:
        """What it adds to each gap, and to each speed difference."""
        of_gap, of_speed = (
            spread * self._has_one * normal(self._keys, 2 * steps + draw)
            for draw, spread in enumerate(self._spreads)
        )
        return of_gap, of_speed
