"""The equations by which extra gaps move to their targets, smoothly and within what each vehicle can do."""

import math
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.control.limits import NO_LIMIT
from platoon_traci.kernels import clip, formula, kernel
from platoon_traci.vehicles.guard import Guard, guard_at, needed_gap

# The extra gap settles like a critically damped system with this time constant, so it does not overshoot.
_SETTLING_TIME = 0.7  # s
_CLOSING_BRAKE, _CLOSING_ACCELERATION, _COMFORTABLE, _FIRM = 0.4, 0.75, 1.5, 3.0  # m/s²
# The share of the closing speed that the guard would let through which we use.
_GUARD_SHARE = 0.5
# A head stays this far under its members' speed limit, and further while they have _FAR_BEHIND to close.
_HEADROOM, _FAR_BEHIND = 0.01, 1.0
# That further share, by speed limit. In town, gaps close at the next queue, and a slow head misses its green.
_TOWN, _HIGHWAY, _WAITING_IN_TOWN, _WAITING_ON_A_HIGHWAY = 14.0, 20.0, 0.015, 0.055
_REACHED = 0.1  # m from its target, a join's extra gap has reached it
_SETTLED = 1e-6


class Cars(NamedTuple):
    """What bears on the extra gaps in one step. Each array covers the lineup."""

    head_of: Ints  # the place of its head
    keeps_up: Flags  # it is to stay with its head, however fast that drives
    speed: Floats
    acceleration: Floats
    allowed_speed: Floats
    law_gap: Floats
    shortest: Floats  # the whole gap at a standstill that is clear of a collision
    size: Floats  # of its extra gap, like the next two
    rate: Floats
    target: Floats


class Rules(NamedTuple):
    step: float
    closing_speed: float
    speed_tolerance: float
    is_guarded: bool


@kernel
def cruising_speeds(heads: Ints, sizes: Ints, allowed_speed: Floats, to_close: Floats) -> Floats:
    """For each of those platoons, a speed that lets all its members keep up and close their gaps."""
    speeds = np.empty(len(heads))
    for platoon in range(len(heads)):
        share = 1 - _HEADROOM if sizes[platoon] > 1 else 1.0
        least, behind = math.inf, 0.0
        for i in range(heads[platoon], heads[platoon] + sizes[platoon]):
            behind += to_close[i]
            openness = clip((allowed_speed[i] - _TOWN) / (_HIGHWAY - _TOWN), 0.0, 1.0)
            waiting = _WAITING_IN_TOWN + openness * (_WAITING_ON_A_HIGHWAY - _WAITING_IN_TOWN)
            urgency = math.sqrt(clip(behind / _FAR_BEHIND, 0.0, 1.0))
            least = min(least, (share - waiting * urgency) * allowed_speed[i])
        speeds[platoon] = least
    return speeds


@kernel
def note_progress(
    slots: Ints, adapted: Flags, to_close: Floats, rate: Floats, side: Floats, coupled: Flags
) -> bool:
    """Mark who has reached its target, and return whether any extra gap moves. The last two are by slot."""
    any_moves = False
    for i in range(len(slots)):
        slot = slots[i]
        if adapted[i] and not coupled[slot]:
            if side[slot] == 0 and to_close[i] != 0:
                side[slot] = math.copysign(1.0, to_close[i])
            coupled[slot] = to_close[i] * side[slot] <= _REACHED
        any_moves = any_moves or _moves(to_close[i], rate[i])
    return any_moves


@kernel
def wishes(cars: Cars, guards: Guard, rules: Rules, accel: Floats, pace: Floats) -> tuple[Floats, Floats]:
    """The acceleration that each extra gap wants, and the most that its vehicle may accelerate for it.

    `accel` is the most that each vehicle can, and `pace` the speed that it is taken to drive.
    """
    fastest, standing = _fastest(cars, rules), np.zeros(len(pace))
    wanted_rate = _shared(cars, _wanted_rates(cars, guards, rules), cars.speed, standing, fastest)
    response_time = max(_SETTLING_TIME / 2, rules.step)
    wanted = _wanted_accelerations(cars, wanted_rate, response_time, rules.step)
    return wanted, _most_accelerations(cars, fastest, pace, accel, response_time)


@kernel
def move(
    cars: Cars, wanted: Floats, least: Floats, most: Floats, partner: Ints, step: float, ballistic: bool
) -> tuple[Floats, Floats, Floats]:
    """The accelerations that the extra gaps get, and their sizes and rates after the step."""
    acceleration = _shared(cars, wanted, cars.acceleration, least, most)
    size, rate = np.zeros(len(wanted)), np.zeros(len(wanted))
    for i in range(len(wanted)):
        if cars.head_of[i] == i:
            continue
        size[i] = cars.size[i] + (cars.rate[i] + (0.5 if ballistic else 1.0) * step * acceleration[i]) * step
        # Nobody reverses, so a gap opens no faster than the vehicle ahead drives.
        rate[i] = min(cars.rate[i] + step * acceleration[i], cars.speed[i - 1])
        # It must never lead the law into the guard. One with a partner may still be beside that one.
        smallest = min(cars.shortest[i] - cars.law_gap[i], cars.target[i], cars.size[i])
        if size[i] < smallest and partner[i] < 0:
            size[i], rate[i] = smallest, 0.0
    return acceleration, size, rate


