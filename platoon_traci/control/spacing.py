"""Adapts a law's gap, without touching the law.

Each follower has an extra gap on top of its law's. At a join or a change of law it takes up the difference,
and then it moves smoothly to its target.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, any_of, filled, indices, limited
from platoon_traci.control.chain import pass_back
from platoon_traci.control.gap_targets import GapTargets
from platoon_traci.control.limits import NO_LIMIT
from platoon_traci.control.partners import Partners, closing_in, partnered_followers
from platoon_traci.fleet.layout import Layout
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.table import Columns, Reset, column
from platoon_traci.fleet.truth import Truth
from platoon_traci.inputs.settings.runs import FormationSettings
from platoon_traci.vehicles.safety import Safety
from platoon_traci.vehicles.sensors import Measured

# The extra gap settles like a critically damped system with this time constant, so it does not overshoot.
_SETTLING_TIME = 0.7  # s
_CLOSING_BRAKE, _CLOSING_ACCELERATION, _COMFORTABLE, _FIRM = 0.4, 0.75, 1.5, 3.0  # m/s²
# The share of the closing speed that the guard would let through which we use.
_GUARD_SHARE = 0.5
# A head stays this far under its members' speed limit, and further while they have _FAR_BEHIND to close.
_HEADROOM, _FAR_BEHIND = 0.01, 1.0
# That further share, by speed limit. In town, gaps close at the next queue, and a slow head misses its green.
_WAITING = (14.0, 20.0), (0.015, 0.055)
_REACHED = 0.1  # m from its target, a join's extra gap has reached it
_SETTLED = 1e-6


class ExtraGap(NamedTuple):
    """How much more than its law's gap each vehicle of the lineup is to keep, with its two derivatives."""

    size: Floats
    rate: Floats
    acceleration: Floats


