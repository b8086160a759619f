"""Finds the merges of a network, from its lanes and their connections alone."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from platoon_traci.worlds.merges import Merge, MergeKind

_ZONE_SECONDS = 20.0  # of free driving before the point
_SHORTEST_SECONDS = 6.0  # of free driving that each stream must offer, or there is no time to open a gap
_BRAKING = 3.5  # m/s². The point lies where SUMO's drivers have not yet begun to brake for the end
_ZIPPER_SIGHT = 100.0  # m before a zipper, from where SUMO's drivers adapt to the other stream
_TAIL = 700.0  # m of a stream beyond the zone, for the rest of a platoon whose head has entered it
_ROAD_CLASSES = {"passenger", "truck", "bus"}


class StreamLane(NamedTuple):
    name: str
    yields: bool
    start: float  # from its start to the merge point, m
    speed_limit: float
    lane_beside: int = -1


class MergeSite(NamedTuple):
    merge: Merge
    lanes: list[StreamLane]


class _Connection(NamedTuple):
    source: str
    target: str
    via: str  # the first lane inside the junction, if the network has such
    state: str  # SUMO's letter: M has priority, m gives way, and Z is a zipper


class MergeFinder:
    def __init__(self, api: Any) -> None:
        self._lane = api.lane
        self._leaving: dict[str, list[_Connection]] = {}
        self._entering: defaultdict[str, list[_Connection]] = defaultdict(list)
        for lane in self._lane.getIDList():
            if not lane.startswith(":"):
                links = (each for each in self._lane.getLinks(lane) if each[6] != "t")
                self._leaving[lane] = [_Connection(lane, each[0], each[4], each[5]) for each in links]
                for connection in self._leaving[lane]:
                    self._entering[connection.target].append(connection)

    def sites(self) -> list[MergeSite]:
        return [site for site in (*self._lane_ends(), *self._junctions()) if site is not None]

    def _lane_ends(self) -> Iterator[MergeSite | None]:
        for lane in self._leaving:
            if self._leaving[lane] or self._lane.getLinks(lane):  # a lane for U-turns does not end
                continue
            for side in (1, -1):
                beside = _beside(lane, side)
                if self._leaving.get(beside) and self._is_road(lane) and self._is_road(beside):
                    yield self._lane_end(lane, side)
                    break

    def _lane_end(self, lane: str, side: int) -> MergeSite | None:
        beside = _beside(lane, side)
        ending, main = self._upstream(lane, 0.0), self._upstream(beside, 0.0)
        indices = {each: _index(_beside(each, side)) for each in ending if _beside(each, side) in main}
        indices = {each: index for each, index in indices.items() if not each.startswith(":")}
        limit = self._lane.getMaxSpeed(beside)
        room = min(limit**2 / (2 * _BRAKING), max(ending[each] for each in indices) / 2)
        if len(onward := self._leaving[beside]) == 1:
            main |= self._downstream(onward[0], 0.0)
        merge = Merge(lane, MergeKind.LANE_END, side, limit, _ZONE_SECONDS * limit, room)
        return self._site(merge, ending, main, indices)

    def _junctions(self) -> Iterator[MergeSite | None]:
        for entering in self._entering.values():
            if len(entering) == 2 and all(len(self._lane.getLinks(each.source)) == 1 for each in entering):
                major, minor = sorted(entering, key=lambda each: each.state)
                kind = {"Mm": MergeKind.PRIORITY, "ZZ": MergeKind.ZIPPER}.get(major.state + minor.state)
                if kind and self._is_road(minor.source) and self._meets_only(minor, major):
                    yield self._junction(kind, major, minor)

    def _junction(self, kind: MergeKind, major: _Connection, minor: _Connection) -> MergeSite | None:
        """The two ways through the junction differ in length, so the axis is tied to the common lane."""
        inside = sum(map(self._lane.getLength, self._inner_lanes(minor)))
        lead = inside - sum(map(self._lane.getLength, self._inner_lanes(major)))
        yielding, main = self._upstream(minor.source, 0.0), self._upstream(major.source, -lead)
        limit = self._lane.getMaxSpeed(major.target)
        room = max(limit**2 / (2 * _BRAKING), _ZIPPER_SIGHT * (kind is MergeKind.ZIPPER))
        room = min(room, max(yielding.values()) / 2, max(main.values()) / 2)
        yielding |= {lane: start for lane, start in self._downstream(minor, 0.0).items() if lane[0] == ":"}
        merge = Merge(minor.source, kind, 0, limit, _ZONE_SECONDS * limit, room)
        return self._site(merge, yielding, main | self._downstream(major, -lead), {})

    def _site(
        self, merge: Merge, yielding: dict[str, float], main: dict[str, float], indices: dict[str, int]
    ) -> MergeSite | None:
        """The streams give the distance from the start of each of their lanes to the yielding one's end."""
        shared = yielding.keys() & main.keys()  # before a fork, from which both streams come
        streams = [{lane: each[lane] for lane in each if lane not in shared} for each in (yielding, main)]
        if min(max(each.values(), default=0.0) for each in streams) < _SHORTEST_SECONDS * merge.speed_limit:
            return None
        lanes = [
            StreamLane(lane, yields, start - merge.room, self._lane.getMaxSpeed(lane), indices.get(lane, -1))
            for yields, stream in zip((True, False), streams, strict=True)
            for lane, start in stream.items()
        ]
        return MergeSite(merge, lanes)

    def _upstream(self, lane: str, end: float) -> dict[str, float]:
        """That lane, whose end is that far from the axis's zero, and the undisputed way that leads to it."""
        starts = {lane: (start := end + self._lane.getLength(lane))}
        reach = 2 * _ZONE_SECONDS * self._lane.getMaxSpeed(lane) + _TAIL
        while start < reach and len(entering := self._entering.get(lane, [])) == 1:
            if entering[0].state != "M" or (lane := entering[0].source) in starts:
                break
            for each in reversed([lane, *self._inner_lanes(entering[0])]):
                starts[each] = start = start + self._lane.getLength(each)
        return starts

    def _downstream(self, connection: _Connection, start: float) -> dict[str, float]:
        starts = {}
        for lane in (*self._inner_lanes(connection), connection.target):
            starts[lane], start = start, start - self._lane.getLength(lane)
        return starts

    def _inner_lanes(self, connection: _Connection) -> list[str]:
        lanes, lane = [], connection.via
        while lane:
            lanes.append(lane)
            lane = self._lane.getLinks(lane)[0][4]
        return lanes

    def _meets_only(self, minor: _Connection, major: _Connection) -> bool:
        """Whether no third stream, and no crossing for pedestrians, is in the minor road's way."""
        foes = set(self._lane.getFoes(minor.source, minor.target))
        for lane in self._inner_lanes(minor):
            foes.update(self._lane.getInternalFoes(lane))
        return foes <= {major.source, *self._inner_lanes(major), *self._inner_lanes(minor)}

    def _is_road(self, lane: str) -> bool:
        return not set(self._lane.getDisallowed(lane)) >= _ROAD_CLASSES


def _index(lane: str) -> int:
    return int(lane.rpartition("_")[2])


def _beside(lane: str, side: int) -> str:
    return f"{lane.rpartition('_')[0]}_{_index(lane) + side}"
