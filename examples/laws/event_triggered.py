"""V. S. Dolk, J. Ploeg and W. P. M. H. Heemels, "Event-Triggered Control for String-Stable Vehicle
Platooning", IEEE Transactions on Intelligent Transportation Systems 18(12), 2017.

A vehicle sends when its credit η would run out, with η′ = ρ·u² + (1 − ε)·u′² − γ·(u last sent − u)².
The step serves as the paper's least time between messages. The dead band and the longest silence are ours.
"""

import numpy as np

from platoon_traci import Law, Parameter


class EventTriggered(Law):
    """Ploeg's law, which sends its command only when the one last sent is out of date."""

    memory = {"credit": 1, "command": 1}

    headway = Parameter(0.5, "s", "time gap h", above=0)
    rho = Parameter(0.04, "", "credit for the command", at_least=0)
    epsilon = Parameter(0.5, "", "1 − the credit for the command's rate", above=0, at_most=1)
    gamma = Parameter(160.0, "", "cost of a command that is out of date", above=0)
    dead_band = Parameter(0.05, "m/s²", "a smaller change of the command is not sent", at_least=0)
    silence = Parameter(1.0, "s", "longest time between messages, which makes up for a lost one", above=0)

    def wanted_gap(self, speed):
        return 2 + self.headway * speed

    def command_rate(self, car):
        e, de = car.gap_error, car.speed_difference + self.headway * car.acceleration
        return (car.command_ahead - car.last_command - 0.2 * e - 0.7 * de) / self.headway

    def credit_after(self, car, u, before):
        earned = self.rho * u**2 + (1 - self.epsilon) * ((u - before) / car.step) ** 2
        return car.memory["credit"][:, 0] + car.step * (earned - self.gamma * (car.sent.command - u) ** 2)

    def update(self, car):
        credit = self.credit_after(car, car.last_told, car.memory["command"][:, 0])
        return {"credit": np.maximum(credit, 0), "command": car.last_told}

    def sends(self, car, command):
        matters = np.abs(car.sent.command - command) > self.dead_band
        is_due = ~car.sent.exists | (car.sent.age + car.step > self.silence + 1e-9)
        return is_due | (matters & (self.credit_after(car, command, car.last_told) < 0))