class Spacing(Columns):
    size: Floats = column(0.0)  # m
    target: Floats = column(0.0)  # m
    coupled: Flags = column(False)  # it has reached its target since it joined
    _rate: Floats = column(0.0)  # m/s
    _side: Floats = column(0.0)  # of its target, on which a join's extra gap began; 0 until that is known

    def __init__(
        self,
        truth: Truth,
        targets: GapTargets,
        safety: Safety,
        partners: Partners,
        rules: FormationSettings,
        own_targets: Callable[[Lineup], Flags | None],
    ) -> None:
        """`own_targets` marks the vehicles whose laws follow a target of their own making."""
        super().__init__(truth.table)
        self._truth, self.targets, self._safety, self._rules = truth, targets, safety, rules
        self._partners, self._own_targets = partners, own_targets
        self._response_time = max(_SETTLING_TIME / 2, truth.step)
        self._to_close: Floats | None = None  # how far each was from its target in the last step
        self._at_rest = False  # every extra gap is 0, and stays so unless a target moves

    def join(self, slots: Ints, size: Floats, rate: Floats) -> None:
        """Start those extra gaps such that their laws see no error in gap or speed."""
        self.size[slots], self._rate[slots] = size, rate
        self.coupled[slots], self._side[slots] = False, 0.0

    def start_coupled(self, lineup: Lineup, size: Floats) -> None:
        self.size[lineup.slots], self.coupled[lineup.slots] = size, lineup.once(self.targets.standing).adapted

    def now(self, lineup: Lineup) -> ExtraGap | None:
        """The extra gaps, or None if all are 0. It changes nothing."""
        lineup.once(self.seat)
        if self._at_rest:
            return None
        return ExtraGap(self.size[lineup.slots], self._rate[lineup.slots], np.zeros(len(lineup)))

    def cruising_speeds(self, lineup: Lineup) -> Floats:
        """For each of `Lineup.looking`, a speed that lets all its members keep up and close their gaps."""
        if not len(lineup.looking):
            return np.empty(0)
        layout, share, allowed = (
            lineup.layout,
            lineup.once(self.seat),
            self._truth.allowed_speed[lineup.slots],
        )
        if self._to_close is not None:
            behind = limited(layout.running_sum(self._to_close) / _FAR_BEHIND, 0.0, 1.0)
            share = share - np.interp(allowed, *_WAITING) * np.sqrt(behind)
        return layout.least(share * allowed)[lineup.looking_platoons]

    def advance(self, measured: Measured, law_gap: Floats) -> ExtraGap | None:
        """Return this step's extra gaps, or None if all are 0, and move them on to the next step."""
        lineup, slots = measured.lineup, measured.lineup.slots
        lineup.once(self.seat)
        wanted = self.targets.of(lineup, measured.speed, law_gap, self.coupled[slots])
        if wanted is None and self._at_rest:
            return None
        size, rate = self.size[slots], self._rate[slots]
        self.target[slots] = target = np.zeros(len(slots)) if wanted is None else wanted
        to_close = size - target
        self._note_coupling(lineup, to_close)
        moving = np.maximum(np.abs(to_close), np.abs(rate)) >= _SETTLED
        if not any_of(moving):
            self.size[slots], self._rate[slots] = target, 0.0
            self._to_close, self._at_rest = None, wanted is None
            return None if wanted is None else ExtraGap(target, np.zeros(len(slots)), np.zeros(len(slots)))
        self._to_close, self._at_rest = to_close, False
        extra = ExtraGap(size, rate, self._acceleration(measured, law_gap + size, to_close, rate, moving))
        self._integrate(measured, extra, law_gap, target)
        return extra

    def seat(self, lineup: Lineup) -> Floats:
        """Drop the extra gaps of all that do not follow. Return the share of its limit that each may use."""
        follows = np.zeros(self._table.capacity, bool)
        follows[lineup.slots] = lineup.once(self.targets.standing).adapted
        self.reset(indices(~follows), Reset.NEW_VEHICLE)
        self._to_close, self._at_rest = (self.size - self.target)[lineup.slots], False
        return 1 - _HEADROOM * (lineup.layout.sizes[lineup.layout.row] > 1)

    def _note_coupling(self, lineup: Lineup, to_close: Floats) -> None:
        joining = indices(lineup.once(self.targets.standing).adapted & ~self.coupled[lineup.slots])
        if len(joining):
            slots, to_close = lineup.slots[joining], to_close[joining]
            self._side[slots] = side = np.where(self._side[slots] == 0, np.sign(to_close), self._side[slots])
            self.coupled[slots] = to_close * side <= _REACHED

    def _acceleration(
        self, measured: Measured, gap: Floats, to_close: Floats, rate: Floats, moving: Flags
    ) -> Floats:
        """Of each extra gap. `gap` is the whole gap that each is to keep now."""
        lineup, layout, speed = measured.lineup, measured.lineup.layout, measured.speed
        keeps_up = lineup.behind_prescribed | self.coupled[lineup.slots]
        fastest = self._fastest(measured, keeps_up)
        wanted = _shared(
            self._wanted_rate(measured, gap, to_close), speed, 0.0 * speed, fastest, layout, moving
        )

        # One that closes in on a short gap brakes as hard as it must, to stay clear of the guard.
        shortest = lineup.once(self.targets.standing).shortest
        room = np.maximum(gap - shortest - self._truth.step * speed, _REACHED)
        firmest = limited(np.square(np.minimum(rate, 0.0)) / room, _COMFORTABLE, _FIRM)
        gentlest = np.where(rate < 0, -_CLOSING_ACCELERATION, -_COMFORTABLE)
        change = limited((wanted - rate) / self._response_time, gentlest, firmest)

        of_head = measured.acceleration[layout.head_of]
        comfortable = np.minimum(0.9 * self._truth.accel[lineup.slots], _COMFORTABLE)
        if (has_own_target := lineup.once(self._own_targets)) is not None:
            # Such a law answers late. With its real speed fed back, it and its extra gap would oscillate.
            speed = np.where(has_own_target, layout.ahead(speed) - rate, speed)
        most = limited(
            (fastest - speed) / self._response_time, -_COMFORTABLE, np.maximum(comfortable, of_head)
        )
        # One that is faster than its head by mistake is for its law to slow, and not for its extra gap.
        most = np.where(keeps_up, np.maximum(most, np.maximum(of_head, 0.0)), most)
        least = filled(len(lineup), -NO_LIMIT)
        if len(places := lineup.once(partnered_followers)):
            partners, wanted_gap = self._partners, (gap - to_close)[places]
            change[places] = closing_in(to_close[places], rate[places], partners.time_left(lineup, places))
            least[places], most[places] = partners.range_of(lineup, places, speed[places], wanted_gap)
        return _shared(change, measured.acceleration, least, most, layout, moving)

    def _fastest(self, measured: Measured, keeps_up: Flags) -> Floats:
        """The speed up to which each follower may go to close its gap."""
        layout, rules, allowed = measured.lineup.layout, self._rules, measured.allowed_speed
        of_head, ahead = measured.speed[layout.head_of], layout.ahead(allowed)
        # If the limit ahead is lower by more than drivers differ, a slow stretch comes next.
        limit = np.where(ahead < (1 - rules.speed_tolerance) * allowed, ahead, allowed)
        fastest = layout.least_behind((1 - _HEADROOM / 2) * limit)  # or it would leave its own followers
        # One that is too slow for its head must show that as an error, and not as an extra gap that grows.
        fastest = np.where(keeps_up, np.maximum(of_head, fastest), fastest)
        return np.minimum(fastest, of_head + 2 * rules.closing_speed)

    def _wanted_rate(self, measured: Measured, gap: Floats, to_close: Floats) -> Floats:
        """The rate that leads each extra gap to its target, and that the guard lets through."""
        distance, most, speed = np.abs(to_close), self._rules.closing_speed, measured.speed
        pace = np.minimum(distance / (2 * _SETTLING_TIME), np.sqrt(2 * _CLOSING_BRAKE * distance))
        closing: Floats | float = most
        if self._safety.is_on:
            slack = np.maximum(gap - measured.lineup.once(self._safety.guard).needed_gap(speed), 0.0)
            brakes = self._truth.emergency_decel[measured.lineup.slots]
            closing = np.minimum(_GUARD_SHARE * brakes * slack / (speed + 2.0), most)
        return limited(np.copysign(pace, -to_close), -closing, most)

    def _integrate(self, measured: Measured, extra: ExtraGap, law_gap: Floats, target: Floats) -> None:
        lineup, step = measured.lineup, self._truth.step
        size = (
            extra.size
            + (extra.rate + (0.5 if self._truth.ballistic else 1.0) * step * extra.acceleration) * step
        )
        # Nobody reverses, so a gap opens no faster than the vehicle ahead drives.
        rate = np.minimum(extra.rate + step * extra.acceleration, lineup.layout.ahead(measured.speed))
        # It must never lead the law into the guard.
        least = np.minimum(
            np.minimum(lineup.once(self.targets.standing).shortest - law_gap, target), extra.size
        )
        least[lineup.once(partnered_followers)] = -np.inf  # who may still be beside their partners
        self.size[lineup.slots], self._rate[lineup.slots] = np.maximum(size, least), rate * (size >= least)


def _shared(wanted: Floats, own: Floats, low: Floats, high: Floats, layout: Layout, moving: Flags) -> Floats:
    """Cut the rates, or the accelerations, that extra gaps want.

    Each follower's share adds to those ahead of it, so its head's `own` value, less all shares up to it,
    must stay from `low` to `high`.
    """
    offset = np.where(layout.follows, -wanted * moving, own)
    value = pass_back(1.0, offset, low, np.where(moving, high, NO_LIMIT), layout)
    return (layout.ahead(value, value[layout.heads]) - value) * moving
