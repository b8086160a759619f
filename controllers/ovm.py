import numpy as np

from platoon_traci import Car, Law, Parameter


class OptimalVelocity(Law):
    """A human driver by the optimal-velocity model, with a term for the speed difference."""

    human = True

    alpha = Parameter(0.6, "1/s", "gain on the speed that suits the gap", above=0)
    beta = Parameter(0.9, "1/s", "gain on the speed difference; 0 is Bando's model", at_least=0)
    stop_gap = Parameter(5.0, "m", "gap under which it stands", above=0)
    span = Parameter(35.0, "m", "further gap over which its speed rises to the top", above=0)
    top_speed = Parameter(36.0, "m/s", "its speed at a long gap", above=0)
    noise = Parameter(0.0, "m/s²", "standard deviation of its random acceleration, over a second", at_least=0)
    reaction_time = Parameter(0.0, "s", "by which it acts late", at_least=0, at_most=10)

    def wanted_gap(self, speed: np.ndarray) -> np.ndarray:
        return self.stop_gap + self.span / np.pi * np.arccos(1 - 2 * np.clip(speed / self.top_speed, 0, 1))

    def command(self, car: Car) -> np.ndarray:
        room = np.clip((car.gap - self.stop_gap) / self.span, 0, 1)
        optimal = self.top_speed / 2 * (1 - np.cos(np.pi * room))
        steady = self.alpha * (optimal - car.speed) - self.beta * car.speed_difference
        return steady + self.noise / np.sqrt(car.step) * car.noise
