"""B. Besselink and K. H. Johansson, "String Stability and a Delay-Based Spacing Policy for Vehicle Platoons
Subject to Disturbances", IEEE Transactions on Automatic Control 62(9), 2017.

The policy is s_i(t) = s_{i−1}(t − Δt), so every vehicle has the same speed at the same place. The paper
tracks it with a law in the spatial domain. This one tracks it in time, and adds a gap for a standstill.
"""

import numpy as np

from platoon_traci import Law, Parameter


class DelayBased(Law):
    """Each vehicle repeats what the vehicle ahead did a fixed time ago."""

    hears = (1,)

    delta = Parameter(0.6, "s", "Δt; at least the age of a message", above=0, at_most=10)
    standstill = Parameter(3.0, "m", "gap at a standstill", above=0)
    kp = Parameter(0.5, "1/s²", "gain on the position error", above=0)
    kv = Parameter(1.5, "1/s", "gain on the speed error", above=0)

    def wanted_gap(self, speed):
        return self.standstill + self.delta * speed

    def command(self, car):
        # The message of the step that began Δt ago may have left at any time within that step.
        then = car.heard(1, ago=np.maximum(self.delta - 0.9999 * car.step, 0))
        speed_ahead = car.speed - car.speed_difference
        position_now, _ = state_of(car.heard(1), 0.0, car.step)
        position, speed = state_of(then, self.delta, car.step)
        # Until a message is old enough, it takes the vehicle ahead to have kept its speed.
        covered = np.where(then.exists, position_now - position, self.delta * speed_ahead)
        speed = np.where(then.exists, speed, speed_ahead)
        return then.command - self.kp * (self.standstill + covered - car.gap) - self.kv * (car.speed - speed)


def state_of(message, ago, step):
    """The sender's position and speed that long ago. A message holds those at the start of its step."""
    time = step * np.ceil(message.age / step - 1e-6) - ago
    speed = message.speed + message.command * time
    return message.position + (message.speed + speed) / 2 * time, speed
