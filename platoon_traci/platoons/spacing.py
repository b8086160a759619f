"""Adapts a law's gap, without touching the law.

Each follower has an extra gap on top of the law's. At a join or a change of law it takes up the difference.
It then moves smoothly to its target: 0, but for slow traffic, the guard's floor and a user's request.
"""

from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, all_of, any_of, filled, indices, largest, smallest
from platoon_traci.control.chain import limited, pass_back
from platoon_traci.control.regrouping import Columns, Regrouping, column
from platoon_traci.control.scene import ExtraGap
from platoon_traci.inputs.settings.runs import FormationSettings
from platoon_traci.vehicles.guard import Guard
from platoon_traci.worlds.snapshot import Snapshot

# Room between the shortest gap that we ask for and the one at which the guard steps in.
_RESERVE_GAP, _RESERVE_TIME, _STANDING_RESERVE = 0.2, 0.015, 0.35  # m, s, m
# A law that would stand too close gets its extra gap on the way down from this speed, and this much early.
_STOPPING_SPEED, _STOPPING_LEAD = 10.0, 2.0  # m/s, s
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
_NO_LIMIT = 1e6


class Followers(NamedTuple):
    """What holds for the driven vehicles until the next regrouping."""

    guard: Guard
    safety: bool
    standing_gap: Floats  # their laws' gap at a standstill
    adapted: Flags  # it is a follower, and no human
    # Its head drives a schedule or a user's order. That is an experiment on the law, so slow traffic is not.
    led_by_order: Flags


class Widening(NamedTuple):
    asked: float
    kept: float
    speed: float


def least_kept_gap(guard: Guard, speed: Floats, reserve_time: float = _RESERVE_TIME) -> Floats:
    return guard.needed_gap(speed) + _RESERVE_GAP + reserve_time * speed


