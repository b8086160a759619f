"""Asks SUMO the same thing for many vehicles at once."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, repeat, starmap
from typing import Any

import numpy as np

from platoon_traci.arrays import Floats, Ints
from platoon_traci.worlds.sumo.bridge import loading


class SumoLink:
    """`api` is libsumo, or has traci's functions. In process, plain getters beat subscriptions.

    With libsumo, the native bridge is asked first. It gives None where it cannot answer, or SUMO has failed.
    """

    def __init__(self, api: Any) -> None:
        self.api = api
        in_process = getattr(api, "__name__", "") == "libsumo"
        # libsumo's functions only pass their arguments on to these.
        self._unwrapped = sys.modules.get("libsumo._libsumo") if in_process else None
        self.bridge = loading.connect(api) if in_process else None

    def numbers(self, getter: str, vehicles: Sequence[str]) -> Floats:
        found = self.bridge.numbers(getter, vehicles, np.empty(len(vehicles))) if self.bridge else None
        return np.fromiter(self._calls(getter, vehicles), float, len(vehicles)) if found is None else found

    def values(self, getter: str, vehicles: Sequence[str], *arguments: Any) -> list[Any]:
        found = self.bridge.names(getter, vehicles) if self.bridge and not arguments else None
        return list(self._calls(getter, vehicles, *map(repeat, arguments))) if found is None else found

    def leaders(self, vehicles: Sequence[str], sight: float) -> tuple[list[str], Floats]:
        """Each one's leader or "", and the gap less its own minGap, which is infinite with no leader."""
        gaps = np.empty(len(vehicles))
        if self.bridge and (names := self.bridge.leaders(vehicles, sight, gaps)) is not None:
            return names, gaps
        found = [pair or ("", 0.0) for pair in self.values("getLeader", vehicles, sight)]
        gaps[:] = [gap if name else np.inf for name, gap in found]
        return [name for name, _ in found], gaps

    def points(self, vehicles: Sequence[str]) -> Floats:
        """A row of x and a row of y."""
        found = self.bridge.points(vehicles, np.empty((2, len(vehicles)))) if self.bridge else None
        if found is not None:
            return found
        points = chain.from_iterable(self.values("getPosition", vehicles))
        return np.fromiter(points, float, 2 * len(vehicles)).reshape(-1, 2).T

    def lane_change_states(self, vehicles: Sequence[str], side: int) -> Ints:
        """What their own lane change models want, whatever TraCI has asked."""
        states = np.empty(len(vehicles), np.int64)
        if not self.bridge or self.bridge.lane_change_states(vehicles, side, states) is None:
            states[:] = [own for own, _ in self.values("getLaneChangeState", vehicles, side)]
        return states

    def assign(
        self, setter: str, vehicles: Sequence[str], values: Floats, chosen: Ints | None = None
    ) -> None:
        """With `chosen`, the values are for those places in `vehicles`."""
        if self.bridge and setter == "setSpeed":
            places = np.arange(len(values)) if chosen is None else chosen
            if self.bridge.set_speeds(vehicles, np.ascontiguousarray(values), places):
                return
        everyone = chosen is None or len(chosen) == len(vehicles)
        names = vehicles if chosen is None or everyone else map(vehicles.__getitem__, chosen.tolist())
        list(self._calls(setter, names, values.tolist()))

    def call_for_each(self, setter: str, calls: Sequence[tuple[Any, ...]]) -> None:
        """Each of the `calls` is a vehicle and the setter's other arguments."""
        if calls:
            list(self._calls(setter, *zip(*calls, strict=True)))

    def simulation_getters(self, names: Sequence[str]) -> list[Callable[[], Any]]:
        return [self._function("simulation", name) for name in names]

    def _function(self, domain: str, name: str) -> Callable[..., Any]:
        return getattr(self._unwrapped, f"{domain}_{name}", None) or getattr(getattr(self.api, domain), name)

    def _calls(self, name: str, *arguments: Iterable[Any]) -> Iterator[Any]:
        # libsumo takes its arguments as a tuple, and zip uses one again where map would make a new one.
        return starmap(self._function("vehicle", name), zip(*arguments, strict=False))
