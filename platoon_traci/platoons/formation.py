"""Who follows whom: a pure function of what was sensed and of the last membership."""

from collections import Counter
from collections.abc import Container
from dataclasses import dataclass

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.inputs.settings.runs import FormationSettings
from platoon_traci.reasons import Reason
from platoon_traci.worlds.snapshot import HUMAN, NOBODY

# A follower stays until it is this far beyond a threshold for joining, so that membership does not flicker.
_HYSTERESIS = 1.5
_SAME_SPEED = 0.3  # m/s


@dataclass(kw_only=True)
class Sensed:
    """An entry for each equipped vehicle."""

    leader: Ints  # the index of the vehicle directly ahead, or NOBODY or HUMAN
    gap: Floats  # to that vehicle
    tracked_gap: Floats  # to its predecessor in the platoon, by their odometers
    law_gap: Floats
    extra_gap: Floats  # that it has, or is on its way to
    least_gap: Floats  # that the safety guard leaves
    lane: Ints
    edge: Ints
    speed: Floats
    allowed_speed: Floats
    accel: Floats
    decel: Floats
    apparent_decel: Floats
    in_line: Flags  # that vehicle is no cross traffic, and no signal or give-way line parts them
    sideways: Flags  # it is between two lanes
    changing: Flags  # its platoon is changing lane, so that it may briefly see another leader
    determined: Flags  # a user or a plan wants it to join, so only what makes that unsafe stands in its way
    cannot_belong: dict[Reason, Flags]  # it can be in no platoon
    cannot_follow: dict[Reason, Flags]  # it can at most be a head
    cannot_join: dict[Reason, Flags]  # it may stay a follower, but not become one
    let_in: Container[int] = ()  # the indices of those that have just entered the road at their law's gap


@dataclass
class Formation:
    ahead: Ints  # the index of the vehicle that each follows, or −1
    splits: dict[int, Reason]
    joins: list[int]
    obstacles: list[tuple[Reason, Ints]]  # with the places of those that each keeps from following

    @property
    def not_following(self) -> Counter[Reason]:
        counts: Counter[Reason] = Counter()
        for reason, places in self.obstacles:
            counts[reason] += len(places)
        return counts

    def obstacle(self, place: int) -> Reason:
        return next(reason for reason, places in self.obstacles if place in places)


def chains(ahead: Ints) -> tuple[Ints, Ints]:
    """Each vehicle's head, and its index in the platoon."""
    head = np.where(ahead >= 0, ahead, np.arange(len(ahead)))
    index = (ahead >= 0).astype(np.int64)
    while (further := index[head]).any():
        index, head = index + further, head[head]
    return head, index


def form(ahead: Ints, sensed: Sensed, rules: FormationSettings) -> Formation:
    splits = _splits(ahead, sensed, rules)
    ahead = ahead.copy()
    ahead[list(splits)] = -1
    free = ahead < 0
    free[list(splits)] = False
    obstacles = []
    for reason, hindered in _obstacles(sensed, rules):
        if len(places := np.flatnonzero(free & hindered)):
            obstacles.append((reason, places))
            free[places] = False
    refused = dict(splits)
    joins = _joins(ahead, np.flatnonzero(free), sensed, rules, refused) if free.any() else []
    ahead[joins] = sensed.leader[joins]
    obstacles += [(reason, np.array([place])) for place, reason in refused.items()]
    return Formation(ahead, splits, joins, obstacles)


def _splits(ahead: Ints, sensed: Sensed, rules: FormationSettings) -> dict[int, Reason]:
    lost = (sensed.leader != ahead) & ~sensed.changing
    reach = join_reach(sensed.law_gap, sensed.speed, rules, rules.join_speed)
    causes = [
        *((reason, flags | flags[ahead]) for reason, flags in sensed.cannot_belong.items()),
        *sensed.cannot_follow.items(),
        (
            Reason.CHANGED_LANE,
            lost & (sensed.edge == sensed.edge[ahead]) & (sensed.lane != sensed.lane[ahead]),
        ),
        (Reason.CUT_IN, lost & (sensed.gap < sensed.tracked_gap)),
        (Reason.DIVERGED, lost),
        (Reason.TOO_FAR, sensed.tracked_gap > _HYSTERESIS * reach + sensed.extra_gap.clip(0)),
        (Reason.WEAK_BRAKES, _brakes_too_weak(sensed, ahead, _HYSTERESIS * rules.brake_time_gap)),
    ]
    splits: dict[int, Reason] = {}
    for reason, applies in causes:
        for place in np.flatnonzero(applies & (ahead >= 0)).tolist():
            splits.setdefault(place, reason)
    return splits


