"""What a step of a Gymnasium environment led to, and the default reward for it."""

from dataclasses import dataclass

import numpy as np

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
    time_gap = (outcome.gap - 2) / np.maximum(outcome.speed, 5.0)
    # With nothing ahead there is no gap to keep, and only standing still is wrong.
    off = np.where(np.isinf(time_gap), 2.0 * (outcome.speed < 5), np.abs(time_gap - time_gap.clip(1, 3)))
    return float(np.mean(1 - 0.2 * outcome.acceleration**2 - np.minimum(off, 4) / 2 - 2 * outcome.rescued))
