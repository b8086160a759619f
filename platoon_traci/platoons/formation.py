"""Who follows whom: a pure function of what was sensed and of the last membership."""

from collections import Counter
from collections.abc import Container
from dataclasses import dataclass

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, any_of, indices
from platoon_traci.fleet.layout import heads_and_indices
from platoon_traci.fleet.table import NOBODY
from platoon_traci.inputs.settings.runs import FormationSettings
from platoon_traci.platoons.joining import Pair, brakes_too_weak, join_reach, misfit, pair_obstacles
from platoon_traci.reasons import Reason
from platoon_traci.worlds.readings import STRANGER

# A follower stays until it is this far beyond a threshold for joining, so that membership does not flicker.
_HYSTERESIS = 1.5


@dataclass(kw_only=True)
class Sensed:
    """What formation knows of each vehicle, by slot."""

    step: float
    present: Flags  # the slot has a vehicle
    leader: Ints  # the slot of the vehicle directly ahead, or NOBODY or STRANGER
    gap: Floats  # to that vehicle
    tracked_gap: Floats  # to its predecessor in the platoon, by their odometers
    law_gap: Floats
    extra_gap: Floats  # that it has, or is on its way to
    min_gap: Floats  # under which the world counts a collision
    least_gap: Floats  # that the safety guard leaves
    lane: Ints
    edge: Ints
    speed: Floats
    allowed_speed: Floats
    accel: Floats
    decel: Floats
    apparent_decel: Floats
    in_line: Flags  # that vehicle is no cross traffic, and no signal or give-way line parts them
    diverged: Flags  # its predecessor has taken a road that is not on its route
    sideways: Flags  # it is between two lanes
    changing: Flags  # its platoon is changing lane, so that it may briefly see another leader
    has_partner: Flags  # that vehicle is in a merge's other stream, so gap and speeds may be any
    determined: Flags  # a user or a plan wants it to join, so only what makes that unsafe stands in its way
    cannot_belong: dict[Reason, Flags]  # it can be in no platoon
    cannot_follow: dict[Reason, Flags]  # it can at most be a head
    cannot_join: dict[Reason, Flags]  # it may stay a follower, but not become one
    let_in: Container[int] = ()  # the slots of those that have just entered the road at their law's gap

    def behind(self, ahead: Ints) -> Pair:
        """Each vehicle, paired with the one at the slot that `ahead` gives for it."""
        return Pair(
            step=self.step,
            gap=self.gap,
            min_gap=self.min_gap,
            least_gap=self.least_gap,
            speed=self.speed,
            allowed_speed=self.allowed_speed,
            accel=self.accel,
            decel=self.decel,
            speed_ahead=self.speed[ahead],
            accel_ahead=self.accel[ahead],
            apparent_decel_ahead=self.apparent_decel[ahead],
            casual=~self.determined,
        )


@dataclass
class Formation:
    ahead: Ints  # the slot of the vehicle that each follows, or NOBODY
    splits: dict[int, Reason]
    joins: list[int]
    obstacles: list[tuple[Reason, Ints]]  # with the slots of those that each keeps from following

    @property
    def not_following(self) -> Counter[Reason]:
        counts: Counter[Reason] = Counter()
        for reason, slots in self.obstacles:
            counts[reason] += len(slots)
        return counts

    def obstacle(self, slot: int) -> Reason:
        return next(reason for reason, slots in self.obstacles if slot in slots)


def form(ahead: Ints, sensed: Sensed, rules: FormationSettings) -> Formation:
    splits = _splits(ahead, sensed, rules)
    ahead = ahead.copy()
    ahead[list(splits)] = NOBODY
    free = (ahead < 0) & sensed.present
    free[list(splits)] = False
    obstacles = _first_that_applies(_obstacles(sensed, rules), free)
    for _, slots in obstacles:
        free[slots] = False
    refused = dict(splits)
    joins = _joins(ahead, indices(free), sensed, rules, refused) if any_of(free) else []
    ahead[joins] = sensed.leader[joins]
    obstacles += [(reason, np.array([slot])) for slot, reason in refused.items()]
    return Formation(ahead, splits, joins, obstacles)


