"""The safety guard: a vehicle can always still stop behind the one ahead, should that one brake fully.

It stands after the engine, acts with no lag, and uses true gaps and speeds. It is no part of any law.
"""

import math
from typing import Any, NamedTuple

from platoon_traci.arrays import Ints
from platoon_traci.fleet.truth import Truth
from platoon_traci.kernels import formula

_TOLERATED_OVERRUN = 0.02  # m
_FORESIGHT, _CLOSING = 1.0, 0.1  # s, m/s
_STOPPING_RESERVE, _HARDLY = 0.3, 1e-6  # m, m/s²


class Guard(NamedTuple):
    """One vehicle's guard against the one ahead. With arrays for the first three, it stands for many."""

    least_gap: Any  # that is left after both have stopped, m
    decel: Any  # its emergency deceleration, m/s²
    decel_ahead: Any
    step: float


def guards_of(truth: Truth, slots: Ints, ahead: Ints) -> Guard:
    return Guard(
        truth.least_gap[slots], truth.emergency_decel[slots], truth.emergency_decel[ahead], truth.step
    )


@formula
def guard_at(guards: Guard, row: int) -> Guard:
    return Guard(guards.least_gap[row], guards.decel[row], guards.decel_ahead[row], guards.step)


@formula
def guard_cap(
    guard: Guard, gap: float, speed: float, speed_ahead: float, acceleration_ahead: float, ballistic: bool
) -> float:
    """The most that it may accelerate in this step, in m/s². It is infinite where `gap` is."""
    step, half_step = guard.step, guard.decel * guard.step / 2
    stopping_ahead = speed_ahead * speed_ahead / (2 * _braking_ahead(guard))
    if ballistic:
        room = gap - _standing_gap(guard) + stopping_ahead - speed * step / 2
        square = half_step * half_step + 2 * guard.decel * room
    else:  # Under the Euler update a step covers only its new speed, so both stop half a step sooner.
        room = gap - guard.least_gap + max(stopping_ahead - speed_ahead * step / 2, 0.0)
        square = 2 * guard.decel * room
    cap = (math.sqrt(max(square, 0.0)) - half_step - speed) / step
    # The simulator may stop a vehicle dead, and no brakes could answer that.
    return cap if acceleration_ahead < -guard.decel_ahead - _HARDLY else max(cap, -guard.decel)


@formula
def early_cap(
    guard: Guard, gap: float, speed: float, speed_ahead: float, acceleration_ahead: float, comfortable: float
) -> float:
    """The most that it may accelerate so as not to need the guard, down to `comfortable` braking.

    It is infinite for one that does not close in.
    """
    closing, room = speed - speed_ahead, gap - _standing_gap(guard)
    if closing <= _CLOSING:
        return math.inf
    # Far from a queue the guard has room to spare, when it is already time to brake comfortably.
    if closing * closing >= 2 * comfortable * room:
        return -comfortable
    # So it is behind a vehicle that brakes to a stop as hard as it can itself.
    stopping_ahead = speed_ahead * speed_ahead / max(-2 * acceleration_ahead, _HARDLY)
    if speed * speed >= 2 * comfortable * (room - _STOPPING_RESERVE + stopping_ahead):
        return -comfortable
    # The room that the guard leaves to spare may shrink no faster than it would last for a moment.
    time, time_ahead = speed / guard.decel, speed_ahead / _braking_ahead(guard)
    spare = room - speed * (guard.step + time / 2) + speed_ahead * time_ahead / 2
    cap = (spare / _FORESIGHT - closing + time_ahead * acceleration_ahead) / (guard.step + time)
    return max(cap, -comfortable)


@formula
def needed_gap(guard: Guard, speed: Any) -> Any:
    """The shortest gap at which it lets a vehicle keep the speed of the one ahead."""
    longer_stop = 0.5 / guard.decel - 0.5 / _braking_ahead(guard)
    return _standing_gap(guard) + speed * (guard.step + speed * longer_stop)


@formula
def _standing_gap(guard: Guard) -> float:
    # A vehicle takes a whole step for the last of its speed, and so stops up to this much further on.
    overrun = guard.decel * guard.step * guard.step / 8
    return guard.least_gap + max(overrun - _TOLERATED_OVERRUN, 0.0)


@formula
def _braking_ahead(guard: Guard) -> float:
    # A vehicle that brakes harder than the one ahead would be nearest to it before both stand.
    return max(guard.decel, guard.decel_ahead)
