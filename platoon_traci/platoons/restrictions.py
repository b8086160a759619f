"""What a user's policy and `--zone` forbid, on top of the rules of formation."""

from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, Names
from platoon_traci.errors import InputError
from platoon_traci.fleet.fleet import Fleet
from platoon_traci.fleet.layout import heads_and_indices
from platoon_traci.fleet.truth import Truth
from platoon_traci.plugins.calls import PluginCalls
from platoon_traci.plugins.loading import Loaded, load_plugin
from platoon_traci.plugins.policy import Pairs, Policy
from platoon_traci.worlds.network import Whereabouts
from platoon_traci.worlds.world import SURVEY_SECONDS


class Forbidden(NamedTuple):
    to_join: Flags
    to_follow: Flags


def load_policy(choice: Any, parameters: dict[str, Any] | None = None) -> Loaded[Policy]:
    if isinstance(choice, str | Path) and not str(choice).lower().endswith(".py"):
        raise InputError(f"--policy {choice}: give a .py file that has a subclass of platoon_traci.Policy.")
    policy = load_plugin(Policy, choice, parameters or {})
    kind = type(policy.plugin)
    if kind.may_join is Policy.may_join and kind.must_leave is Policy.must_leave:
        raise InputError(
            f"{policy.file}: a policy must define may_join(self, pairs) or must_leave(self, pairs)."
        )
    return policy


class Restrictions:
    def __init__(
        self, fleet: Fleet, whereabouts: Whereabouts, policy: Loaded[Policy] | None, zone: Sequence[str]
    ) -> None:
        self._fleet, self._whereabouts, self._policy = fleet, whereabouts, policy
        self._zone = frozenset(zone)

    def outside_zone(self, truth: Truth) -> Flags:
        """Also those that will have left it by the next survey."""
        table = self._fleet.table
        outside = np.zeros(table.capacity, bool)
        if self._zone:
            reach = (truth.speed + truth.accel * SURVEY_SECONDS / 2) * SURVEY_SECONDS
            outside[table.occupied] = ~self._whereabouts.stays_on(
                table.vehicles, self._zone, reach[table.occupied]
            )
        return outside

    def by_policy(self, truth: Truth, leader: Ints, gap: Floats) -> Forbidden:
        """`leader` is the slot of the equipped vehicle directly ahead, or negative."""
        fleet = self._fleet
        forbidden = Forbidden(*np.zeros((2, fleet.table.capacity), bool))
        if self._policy is None or not len(slots := np.flatnonzero((leader >= 0) & fleet.facts.equipped)):
            return forbidden
        follower, ahead = (
            _Vehicles(fleet, truth, self._whereabouts, each) for each in (slots, leader[slots])
        )
        follows = fleet.ahead[slots] == leader[slots]
        pairs = _Pairs(truth.time, follower, ahead, follows, gap[slots], self._whereabouts)
        calls, policy = PluginCalls(self._policy.file, truth.time, follower.names), self._policy.plugin
        forbidden.to_join[slots] = ~_answer(calls, policy.may_join, pairs)
        forbidden.to_follow[slots] = _answer(calls, policy.must_leave, pairs)
        return forbidden


def _answer(calls: PluginCalls, method: Callable[[Pairs], Flags | bool], pairs: Pairs) -> Flags:
    name = method.__name__
    answer = calls.numbers(name, calls.call(method, pairs), (len(calls.vehicles),))
    if not np.isin(answer, (0, 1)).all():
        raise calls.fault(name, "returned numbers, but true or false is needed for each pair")
    return answer > 0


class _Vehicles:
    def __init__(self, fleet: Fleet, truth: Truth, whereabouts: Whereabouts, slots: Ints) -> None:
        self._fleet, self._whereabouts, self.names = fleet, whereabouts, fleet.table.names(slots)
        self.id: Names = np.array(self.names, object)
        self.speed, self.desired_speed = truth.speed[slots], truth.allowed_speed[slots]
        self.length = truth.length[slots]
        head, index = heads_and_indices(fleet.ahead)
        self.index, self.platoon_size = index[slots], np.bincount(head)[head[slots]]

    @cached_property
    def type(self) -> Names:
        return np.array([self._fleet.types[name] for name in self.names], object)

    @cached_property
    def edge(self) -> Names:
        return np.array(self._whereabouts.edges(self.names), object)

    @cached_property
    def lane(self) -> Names:
        return np.array(self._whereabouts.lanes(self.names), object)

    @cached_property
    def position(self) -> Floats:
        return self._whereabouts.positions(self.names)

    @cached_property
    def destination(self) -> Names:
        return np.array(self._whereabouts.destinations(self.names), object)


class _Pairs:
    def __init__(
        self,
        time: float,
        follower: _Vehicles,
        leader: _Vehicles,
        follows: Flags,
        gap: Floats,
        whereabouts: Whereabouts,
    ) -> None:
        self.time, self.follower, self.leader, self.follows, self.gap = time, follower, leader, follows, gap
        self._whereabouts = whereabouts

    @cached_property
    def common_route(self) -> Floats:
        return np.array([*map(self._whereabouts.common_route, self.follower.names, self.leader.names)])
