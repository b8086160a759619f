"""What each platoon's head is to do, where a schedule or a user prescribes its motion."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, all_of, filled, indices, limited
from platoon_traci.control.limits import Range
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.modes import Mode
from platoon_traci.fleet.table import Columns, column
from platoon_traci.fleet.truth import Truth
from platoon_traci.inputs.profiles import Profile, Trace

# How a vehicle gets to the speed that a user has set, in 1/s and m/s².
_SPEED_GAIN, _SPEEDING_UP, _SLOWING_DOWN = 1.0, 1.5, 2.0


@dataclass(slots=True)
class Orders:
    """Each array has an entry for each platoon's head."""

    reference: Floats  # a speed to track, or NaN to use `command`
    command: Floats
    replayed: Flags  # the command is carried out as it is, with no limit and no lag
    disturbance: Floats  # added after limits and lag, and told to nobody
    speed_error: Floats | None = None  # to the reference, and 0 without one. None if no head has one


class OrderSource(Protocol):
    def write(
        self, orders: Orders, heads: Sequence[tuple[int, str]], time: float, speed: Floats, limits: Range
    ) -> None:
        """Fill in the orders of those heads, each given by its entry and its ID."""


class Timetable:
    """Each scheduled vehicle's profile, with the time at which it began."""

    def __init__(self, step: float) -> None:
        self._step = step
        self.profiles: dict[str, tuple[Profile, float]] = {}

    def write(
        self, orders: Orders, heads: Sequence[tuple[int, str]], time: float, speed: Floats, limits: Range
    ) -> None:
        for row, vehicle in heads:
            profile, began = self.profiles[vehicle]
            elapsed = round(time - began, 9)
            order = profile.order(elapsed, speed[row], self._step)
            command = order.command
            if isinstance(profile, Trace) and not limits.low[row] <= command <= limits.high[row]:
                # The trace itself has no limits, but getting back onto it has.
                slope = profile.order(elapsed, profile.speed_at(elapsed), self._step).command
                if abs(command - slope) > 1e-6:
                    command = min(max(command, min(slope, limits.low[row])), max(slope, limits.high[row]))
            orders.reference[row], _, orders.replayed[row], orders.disturbance[row] = order
            orders.command[row] = command


class Prescriptions(Columns):
    """Gives the orders of the heads in the modes `SCHEDULED` and `ORDERED`."""

    _speed: Floats = column(np.nan)
    _decel: Floats = column(np.nan)

    def __init__(self, truth: Truth, schedules: OrderSource) -> None:
        super().__init__(truth.table)
        self._truth, self._schedules = truth, schedules

    def order(self, slot: int, *, speed: float | None = None, decel: float | None = None) -> None:
        """Set a user's order, or end it."""
        self._speed[slot] = np.nan if speed is None else speed
        self._decel[slot] = np.nan if decel is None else decel

    def orders(self, lineup: Lineup, limits: Range) -> Orders:
        """`limits` are those of the heads' commands. A head that drives by the road gets a command of 0."""
        slots, scheduled, ordered = lineup.once(_heads_by_mode)
        count, speed = len(slots), self._truth.speed[slots]
        orders = Orders(filled(count, np.nan), np.zeros(count), np.zeros(count, bool), np.zeros(count))
        self._schedules.write(orders, scheduled, self._truth.time, speed, limits)
        if scheduled and not all_of(untracked := np.isnan(orders.reference)):
            orders.speed_error = speed - orders.reference
            orders.speed_error[untracked] = 0.0
        if len(ordered):
            speed, wanted, decel = speed[ordered], self._speed[slots[ordered]], self._decel[slots[ordered]]
            keep_speed = limited(_SPEED_GAIN * (wanted - speed), -_SLOWING_DOWN, _SPEEDING_UP)
            brakes = ~np.isnan(decel)
            orders.command[ordered] = np.where(
                brakes, -np.minimum(decel, speed / self._truth.step), keep_speed
            )
            orders.replayed[ordered] = brakes
        return orders


def _heads_by_mode(lineup: Lineup) -> tuple[Ints, list[tuple[int, str]], Ints]:
    heads = lineup.layout.heads
    scheduled = [
        (row, lineup.vehicles[heads[row]]) for row in indices(lineup.mode[heads] == Mode.SCHEDULED).tolist()
    ]
    return lineup.slots[heads], scheduled, indices(lineup.mode[heads] == Mode.ORDERED)
