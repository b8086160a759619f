"""Double integrators on a line. It needs no SUMO."""

from platoon_traci.arrays import Floats


class Standalone:
    def __init__(self, step: float) -> None:
        self._step = step

    def advance(
        self, vehicles: list[str], position: Floats, speed: Floats, target: Floats
    ) -> tuple[Floats, Floats]:
        # The mean of the old and the new speed, rounded just as in SUMO's ballistic update.
        # Otherwise an unstable platoon would magnify the last digit until the backends disagree.
        change = (target - speed) / self._step * self._step
        return position + (speed + 0.5 * change) * self._step, target

    def insert(self, vehicle: str, position: float, speed: float) -> None:
        pass
