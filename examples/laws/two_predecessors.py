"""Y. Bian, Y. Zheng, W. Ren, S. E. Li, J. Wang and K. Li, "Reducing time headway for platooning of connected
vehicles via V2V communication", Transportation Research Part C 102, 2019.

With r predecessors and an engine lag τ, string stability needs a time gap of 2τ / (2·ka·r + 1) or more.
So at --lag 0.5 this time gap is enough with two predecessors, and too short with one (--set second=0).
"""

from platoon_traci import Law, Parameter


class TwoPredecessors(Law):
    """A time gap to each of the two vehicles ahead."""

    hears = (1, 2)

    headway = Parameter(0.5, "s", "time gap", above=0)
    kp = Parameter(0.1, "1/s²", "gain on each distance error", above=0)
    kv = Parameter(1.1, "1/s", "gain on each speed difference", above=0)
    ka = Parameter(0.4, "", "gain on each difference of acceleration", at_least=0)
    second = Parameter(1.0, "", "weight of the second predecessor", at_least=0, at_most=1)

    def wanted_gap(self, speed):
        return 5 + self.headway * speed

    def message(self, car, command):
        return {"error": car.gap_error, "acceleration": car.acceleration}

    def command(self, car):
        one, two = car.heard(1), car.heard(2)

        def feedback(error, speed_difference, other):
            excess = car.acceleration - other.acceleration
            return -self.kp * error - self.kv * speed_difference - self.ka * excess

        to_first = feedback(car.gap_error, car.speed_difference, one)
        to_second = feedback(car.gap_error + one.error, car.speed - two.speed, two)
        return to_first + self.second * two.exists * to_second
