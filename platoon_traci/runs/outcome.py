"""What a step of a Gymnasium environment led to, and the default reward for it."""

import math
from dataclasses import dataclass

from platoon_traci.arrays import Flags, Floats
from platoon_traci.runs.stepped import SteppedRun


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What one step led to, for a reward. It is all true. Arrays cover the agent's vehicles on the road."""

    vehicles: list[str]  # their IDs
    speed: Floats  # m/s
    acceleration: Floats  # over the step, m/s²
    gap: Floats  # to whatever is ahead; infinite with nothing in sight, m
    rescued: Flags  # the guard, or SUMO's own check, held it back
    collided: bool  # one of them ran into another vehicle, which ends the episode
    others_speed: Floats  # of the track's other followers, or of a scenario's other equipped vehicles, m/s
    others_acceleration: Floats  # m/s²
    simulation: SteppedRun  # for all else, with the methods of a `Simulation`


def smooth_following(outcome: Outcome) -> float:
    """At most 1: less for acceleration, for a time gap outside 1 to 3 s, and for each rescue."""
    if outcome.collided or not outcome.vehicles:
        return -100.0 * outcome.collided
    motions = outcome.gap, outcome.speed, outcome.acceleration, outcome.rescued
    return sum(map(_reward_of_one, *(each.tolist() for each in motions))) / len(outcome.vehicles)


def _reward_of_one(gap: float, speed: float, acceleration: float, rescued: bool) -> float:
    time_gap = (gap - 2) / max(speed, 5.0)
    # With nothing ahead there is no gap to keep, and only standing still is wrong.
    off = 2.0 * (speed < 5) if math.isinf(gap) else max(1 - time_gap, time_gap - 3, 0.0)
    return 1 - 0.2 * acceleration**2 - min(off, 4) / 2 - 2 * rescued
