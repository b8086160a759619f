"""The flow and the delay of both streams at each merge, whoever drives and however they merge."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from platoon_traci.arrays import indices
from platoon_traci.fleet.log import Log
from platoon_traci.measures.platoon_metrics import ratio
from platoon_traci.measures.roster import Entry
from platoon_traci.measures.trips import Trip, Trips
from platoon_traci.reasons import Reason
from platoon_traci.results.catalogue import STREAMS
from platoon_traci.worlds.sumo.reading.all_vehicles import NO_LANE, edge_of
from platoon_traci.worlds.sumo.reading.merge_sites import MergeSite
from platoon_traci.worlds.sumo.world import SumoWorld

_MAIN, _YIELDING = STREAMS
# An approach is left through its merge, and not by an exit, from within this many seconds of free driving.
_LAST_SECONDS = 3.0

_Stream = tuple[str, str]  # a merge's name, and which of its two


class _Road(NamedTuple):
    """One edge of the approach to a merge, with all its lanes."""

    start: float  # from its start to the end of the approach, m
    last_stretch: float  # of the approach, m
    yielding_lanes: set[str]
    streams: set[str]

    def stream_in(self, lane: str) -> str:
        return _MAIN if _MAIN in self.streams and lane not in self.yielding_lanes else _YIELDING


@dataclass(slots=True)
class _Visit:
    """One vehicle's way along one approach."""

    trip: Trip
    stream: str
    earlier_delay: float
    road: _Road


@dataclass(slots=True)
class _Tally:
    vehicles: float = 0
    passed: int = 0
    delay: float = 0.0


class MergeStreams:
    """A vehicle stays in the stream in which it came. Only one that has got to another lane costs time."""

    def __init__(self, world: SumoWorld, log: Log, trips: Trips) -> None:
        self._world, self._log, self._trips, self._sites = world, log, trips, world.merges.sites
        self._roads: dict[str, dict[str, _Road]] = {}  # by edge and merge
        for site in self._sites:
            self._add_approach(site)
        self._visits: dict[str, dict[str, _Visit]] = {}  # by vehicle and merge
        self._tallies: defaultdict[_Stream, _Tally] = defaultdict(_Tally)
        self._looked_at = -np.inf
        self._vehicles: list[str] = []  # at that look, with their lanes and positions
        self._lanes, self._positions = np.empty(0, np.int64), np.empty(0)
        self._is_finished = False
        self.on_rows: Callable[[dict[str, Any]], None] | None = None

    def enter(self, vehicle: str, entry: Entry) -> None:
        """The next look finds it."""

    def leave(self, vehicle: str, reason: Reason) -> None:
        for merge, visit in self._visits.pop(vehicle, {}).items():
            self._close(vehicle, merge, visit, drove_on=reason is Reason.ARRIVED)

    def after_step(self) -> None:
        if not (self._world.is_survey_due() or self._world.finished()):
            return
        all_vehicles = self._world.all_vehicles
        vehicles, lanes = all_vehicles.vehicles, all_vehicles.lanes()
        moved = lanes != all_vehicles.carried(self._vehicles, self._lanes, NO_LANE)
        for place in indices(moved & (lanes != NO_LANE)).tolist():
            self._move(vehicles[place], all_vehicles.lane_names[lanes[place]])
        self._vehicles, self._lanes, self._positions = vehicles, lanes, all_vehicles.lane_position()
        self._looked_at = self._log.time

    def pass_rows_on(self) -> None:
        """The rows of merges.parquet, which go out once."""
        on_rows, self.on_rows = self.on_rows, None
        if on_rows is not None:
            rows = [(site.merge.name, *lane[:3]) for site in self._sites for lane in site.lanes]
            merges, lanes, yields, starts = zip(*rows, strict=True)
            on_rows({"merge": merges, "lane": lanes, "yields": np.array(yields), "start": np.array(starts)})

    def finish(self) -> None:
        """Count all up to this moment, while the trips are still open."""
        self._tallies, self._is_finished = self._so_far(), True

    def summary(self) -> dict[str, Any]:
        """By name, each merge to which a vehicle has come in the stream that yields."""
        tallies = self._tallies if self._is_finished else self._so_far()
        seconds = max(self._log.time - self._log.counts_from, 0.0)

        def metrics(tally: _Tally) -> dict[str, float | None]:
            flow, delay = ratio(3600 * tally.passed, seconds), ratio(tally.delay, tally.vehicles)
            return {"vehicles": round(tally.vehicles), "flow": flow, "delay": delay}

        return {
            merge.name: {stream: metrics(tallies[merge.name, stream]) for stream in STREAMS}
            for merge, _ in self._sites
            if tallies[merge.name, _YIELDING].vehicles
        }

    def _add_approach(self, site: MergeSite) -> None:
        merge = site.merge
        for lane in site.lanes:
            if (start := lane.start + merge.room) > 1e-6:
                new = _Road(start, _LAST_SECONDS * merge.speed_limit, set(), set())
                road = self._roads.setdefault(edge_of(lane.name), {}).setdefault(merge.name, new)
                road.streams.add(_YIELDING if lane.yields else _MAIN)
                if lane.yields:
                    road.yielding_lanes.add(lane.name)

    def _move(self, vehicle: str, lane: str) -> None:
        roads, visits = self._roads.get(edge_of(lane), {}), self._visits.pop(vehicle, {})
        for merge in [merge for merge in visits if merge not in roads]:
            self._close(vehicle, merge, visits.pop(merge), drove_on=True)
        if not roads or (trip := self._trips.under_way(vehicle)) is None:
            return
        # SUMO stamps a departure with the time at which its step began.
        starts_here = trip.departed > self._looked_at - self._world.step / 2
        earlier_delay = 0.0 if starts_here or not self._is_counting() else trip.delay(self._log.time)
        for merge, road in roads.items():
            visits.setdefault(merge, _Visit(trip, road.stream_in(lane), earlier_delay, road)).road = road
        self._visits[vehicle] = visits

    def _close(self, vehicle: str, merge: str, visit: _Visit, *, drove_on: bool) -> None:
        if self._is_counting():
            tally = self._tallies[merge, visit.stream]
            self._count(tally, visit)
            to_the_end = visit.road.start - self._positions[self._vehicles.index(vehicle)]
            tally.passed += bool(drove_on and to_the_end < visit.road.last_stretch)

    def _count(self, tally: _Tally, visit: _Visit) -> None:
        tally.vehicles += 1
        tally.delay += visit.trip.delay(self._log.time) - visit.earlier_delay

    def _so_far(self) -> defaultdict[_Stream, _Tally]:
        """With those who are still on an approach, or wait to enter the network there."""
        tallies = defaultdict(_Tally, {stream: replace(tally) for stream, tally in self._tallies.items()})
        if not self._is_counting():
            return tallies
        for visits in self._visits.values():
            for merge, visit in visits.items():
                self._count(tallies[merge, visit.stream], visit)
        for trip in self._trips.outside():
            for merge, road in self._roads.get(trip.itinerary.origin, {}).items():
                # SUMO does not tell for which lane it waits, so the road's streams share it by their sizes.
                sharing = [tallies[merge, stream] for stream in road.streams]
                total = sum(tally.vehicles for tally in sharing)
                for tally in sharing:
                    share = tally.vehicles / total if total else 1 / len(sharing)
                    tally.vehicles += share
                    tally.delay += share * trip.delay(self._log.time)
        return tallies

    def _is_counting(self) -> bool:
        return self._log.time > self._log.counts_from + 1e-9
