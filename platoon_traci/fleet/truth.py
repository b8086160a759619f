"""What is true of each vehicle now. Only the world writes it, and laws see it only through their sensors."""

import numpy as np

from platoon_traci.arrays import Floats, Ints
from platoon_traci.fleet.table import Columns, Table, column

# Two speeds this near, in m/s, count as the same: the law was obeyed, and the guard did not step in.
SAME_SPEED = 1e-6
_ALL = slice(None)


class Truth(Columns):
    position: Floats = column(0.0)  # on an axis of its own, so only its changes compare with another's, m
    start: Floats = column(0.0)  # the position at which its trip began, m
    speed: Floats = column(0.0)  # NaN for a vehicle that has just left the road, m/s
    acceleration: Floats = column(0.0)  # over the last step, and NaN where the speed is, m/s²
    allowed_speed: Floats = column(np.inf)  # m/s
    # The rest comes from its type.
    length: Floats = column(0.0)  # m
    min_gap: Floats = column(0.0)  # under this gap the world counts a collision, m
    least_gap: Floats = column(0.0)  # that the safety guard leaves, m
    time_gap: Floats = column(0.0)  # that its driver keeps, s
    accel: Floats = column(np.inf)  # m/s², like the next three
    decel: Floats = column(np.inf)
    emergency_decel: Floats = column(9.0)
    apparent_decel: Floats = column(np.inf)  # the braking that the driver behind it expects

    def __init__(self, table: Table, step: float, time: float) -> None:
        super().__init__(table)
        self.table, self.step, self.time = table, step, time
        self.steps = 0  # taken so far
        # A step covers the mean of the old and the new speed, and not the new one alone.
        self.ballistic = True

    def drivers_gap(self, slots: Ints | slice = _ALL) -> Floats:
        """The gap that their own drivers keep at their present speeds, in m."""
        return self.min_gap[slots] + self.time_gap[slots] * self.speed[slots]
