"""The limits of each command, and what a vehicle tells its follower that it will do."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, all_of, any_of, filled, limited
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.truth import Truth
from platoon_traci.kernels import kernel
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

    def expected(self, lineup: Lineup, restraint: Restraint | None, cap: Floats | None) -> Range | None:
        """What each is expected to manage in this step, or None where nothing narrows its limits.

        Behind a prescribed head the law is on trial, so only what is forced on a vehicle counts there.
        """
        truth, slots = self._truth, lineup.slots
        limits, on_trial = lineup.once(self.of_commands), lineup.behind_prescribed
        if restraint is None and all_of(on_trial) and (cap is None or not any_of(cap < limits.high)):
            return None
        restraint = restraint or lineup.once(_no_restraint)
        if cap is None:
            cap = filled(len(slots), np.inf)
        motion = slots, truth.speed, truth.acceleration, truth.allowed_speed, truth.decel
        return Range(*_expected(*motion, on_trial, limits.low, cap, *restraint, truth.step))


def _no_restraint(lineup: Lineup) -> Restraint:
    nobody = np.zeros(len(lineup), bool)
    return Restraint(nobody, nobody, filled(len(lineup), np.inf))


@kernel
def _expected(
    slots: Ints,
    speed: Floats,
    acceleration: Floats,
    allowed_speed: Floats,
    decel: Floats,
    on_trial: Flags,
    hardest: Floats,
    cap: Floats,
    held: Flags,
    in_emergency: Flags,
    courtesy: Floats,
    step: float,
) -> tuple[Floats, Floats]:
    """The four arguments after `slots` are by slot."""
    floors, ceilings = np.empty(len(slots)), np.empty(len(slots))
    for i, slot in enumerate(slots):
        floor, ceiling, to_a_stop = -math.inf, math.inf, -speed[slot] / step  # since nobody reverses
        if not on_trial[i]:
            floor, ceiling = max(to_a_stop, -decel[slot]), (allowed_speed[slot] - speed[slot]) / step
        # The world caps a command only after it is sent, so a cap is expected to last for one more step.
        if held[i] or in_emergency[i]:
            ceiling = acceleration[slot]
        if in_emergency[i]:
            floor = max(acceleration[slot], to_a_stop)
        yielding = max(courtesy[i], hardest[i])
        ceiling = max(min(yielding, ceiling), floor)
        floors[i], ceilings[i] = floor, min(ceiling, max(cap[i], to_a_stop))
    return floors, ceilings
