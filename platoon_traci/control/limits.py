"""The limits of each command, and what a vehicle tells its follower that it will do."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats, all_of, any_of, limited
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.truth import Truth
from platoon_traci.vehicles.engine import Reach
from platoon_traci.worlds.readings import Restraint

# A head accelerates with this share of what its weakest member can, so all have some left to correct with.
_HEAD_ACCELERATION_SHARE = 0.9
NO_LIMIT = 1e6


class Range(NamedTuple):
    """The least and the most acceleration of each vehicle, in m/s²."""

    low: Floats
    high: Floats

    def clip(self, values: Floats) -> Floats:
        return limited(values, self.low, self.high)


class Limits:
    """`max_decel` is one limit for all, or one for each vehicle of a lineup whose order never changes."""

    def __init__(
        self, truth: Truth, humans: Callable[[Lineup], Flags], max_accel: float, max_decel: float | Floats
    ) -> None:
        self._truth, self._humans, self._max_accel, self._max_decel = truth, humans, max_accel, max_decel

    def of_commands(self, lineup: Lineup) -> Range:
        """What each may be commanded, by its type, the options and its platoon."""
        truth, slots, layout, humans = self._truth, lineup.slots, lineup.layout, lineup.once(self._humans)
        # The options' limits are for laws, and not for human drivers.
        low = -np.minimum(truth.decel[slots], np.where(humans, truth.emergency_decel[slots], self._max_decel))
        high = np.minimum(truth.accel[slots], np.where(humans, NO_LIMIT, self._max_accel))
        leads = (layout.sizes > 1) & ~lineup.prescribed
        high[layout.heads[leads]] = _HEAD_ACCELERATION_SHARE * layout.least(high)[leads]
        low[layout.heads[leads]] = -layout.least(-low)[leads]
        low[lineup.opening] = -truth.emergency_decel[slots[lineup.opening]]  # as its driver could
        return Range(low, high)

    def of_heads(self, lineup: Lineup) -> Range:
        return Range(*(each[lineup.layout.heads] for each in lineup.once(self.of_commands)))

    def within(self, lineup: Lineup, reach: Reach | None) -> tuple[Range, Range]:
        """The limits of all commands in this step, and those of the heads' alone."""
        if reach is None:
            return lineup.once(self.of_commands), lineup.once(self.of_heads)
        (low, high), layout = lineup.once(self.of_commands), lineup.layout
        high, heads = np.minimum(high, reach.own), layout.heads
        weakest = layout.least(np.where(layout.follows, reach.behind_head, np.inf))
        weakest = np.minimum(weakest, _HEAD_ACCELERATION_SHARE * weakest)
        high[heads] = np.where(lineup.prescribed, high[heads], np.minimum(high[heads], weakest))
        low = np.minimum(low, high)
        return Range(low, high), Range(low[heads], high[heads])

    def expected(self, lineup: Lineup, restraint: Restraint, cap: Floats | None) -> Range | None:
        """What each is expected to manage in this step, or None where nothing narrows its limits.

        Behind a prescribed head the law is on trial, so only what is forced on a vehicle counts there.
        """
        truth, slots, step = self._truth, lineup.slots, self._truth.step
        limits, on_trial = lineup.once(self.of_commands), lineup.behind_prescribed
        is_capped = cap is not None and any_of(cap < limits.high)
        if not is_capped and restraint.is_none and all_of(on_trial):
            return None
        speed, acceleration = truth.speed[slots], truth.acceleration[slots]
        to_a_stop = speed / -step  # since nobody reverses
        floor = np.where(on_trial, -np.inf, np.maximum(to_a_stop, -truth.decel[slots]))
        ceiling = np.where(on_trial, np.inf, (truth.allowed_speed[slots] - speed) / step)
        # The world caps a command only after it is sent, so a cap is expected to last for one more step.
        if restraint.held is not None:
            ceiling = np.where(restraint.held, acceleration, ceiling)
        if restraint.in_emergency is not None:
            ceiling = np.where(restraint.in_emergency, acceleration, ceiling)
            floor = np.where(restraint.in_emergency, np.maximum(acceleration, to_a_stop), floor)
        if restraint.courtesy is not None:
            ceiling = np.minimum(ceiling, np.maximum(restraint.courtesy, limits.low))
        ceiling = np.maximum(ceiling, floor)
        if is_capped and cap is not None:
            ceiling = np.minimum(ceiling, np.maximum(cap, to_a_stop))
        return Range(floor, ceiling)