def _splits(ahead: Ints, sensed: Sensed, rules: FormationSettings) -> dict[int, Reason]:
    """The followers that must split off, each with the first reason that applies.

    Each cause needs its counterpart in `_obstacles`, or the follower joins again and again.
    """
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
        (Reason.DIVERGED, lost & sensed.diverged),
        (Reason.TOO_FAR, sensed.tracked_gap > _HYSTERESIS * reach + np.maximum(sensed.extra_gap, 0.0)),
        (Reason.CHANGED_LANE, lost),
        (Reason.WEAK_BRAKES, brakes_too_weak(sensed.behind(ahead), _HYSTERESIS * rules.brake_time_gap)),
    ]
    return {
        slot: reason for reason, slots in _first_that_applies(causes, ahead >= 0) for slot in slots.tolist()
    }


def _first_that_applies(reasons: list[tuple[Reason, Flags]], among: Flags) -> list[tuple[Reason, Ints]]:
    """The reasons that are the first to apply to any slots `among` those, each with these slots."""
    slots = indices(among)
    first = np.array([*(applies for _, applies in reasons), among]).take(slots, 1).argmax(axis=0)
    found = indices(np.bincount(first)[: len(reasons)]).tolist()
    return [(reasons[number][0], slots[first == number]) for number in found]


def _obstacles(sensed: Sensed, rules: FormationSettings) -> list[tuple[Reason, Flags]]:
    """What keeps a vehicle from joining the one ahead. The first that applies is reported."""
    leader = np.maximum(sensed.leader, 0)
    between_lanes, casual = sensed.sideways | sensed.changing, ~sensed.determined
    too_slow, *unlike, (differ, speeds_differ) = pair_obstacles(sensed.behind(leader), rules)
    return [
        *sensed.cannot_follow.items(),
        (Reason.NOBODY_AHEAD, sensed.leader == NOBODY),
        (Reason.HUMAN_AHEAD, sensed.leader == STRANGER),
        (Reason.TOO_FAR, casual & (sensed.gap > join_reach(sensed.law_gap, sensed.speed, rules))),
        *((reason, flags | flags[leader]) for reason, flags in sensed.cannot_belong.items()),
        too_slow,
        (Reason.JUNCTION, (~sensed.in_line | (sensed.gap <= 0)) & ~sensed.has_partner),
        (Reason.CHANGING_LANE, between_lanes | between_lanes[leader]),
        *unlike,
        (differ, speeds_differ & ~sensed.has_partner),
        *sensed.cannot_join.items(),
    ]


def _joins(
    ahead: Ints, candidates: Ints, sensed: Sensed, rules: FormationSettings, refused: dict[int, Reason]
) -> list[int]:
    """The candidates whose platoon fits behind the one ahead. Each join changes what fits next."""
    head, _ = heads_and_indices(ahead)
    size = np.bincount(head, minlength=len(head))
    slowest, fastest = sensed.allowed_speed.copy(), sensed.allowed_speed.copy()
    np.minimum.at(slowest, head, sensed.allowed_speed)
    np.maximum.at(fastest, head, sensed.allowed_speed)
    followed = set(ahead.tolist())
    joins = []
    # One that has entered at its law's gap must not find the platoon filled by a join of the same moment.
    for slot in sorted(_front_first(candidates, sensed), key=lambda each: each not in sensed.let_in):
        leader = int(sensed.leader[slot])
        front = leader
        while head[front] != front:
            front = head[front]
        low, high = min(slowest[front], slowest[slot]), max(fastest[front], fastest[slot])
        if leader in followed:
            refused[slot] = Reason.JUNCTION
        elif front == slot:
            refused[slot] = Reason.RING
        elif reason := misfit(size[front] + size[slot], low, high, rules, casual=not sensed.determined[slot]):
            refused[slot] = reason
        else:
            head[slot], slowest[front], fastest[front] = front, low, high
            size[front] += size[slot]
            followed.add(leader)
            joins.append(slot)
    return joins


def _front_first(candidates: Ints, sensed: Sensed) -> list[int]:
    """Order the candidates so that a long queue fills whole platoons from its front."""
    waiting = dict.fromkeys(candidates.tolist())
    ordered: list[int] = []
    for slot in list(waiting):
        queue = []
        while slot in waiting:
            del waiting[slot]
            queue.append(slot)
            slot = int(sensed.leader[slot])
        ordered += reversed(queue)
    return ordered