@formula
def _moves(to_close: float, rate: float) -> bool:
    return max(abs(to_close), abs(rate)) >= _SETTLED


@formula
def _fastest(cars: Cars, rules: Rules) -> Floats:
    """The speed up to which each follower may go to close its gap."""
    fastest, slowest_behind = np.empty(len(cars.speed)), math.inf
    for i in range(len(fastest) - 1, -1, -1):
        is_head, limit, of_head = cars.head_of[i] == i, cars.allowed_speed[i], cars.speed[cars.head_of[i]]
        # If the limit ahead is lower by more than drivers differ, a slow stretch comes next.
        if not is_head and cars.allowed_speed[i - 1] < (1 - rules.speed_tolerance) * limit:
            limit = cars.allowed_speed[i - 1]
        speed = min((1 - _HEADROOM / 2) * limit, slowest_behind)  # or it would leave its own followers
        slowest_behind = math.inf if is_head else speed
        if cars.keeps_up[i]:  # If it is too slow, that must show as an error, and not as a growing extra gap.
            speed = max(speed, of_head)
        fastest[i] = min(speed, of_head + 2 * rules.closing_speed)
    return fastest


@formula
def _wanted_rates(cars: Cars, guards: Guard, rules: Rules) -> Floats:
    """The rate that leads each extra gap to its target, and that the guard lets through."""
    rates = np.empty(len(cars.speed))
    for i in range(len(rates)):
        to_close, speed, closing = cars.size[i] - cars.target[i], cars.speed[i], rules.closing_speed
        pace = min(abs(to_close) / (2 * _SETTLING_TIME), math.sqrt(2 * _CLOSING_BRAKE * abs(to_close)))
        if rules.is_guarded:
            guard = guard_at(guards, i)
            slack = max(cars.law_gap[i] + cars.size[i] - needed_gap(guard, speed), 0.0)
            closing = min(_GUARD_SHARE * guard.decel * slack / (speed + 2.0), closing)
        rates[i] = clip(math.copysign(pace, -to_close), -closing, rules.closing_speed)
    return rates


@formula
def _wanted_accelerations(cars: Cars, wanted_rate: Floats, response_time: float, step: float) -> Floats:
    wanted = np.empty(len(wanted_rate))
    for i in range(len(wanted)):
        rate, gap = cars.rate[i], cars.law_gap[i] + cars.size[i]
        room = max(gap - cars.shortest[i] - step * cars.speed[i], _REACHED)
        gentlest, firmest = -_COMFORTABLE, _COMFORTABLE
        # One that closes in on a short gap brakes as hard as it must, to stay clear of the guard.
        if rate < 0:
            gentlest, firmest = -_CLOSING_ACCELERATION, clip(rate * rate / room, _COMFORTABLE, _FIRM)
        wanted[i] = clip((wanted_rate[i] - rate) / response_time, gentlest, firmest)
    return wanted


@formula
def _most_accelerations(
    cars: Cars, fastest: Floats, pace: Floats, accel: Floats, response_time: float
) -> Floats:
    most = np.empty(len(pace))
    for i in range(len(most)):
        head, keeps_up = cars.head_of[i], cars.keeps_up[i]
        of_head = cars.acceleration[head]
        comfortable = max(min(0.9 * accel[i], _COMFORTABLE), of_head)
        limit = clip((fastest[i] - pace[i]) / response_time, -_COMFORTABLE, comfortable)
        # One that is faster than its head by mistake is for its law to slow, and not for its extra gap.
        most[i] = max(limit, max(of_head, 0.0)) if keeps_up else limit
    return most


@formula
def _shared(cars: Cars, wanted: Floats, own: Floats, low: Floats, high: Floats) -> Floats:
    """Cut the rates, or the accelerations, that extra gaps want.

    Each follower's share adds to those ahead of it, so its head's `own` value, less all shares up to it,
    must stay from `low` to `high`.
    """
    shares, value = np.zeros(len(wanted)), 0.0
    for i in range(len(wanted)):
        if cars.head_of[i] == i:
            value = clip(own[i], low[i], NO_LIMIT)
        elif _moves(cars.size[i] - cars.target[i], cars.rate[i]):
            ahead, value = value, clip(value - wanted[i], low[i], high[i])
            shares[i] = ahead - value
        else:
            value = max(value, low[i])
    return shares
