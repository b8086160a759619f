"""The order in which vehicles pass a merge."""

from collections.abc import Callable

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, indices
from platoon_traci.fleet.fleet import Fleet
from platoon_traci.fleet.table import Columns, column
from platoon_traci.fleet.truth import Truth
from platoon_traci.platoons.merging.single_file import is_safe
from platoon_traci.plugins.calls import PluginCalls
from platoon_traci.plugins.loading import Loaded
from platoon_traci.plugins.merge_order import Approach, MergeOrder
from platoon_traci.worlds.merges import MergeTraffic
from platoon_traci.worlds.readings import Surroundings
from platoon_traci.worlds.world import SURVEY_SECONDS

_FIRM_BRAKING = 3.0  # m/s², with which a vehicle must still be able to stop for one that goes before it


class Turns(Columns):
    turn: Floats = column(np.nan)  # its place in its merge's file at the last survey

    def __init__(self, fleet: Fleet, truth: Truth, order: Loaded[MergeOrder]) -> None:
        super().__init__(fleet.table)
        self._fleet, self._truth, self._order = fleet, truth, order

    def admitted(self, traffic: MergeTraffic, takes_part: Flags, around: Surroundings) -> Ints:
        """The rows of those in the zone, and of the rest of their platoons, which would else be torn."""
        merge, truth = traffic.merge, self._truth
        rows: dict[int, int] = {}
        is_about_to_join = around.gap < truth.drivers_gap()
        ahead = np.where(is_about_to_join & (self._fleet.ahead < 0), around.leader, self._fleet.ahead)
        for row in indices(takes_part & (traffic.to_the_end > -merge.zone / 4)).tolist():
            slot = traffic.slot[row]
            if traffic.distance[row] <= merge.zone or self.turn[slot] >= 0 or ahead[slot] in rows:
                rows[slot] = row
        return np.array(list(rows.values()), np.int64)

    def in_turn(self, traffic: MergeTraffic, rows: Ints) -> Ints:
        """Those rows, in the order in which their vehicles are to pass."""
        truth, slots, distance = self._truth, traffic.slot[rows], traffic.distance[rows]
        to_the_end, speed = traffic.to_the_end[rows], truth.speed[slots]
        room_left = (
            to_the_end - speed * (speed / (2 * _FIRM_BRAKING) + SURVEY_SECONDS) - 2 * truth.least_gap[slots]
        )

        def overrule(one: int, main: int) -> bool | None:
            if to_the_end[one] < 0:  # it is in the junction already
                return one < main
            behind, ahead = slots[[main]], slots[[one]]
            if room_left[main] > truth.length[ahead] or self._fleet.guarded[behind] == ahead:
                return None
            # The main stream never waits where it would stand in the way of the one that it waits for.
            gap = distance[main] - distance[one] - truth.length[ahead]
            return None if is_safe(truth, behind, ahead, gap) else False

        return rows[take_turns(traffic.yields[rows], self._ranks(traffic, rows), self.turn[slots], overrule)]

    def _ranks(self, traffic: MergeTraffic, rows: Ints) -> Floats:
        slots, names = traffic.slot[rows], self._table.names(traffic.slot[rows])
        index = np.full(self._table.capacity, -1)
        index[slots] = np.arange(len(slots))
        fields = {
            "vehicle": np.array(names, object),
            "vehicle_type": np.array([self._fleet.types[name] for name in names], object),
            "yields": traffic.yields[rows],
            "distance": traffic.distance[rows],
            "speed": self._truth.speed[slots],
            "ahead": index[self._fleet.ahead[slots]],
        }
        approach = Approach(fields.__getitem__, time=self._truth.time, merge=traffic.merge.name)
        calls = PluginCalls(self._order.file, self._truth.time, names)
        return calls.numbers("rank", calls.call(self._order.plugin.rank, approach), rows.shape)


def take_turns(
    yields: Flags, rank: Floats, last_turn: Floats, overrule: Callable[[int, int], bool | None]
) -> Ints:
    """Interleave two streams of vehicles that are listed from the front, and return their indices in turn.

    Two that both have a `last_turn` keep their order, and NaN marks a newcomer. `overrule(yielding, main)`
    says whether the first of those must go first or last, or gives None where either may.
    """
    yielding, main = (indices(stream).tolist()[::-1] for stream in (yields, ~yields))
    order = []
    while yielding and main:
        one, other = yielding[-1], main[-1]
        goes_first = overrule(one, other)
        if goes_first is None:
            by = rank if np.isnan(last_turn[one] + last_turn[other]) else last_turn
            goes_first = by[one] < by[other]
        order.append((yielding if goes_first else main).pop())
    return np.array(order + yielding[::-1] + main[::-1], np.int64)
