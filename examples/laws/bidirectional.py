"""P. Barooah, P. G. Mehta and J. P. Hespanha, "Mistuning-Based Control Design to Improve Closed-Loop
Stability Margin of Vehicular Platoons", IEEE Transactions on Automatic Control 54(9), 2009.

With equal gains on the gaps ahead and behind, the slowest error of N cars decays at a rate of order 1/N².
A little more weight on the gap ahead makes it much faster. The paper's platoon keeps one speed. Here that is
the head's, whose command is fed forward.
"""

from platoon_traci import Law, Parameter


class Bidirectional(Law):
    """Each vehicle minds the gap behind it as well as the gap ahead."""

    hears = (1, -1)

    gap = Parameter(15.0, "m", "wanted gap", above=0)
    k = Parameter(1.0, "1/s²", "gain on both gap errors", above=0)
    b = Parameter(1.5, "1/s", "gain on the difference from the head's speed", above=0)
    mistuning = Parameter(0.1, "", "share of k that moves from the gap behind to the gap ahead", at_least=0)

    def wanted_gap(self, speed):
        return self.gap

    def message(self, car, command):
        return {"error": car.gap_error}

    def command(self, car):
        ahead, behind = car.gap_error, car.heard(-1).error  # which is 0 for the tail
        springs = self.k * ((1 - self.mistuning) * behind - (1 + self.mistuning) * ahead)
        return car.head_command + springs - self.b * (car.speed - car.head_speed)
