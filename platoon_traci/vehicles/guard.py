"""The safety guard: a vehicle can always still stop behind the one ahead, should that one brake fully.

It stands after the engine, acts with no lag, and uses true gaps and speeds. It is no part of any law.
"""

import numpy as np

from platoon_traci.arrays import Floats, any_of

_TOLERATED_OVERRUN = 0.02  # m
_FORESIGHT, _CLOSING = 1.0, 0.1  # s, m/s
_STOPPING_RESERVE, _HARDLY = 0.3, 1e-6  # m, m/s²


class Guard:
    """`least_gap` is what is left after both have stopped. The decelerations are the emergency ones."""

    def __init__(self, least_gap: Floats, decel: Floats, decel_ahead: Floats, step: float) -> None:
        # A vehicle takes a whole step for the last of its speed, and so stops up to this much further on.
        overrun = decel * step * step / 8
        self._least_gap, self._step = least_gap + np.maximum(overrun - _TOLERATED_OVERRUN, 0.0), step
        self._bare_least_gap = least_gap
        self._hardest_ahead = -decel_ahead - 1e-6
        # A vehicle that brakes harder than the one ahead would be nearest to it before both stand.
        self._per_square_ahead = 0.5 / np.maximum(decel, decel_ahead)
        self._half_step = decel * step / 2
        self._squared_half_step, self._twice_decel, self._hardest = self._half_step**2, 2 * decel, -decel
        self._excess = 0.5 / decel - self._per_square_ahead

    def cap(
        self,
        gap: Floats,
        speed: Floats,
        speed_ahead: Floats,
        acceleration_ahead: Floats,
        *,
        ballistic: bool = True,
    ) -> Floats:
        """The most that each may accelerate in this step, in m/s². It is infinite where `gap` is."""
        stopping_ahead = speed_ahead * speed_ahead * self._per_square_ahead
        if ballistic:
            room = gap - self._least_gap + stopping_ahead - speed * (self._step / 2)
            square = self._squared_half_step + self._twice_decel * room
        else:  # Under the Euler update a step covers only its new speed, so both stop half a step sooner.
            stopping_ahead = np.maximum(stopping_ahead - speed_ahead * (self._step / 2), 0.0)
            square = self._twice_decel * (gap - self._bare_least_gap + stopping_ahead)
        cap = (np.sqrt(np.maximum(square, 0.0)) - self._half_step - speed) / self._step
        if not any_of(cap < self._hardest):
            return cap
        # The simulator may stop a vehicle dead, and no brakes could answer that.
        return np.where(acceleration_ahead < self._hardest_ahead, cap, np.maximum(cap, self._hardest))

    def early_cap(
        self, gap: Floats, speed: Floats, speed_ahead: Floats, acceleration_ahead: Floats, comfortable: Floats
    ) -> Floats:
        """The most that each may accelerate so as not to need the guard, down to `comfortable` braking.

        It is infinite for one that does not close in.
        """
        closing, room = speed - speed_ahead, gap - self._least_gap
        # The room that the guard leaves to spare may shrink no faster than it would last for a moment.
        per_speed, per_speed_ahead = speed / self._twice_decel, speed_ahead * self._per_square_ahead
        spare = room - speed * (self._step + per_speed) + speed_ahead * per_speed_ahead
        cap = (spare / _FORESIGHT - closing + 2 * per_speed_ahead * acceleration_ahead) / (
            self._step + 2 * per_speed
        )
        # Far from a queue the guard has room to spare, when it is already time to brake comfortably.
        is_time = closing * closing >= 2 * comfortable * room
        # So it is behind a vehicle that brakes to a stop as hard as it can itself.
        stopping_ahead = speed_ahead * speed_ahead / np.maximum(-2 * acceleration_ahead, _HARDLY)
        is_time |= speed * speed >= 2 * comfortable * (room - _STOPPING_RESERVE + stopping_ahead)
        return np.where(
            closing > _CLOSING, np.where(is_time, -comfortable, np.maximum(cap, -comfortable)), np.inf
        )

    def needed_gap(self, speed: Floats) -> Floats:
        """The shortest gap at which it lets a vehicle keep the speed of the one ahead."""
        return self._least_gap + speed * (self._step + speed * self._excess)