def _obstacles(sensed: Sensed, rules: FormationSettings) -> list[tuple[Reason, Flags]]:
    """What keeps a vehicle from joining the one ahead. The first that applies is reported."""
    leader = np.maximum(sensed.leader, 0)
    between_lanes, casual = sensed.sideways | sensed.changing, ~sensed.determined
    return [
        *sensed.cannot_follow.items(),
        (Reason.NOBODY_AHEAD, sensed.leader == NOBODY),
        (Reason.HUMAN_AHEAD, sensed.leader == HUMAN),
        (Reason.TOO_FAR, casual & (sensed.gap > join_reach(sensed.law_gap, sensed.speed, rules))),
        *((reason, flags | flags[leader]) for reason, flags in sensed.cannot_belong.items()),
        (Reason.TOO_SLOW, casual & (sensed.speed < rules.join_speed)),
        (Reason.JUNCTION, ~sensed.in_line | (sensed.gap <= 0)),
        (Reason.CHANGING_LANE, between_lanes | between_lanes[leader]),
        (Reason.WEAK_BRAKES, _brakes_too_weak(sensed, leader, rules.brake_time_gap)),
        (Reason.WEAK_ENGINE, casual & (sensed.accel < (1 - rules.accel_tolerance) * sensed.accel[leader])),
        (Reason.SPEEDS_DIFFER, np.abs(sensed.speed - sensed.speed[leader]) > rules.closing_speed),
        (Reason.SPEEDS_DIFFER, _closes_too_fast(sensed, leader)),
        *sensed.cannot_join.items(),
    ]


def _joins(
    ahead: Ints, candidates: Ints, sensed: Sensed, rules: FormationSettings, refused: dict[int, Reason]
) -> list[int]:
    """The candidates whose platoon fits behind the one ahead. Each join changes what fits next."""
    head, _ = chains(ahead)
    size = np.bincount(head, minlength=len(head))
    slowest, fastest = sensed.allowed_speed.copy(), sensed.allowed_speed.copy()
    np.minimum.at(slowest, head, sensed.allowed_speed)
    np.maximum.at(fastest, head, sensed.allowed_speed)
    followed = set(ahead.tolist())
    joins = []
    # One that has entered at its law's gap must not find the platoon filled by a join of the same moment.
    for place in sorted(_front_first(candidates, sensed), key=lambda each: each not in sensed.let_in):
        leader = int(sensed.leader[place])
        front = leader
        while head[front] != front:
            front = head[front]
        low, high = min(slowest[front], slowest[place]), max(fastest[front], fastest[place])
        if leader in followed:
            refused[place] = Reason.JUNCTION
        elif front == place:
            refused[place] = Reason.RING
        elif size[front] + size[place] > rules.max_size:
            refused[place] = Reason.FULL
        elif low < (1 - rules.speed_tolerance) * high and not sensed.determined[place]:
            refused[place] = Reason.WISHES_DIFFER
        else:
            head[place], slowest[front], fastest[front] = front, low, high
            size[front] += size[place]
            followed.add(leader)
            joins.append(place)
    return joins


def _front_first(candidates: Ints, sensed: Sensed) -> list[int]:
    """Order the candidates so that a long queue fills whole platoons from its front."""
    waiting = dict.fromkeys(candidates.tolist())
    ordered: list[int] = []
    for place in list(waiting):
        queue = []
        while place in waiting:
            del waiting[place]
            queue.append(place)
            place = int(sensed.leader[place])
        ordered += reversed(queue)
    return ordered


def join_reach(law_gap: Floats, speed: Floats, rules: FormationSettings, least_speed: float = 0.0) -> Floats:
    """The longest gap from which a vehicle joins unasked."""
    return law_gap + rules.join_time_gap * np.maximum(speed, least_speed)


def _closes_too_fast(sensed: Sensed, leader: Ints) -> Flags:
    """Its driver is braking for the vehicle ahead, and its law would have to brake harder."""
    closing = np.maximum(sensed.speed - sensed.speed[leader] - _SAME_SPEED, 0.0)
    needed = closing * ((sensed.speed + sensed.speed[leader]) / (2 * sensed.decel) + closing / 2)
    return (closing > 0) & (needed > sensed.gap - sensed.least_gap)


def _brakes_too_weak(sensed: Sensed, leader: Ints, time_gap: float) -> Flags:
    # Judged at the allowed speed, so that a platoon from a queue need not part as it speeds up.
    speed = sensed.allowed_speed
    return speed * (0.5 / sensed.decel - 0.5 / sensed.apparent_decel[leader]) > time_gap