class Spacing(Columns):
    size: Floats = column(0.0)
    rate: Floats = column(0.0)
    target: Floats = column(0.0)
    asked: Floats = column(np.nan)  # a gap that a user wants in place of the law's
    coupled: Flags = column(False)
    _side: Floats = column(0.0)  # of its target, on which a join's extra gap began; 0 until that is known

    def __init__(self, rules: FormationSettings, step: float) -> None:
        super().__init__()
        self._rules, self._step = rules, step
        self._check_time = max((rules.check_time_gap or 0.0) - step, _RESERVE_TIME)
        self._to_close: Floats | None = None
        self.has_requests = False
        self._at_rest = False  # every extra gap is 0, and stays so unless a target moves
        # The largest changes so far to a gap that was asked for.
        self.widened: Widening | None = None
        self.widened_standing: Widening | None = None
        self.shrunk: Widening | None = None

    def regroup(self, change: Regrouping) -> None:
        self.reorder(change.source)

    def prepare(self, change: Regrouping, followers: Followers, snapshot: Snapshot) -> None:
        """After a regrouping that reaches the driven vehicles."""
        self._layout, self._followers = change.layout, followers
        count, traits, adapted = change.layout.count, snapshot.traits, followers.adapted
        loose = np.ones(len(self.size), bool)
        loose[:count] = ~adapted
        self.size[loose] = self.rate[loose] = self.target[loose] = 0.0
        self.coupled[loose] = False
        kept_apart = followers.safety | (traits.min_gap[:count] > 0)
        shortest = (traits.least_gap[:count] + _STANDING_RESERVE) * kept_apart
        # A gap that is short already would gain little road, and lose the room that its law needs.
        shrinks = adapted & ~followers.led_by_order & (followers.standing_gap > 2 * shortest)
        shrinks &= self._rules.slow_speed > 0
        self._spare = np.maximum(followers.standing_gap - shortest, 0.0) * shrinks
        self._lacking = np.maximum(shortest - followers.standing_gap, 0.0) * adapted
        self._shortest = shortest
        self._shrinks, self._lacks = any_of(self._spare), any_of(self._lacking)
        self._comfortable = np.minimum(0.9 * traits.accel[:count], _COMFORTABLE)
        self._brakes = np.minimum(traits.emergency_decel[:count], _NO_LIMIT)
        self._top_share = 1 - _HEADROOM * (change.layout.sizes[change.layout.row] > 1)
        self._to_close, self._at_rest = (self.size - self.target)[:count], False

    def join(self, places: Ints, size: Floats, rate: Floats) -> None:
        """Such that their laws start with no error in gap or speed."""
        self.size[places], self.rate[places] = size, rate
        self.coupled[places], self._side[places], self._at_rest = False, 0.0, False

    def start(self, size: Floats) -> None:
        """Of platoons that are coupled from their first step."""
        self.size[:], self.coupled[:] = size, self._followers.adapted

    def shift(self, place: int, change: float) -> None:
        self.size[place] += change
        self._at_rest = False

    def ask(self, place: int, gap: float | None) -> None:
        self.asked[place] = np.nan if gap is None else gap
        self._at_rest, self.has_requests = False, not all_of(np.isnan(self.asked))

    def now(self) -> Floats | None:
        """The driven vehicles' extra gaps, or None if all are 0."""
        return None if self._at_rest else self.size[: self._layout.count].copy()

    def advance(self, snapshot: Snapshot, law_gap: Floats, at_head_speed: Floats | None) -> ExtraGap | None:
        """This step's extra gaps, or None if all are 0. It moves them on to the next step.

        `at_head_speed` is each law's gap at its head's speed, and is needed if a user has `asked` for a gap.
        """
        layout, count = self._layout, self._layout.count
        speed, size, rate = snapshot.speed[:count], self.size[:count], self.rate[:count]
        target = self._target(snapshot, law_gap, at_head_speed)
        if target is None and self._at_rest:
            return None
        self.target[:count] = 0.0 if target is None else target
        to_close = size - self.target[:count]
        self._note_coupling(to_close)
        self._moving = np.maximum(np.abs(to_close), np.abs(rate)) >= _SETTLED
        if not any_of(self._moving):
            size[:], rate[:] = self.target[:count], 0.0
            self._to_close, self._at_rest = None, target is None
            return None if target is None else ExtraGap(size.copy(), np.zeros(count), np.zeros(count))
        self._to_close, self._at_rest = to_close, False

        fastest = self._fastest(snapshot)
        slack = law_gap + size - self._followers.guard.needed_gap(speed) if self._followers.safety else None
        response_time = max(_SETTLING_TIME / 2, self._step)
        change = (self._wanted_rate(speed, to_close, slack, fastest) - rate) / response_time
        # One that closes in on a short gap brakes as hard as it must, to stay clear of the guard.
        room = np.maximum(law_gap + size - self._shortest - self._step * speed, _REACHED)
        firmest = limited(np.square(np.minimum(rate, 0.0)) / room, _COMFORTABLE, _FIRM)
        change = limited(change, np.where(rate < 0, -_CLOSING_ACCELERATION, -_COMFORTABLE), firmest)
        # Each follower's share adds to those ahead of it, so the sum down the platoon must be limited.
        of_head = snapshot.acceleration[layout.head_of]
        most = limited(
            (fastest - speed) / response_time, -_COMFORTABLE, np.maximum(self._comfortable, of_head)
        )
        # One that is faster than its head by mistake is for its law to slow, and not for its extra gap.
        most = np.where(self._keeps_up(), np.maximum(most, np.maximum(of_head, 0.0)), most)
        change = self._shares(change, of_head, -_NO_LIMIT, most)
        extra = ExtraGap(size.copy(), rate.copy(), change)
        size += (rate + (0.5 if snapshot.ballistic else 1.0) * self._step * change) * self._step
        rate += self._step * change
        np.minimum(rate, layout.ahead(speed), out=rate)  # since nobody reverses
        # It must never lead the law into the guard.
        least = np.minimum(np.minimum(self._shortest - law_gap, self.target[:count]), extra.size)
        if any_of(too_far := size < least):
            size[too_far], rate[too_far] = least[too_far], 0.0
        return extra

    def platoon_speed(self, snapshot: Snapshot) -> Floats:
        """For each head, a speed that lets all its members keep up and close their gaps."""
        layout, share = self._layout, self._top_share
        allowed = snapshot.allowed_speed[: layout.count]
        if self._to_close is not None:
            behind = limited(layout.running_sum(self._to_close) / _FAR_BEHIND, 0.0, 1.0)
            share = share - np.interp(allowed, *_WAITING) * np.sqrt(behind)
        return layout.least(share * allowed)

    def _target(self, snapshot: Snapshot, law_gap: Floats, at_head_speed: Floats | None) -> Floats | None:
        """None where it is 0 for all."""
        followers, count = self._followers, self._layout.count
        speed = snapshot.speed[:count]
        target = None
        if self._shrinks and smallest(speed) < self._rules.slow_speed:
            target = -self._spare * np.maximum(1 - speed / self._rules.slow_speed, 0.0)
            self.shrunk = self._largest(self.shrunk, -target, law_gap, law_gap + target, speed)
        if self._lacks:
            soon = self._layout.ahead(speed + _STOPPING_LEAD * np.minimum(snapshot.acceleration[:count], 0.0))
            stopping = self._lacking * limited(1 - np.minimum(speed, soon) / _STOPPING_SPEED, 0.0, 1.0)
            if any_of(stopping):
                target = stopping if target is None else target + stopping
                self.widened_standing = self._largest(
                    self.widened_standing, stopping, followers.standing_gap, self._shortest, speed
                )
        if at_head_speed is not None:
            # By its own speed, the target of a law with a time gap would feed back on itself.
            asked = np.maximum(self.asked[:count], self._shortest) - at_head_speed
            target = np.where(np.isnan(asked) | ~followers.adapted, 0.0 if target is None else target, asked)
        if followers.safety:
            wanted = law_gap if target is None else law_gap + target
            short = (least_kept_gap(followers.guard, speed, self._check_time) - wanted) * followers.adapted
            if largest(short) > 0:
                # Where slow traffic has shrunk it, the gap that was asked for is still the law's.
                asked = (
                    law_gap
                    if at_head_speed is None
                    else np.where(np.isnan(self.asked[:count]), law_gap, wanted)
                )
                self.widened = self._largest(
                    self.widened, wanted + short - asked, asked, wanted + short, speed
                )
                target = np.maximum(short, 0.0) + (0.0 if target is None else target)
        return target

    def _largest(
        self, before: Widening | None, change: Floats, asked: Floats, kept: Floats, speed: Floats
    ) -> Widening | None:
        place = int((change * self.coupled[: len(change)]).argmax())
        least = _REACHED / 2 if before is None else abs(before.kept - before.asked)
        if not self.coupled[place] or change[place] <= least:
            return before
        return Widening(float(asked[place]), float(kept[place]), float(speed[place]))

    def _note_coupling(self, to_close: Floats) -> None:
        coupled, side = self.coupled[: len(to_close)], self._side[: len(to_close)]
        joining: Ints = indices(self._followers.adapted & ~coupled)
        if len(joining):
            side[joining] = np.where(side[joining] == 0, np.sign(to_close[joining]), side[joining])
            coupled[joining] = to_close[joining] * side[joining] <= _REACHED

    def _keeps_up(self) -> Flags:
        return self._followers.led_by_order | self.coupled[: self._layout.count]

    def _fastest(self, snapshot: Snapshot) -> Floats:
        """The speed up to which each follower may go to close its gap."""
        layout, rules = self._layout, self._rules
        allowed, of_head = snapshot.allowed_speed[: layout.count], snapshot.speed[layout.head_of]
        # If the limit ahead is lower by more than drivers differ, a slow stretch comes next.
        ahead = layout.ahead(allowed)
        fastest = (1 - _HEADROOM / 2) * np.where(
            ahead < (1 - rules.speed_tolerance) * allowed, ahead, allowed
        )
        fastest = layout.least_behind(fastest)  # or it would leave its own followers
        # One that is too slow for its head must show that as an error, and not as an extra gap that grows.
        fastest = np.where(self._keeps_up(), np.maximum(of_head, fastest), fastest)
        return np.minimum(fastest, of_head + 2 * rules.closing_speed)

    def _wanted_rate(self, speed: Floats, to_close: Floats, slack: Floats | None, fastest: Floats) -> Floats:
        distance, most = np.abs(to_close), self._rules.closing_speed
        pace = np.minimum(distance / (2 * _SETTLING_TIME), np.sqrt(2 * _CLOSING_BRAKE * distance))
        closing: Floats | float = most
        if slack is not None:
            closing = np.minimum(_GUARD_SHARE * self._brakes * np.maximum(slack, 0.0) / (speed + 2.0), most)
        rate = limited(np.copysign(pace, -to_close), -closing, most)
        return self._shares(rate, speed[self._layout.head_of], 0.0, fastest)

    def _shares(self, wanted: Floats, of_head: Floats, low: float, high: Floats) -> Floats:
        """Cut each follower's share so that the head's value, less all shares up to it, stays in range."""
        layout, moving = self._layout, self._moving
        offset = np.where(layout.follows, -wanted * moving, of_head)
        value = pass_back(1.0, offset, filled(layout.count, low), np.where(moving, high, _NO_LIMIT), layout)
        return (layout.ahead(value, value[layout.heads]) - value) * moving
