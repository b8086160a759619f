"""The rules of who may join whom, for vehicles on the road and for one that waits to enter it."""

from typing import Any, NamedTuple

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.inputs.settings.runs import FormationSettings
from platoon_traci.reasons import Reason

_SAME_SPEED = 0.3  # m/s


class Pair(NamedTuple):
    """A vehicle and the one directly ahead. Each field is a number, or an array over many pairs."""

    step: float
    gap: Any
    min_gap: Any  # under which the world counts a collision
    least_gap: Any  # that the safety guard leaves
    speed: Any
    allowed_speed: Any
    accel: Any
    decel: Any
    speed_ahead: Any
    accel_ahead: Any
    apparent_decel_ahead: Any
    casual: Any  # no user or plan wants the join, so more than safety can stand in its way


def pair_obstacles(pair: Pair, rules: FormationSettings) -> list[tuple[Reason, Any]]:
    """What keeps the vehicle from following the one ahead, each with where it applies."""
    return [
        (Reason.TOO_SLOW, pair.casual & (pair.speed < rules.join_speed)),
        (Reason.WEAK_BRAKES, brakes_too_weak(pair, rules.brake_time_gap)),
        (Reason.WEAK_ENGINE, pair.casual & (pair.accel < (1 - rules.accel_tolerance) * pair.accel_ahead)),
        (
            Reason.SPEEDS_DIFFER,
            (abs(pair.speed - pair.speed_ahead) > rules.closing_speed) | _closes_too_fast(pair),
        ),
    ]


def misfit(
    size: int, slowest: float, fastest: float, rules: FormationSettings, *, casual: bool
) -> Reason | None:
    """What is wrong with a platoon of that size, whose members may drive from `slowest` to `fastest`."""
    if size > rules.max_size:
        return Reason.FULL
    return Reason.WISHES_DIFFER if casual and slowest < (1 - rules.speed_tolerance) * fastest else None


def join_reach(law_gap: Floats, speed: Floats, rules: FormationSettings, least_speed: float = 0.0) -> Floats:
    """The longest gap from which a vehicle joins unasked, in m."""
    return law_gap + rules.join_time_gap * np.maximum(speed, least_speed)


def brakes_too_weak(pair: Pair, time_gap: float) -> Any:
    """Whether its longer braking distance would add more than that to its time gap.

    It is judged at the allowed speed, so that a platoon from a queue need not part as it speeds up.
    """
    return pair.allowed_speed * (0.5 / pair.decel - 0.5 / pair.apparent_decel_ahead) > time_gap


def _closes_too_fast(pair: Pair) -> Any:
    """Whether its driver is braking for the vehicle ahead, and we would have to brake harder."""
    closing = np.maximum(pair.speed - pair.speed_ahead - _SAME_SPEED, 0.0)
    needed = closing * ((pair.speed + pair.speed_ahead) / (2 * pair.decel) + closing / 2)
    # A driver may creep up to its minGap, but the guard needs a whole step to stop.
    creeps_up = (pair.speed - pair.speed_ahead) * pair.step > np.maximum(pair.gap - pair.min_gap, 0.0)
    return creeps_up | ((closing > 0) & (needed > pair.gap - pair.least_gap))
