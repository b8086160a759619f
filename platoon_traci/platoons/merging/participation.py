"""Who takes part in arranging a merge, and what keeps any other equipped vehicle out."""

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.fleet.fleet import Fleet
from platoon_traci.fleet.table import Columns, column
from platoon_traci.fleet.truth import Truth
from platoon_traci.platoons.restrictions import Restrictions
from platoon_traci.radio.radio import Radio
from platoon_traci.reasons import Reason
from platoon_traci.worlds.merges import MergeKind, MergeTraffic
from platoon_traci.worlds.readings import Surroundings
from platoon_traci.worlds.world import SURVEY_SECONDS

# A vehicle that takes no part is near within so many seconds at the speed limit, ahead and behind.
_NEAR_AHEAD, _NEAR_BEHIND = 2.0, 5.0
_STANDING, _PATIENCE = 0.1, 20.0  # m/s; s after which one that stands at the merge is left to its driver


class Participation(Columns):
    """`timeout` is how long a vehicle waits for a message that is due, in s."""

    _heard_at: Floats = column(-np.inf)
    _moved_at: Floats = column(np.inf)

    def __init__(
        self, fleet: Fleet, truth: Truth, radio: Radio, restrictions: Restrictions, timeout: float
    ) -> None:
        super().__init__(fleet.table)
        self._fleet, self._truth, self._radio, self._restrictions = fleet, truth, radio, restrictions
        self._timeout = timeout + SURVEY_SECONDS

    def obstacles(
        self, traffic: MergeTraffic, around: Surroundings, lane_bound: Flags, is_later: Flags
    ) -> dict[Reason, Flags]:
        """What keeps each vehicle of the traffic out, with the first reason that applies listed first.

        `lane_bound`, by slot, marks whose lane a user chose. `is_later` marks who meets another merge first.
        """
        facts, truth, merge, slots = self._fleet.facts, self._truth, traffic.merge, traffic.slot
        changes, is_ending = around.route_changes[slots], traffic.lane_beside >= 0
        own = {
            Reason.DRIVER: (~facts.equipped | facts.released)[slots],
            Reason.SCRIPT: facts.scripted[slots],
            Reason.SCHEDULED: facts.scheduled[slots],
            Reason.ORDERED: (facts.ordered | lane_bound)[slots],
            Reason.OUTSIDE_ZONE: self._restrictions.outside_zone(truth)[slots],
            Reason.STOP: around.stop_room[slots] < traffic.to_the_end + _NEAR_BEHIND * merge.speed_limit,
            Reason.ROUTE: np.where(is_ending, np.sign(changes) != merge.side, self._leaves(traffic, around)),
            Reason.OTHER_MERGE: is_later,
            Reason.RADIO: self._is_unheard(traffic),
            Reason.STANDS: self._has_stood_long(slots) & traffic.yields & (traffic.distance < 0),
        }
        if merge.kind is MergeKind.ZIPPER:  # where there is no right of way to take from an outsider
            return own
        return own | {Reason.OUTSIDER_NEAR: _near_to(np.any(list(own.values()), axis=0), traffic)}

    def _leaves(self, traffic: MergeTraffic, around: Surroundings) -> Flags:
        """Whose route needs another lane before the merge is behind it."""
        slots, to_the_end = traffic.slot, traffic.to_the_end
        toward_main = traffic.yields & (np.sign(around.route_changes[slots]) == traffic.merge.side)
        soon = around.route_room[slots] < to_the_end + _NEAR_BEHIND * traffic.merge.speed_limit
        return (around.route_changes[slots] != 0) & soon & ~toward_main

    def _is_unheard(self, traffic: MergeTraffic) -> Flags:
        """Each vehicle tells its nearest neighbour on the axis of itself, with one message in each survey."""
        slots, now = traffic.slot, self._truth.time
        spacing = np.diff(traffic.distance)
        distance = np.minimum(np.append(np.inf, spacing), np.append(spacing, np.inf))
        lost = self._radio.loses_requests(slots, traffic.vehicles, np.nan_to_num(distance, posinf=0.0), now)
        self._heard_at[slots[~lost & (slots >= 0)]] = now
        return now > self._heard_at[slots] + self._timeout + 1e-9

    def _has_stood_long(self, slots: Ints) -> Flags:
        now, known = self._truth.time, slots[slots >= 0]
        moves = self._truth.speed[known] > _STANDING
        self._moved_at[known] = np.where(moves, now, np.minimum(self._moved_at[known], now))
        return now > self._moved_at[slots] + _PATIENCE


def _near_to(outsiders: Flags, traffic: MergeTraffic) -> Flags:
    """Who yields, and has one of those near it. Its own driver then finds a gap, by SUMO's rules."""
    limit, distance = traffic.merge.speed_limit, traffic.distance

    def any_between(some: Flags, front: Floats, back: Floats) -> Flags:
        return np.searchsorted(distance[some], back) > np.searchsorted(distance[some], front)

    front = distance - _NEAR_AHEAD * limit
    in_main = any_between(outsiders & ~traffic.yields, front, distance + _NEAR_BEHIND * limit)
    return traffic.yields & (in_main | any_between(outsiders & traffic.yields, front, distance))
