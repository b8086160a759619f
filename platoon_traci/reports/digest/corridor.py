"""Finds the road that a time-space diagram should show, from the traffic alone."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from platoon_traci.reports.digest.columns import Codes, Columns, read_columns, selected
from platoon_traci.reports.digest.timeline import Timeline
from platoon_traci.reports.digest.trails import Trails
from platoon_traci.results.stored_run import StoredRun

_STARTING_EDGES = 30  # corridors are grown from this many of the busiest edges
_LENGTH_SAMPLES = 15  # of the way from one edge to the next; their median ignores a detour


def samples_on_the_road(result: StoredRun, **codes: Codes) -> Iterator[Columns]:
    names = "time equipped lane_position distance speed x y"
    for rows in read_columns(result, "traffic", names, **codes):
        yield selected(rows, np.isfinite(rows["lane_position"] + rows["speed"] + rows["x"] + rows["y"]))


@dataclass(frozen=True)
class Corridor:
    starts: dict[str, float]  # where each edge begins along it, in driving order
    length: float
    is_ring: bool


class Roads:
    """How much was driven on each edge, and where vehicles went next. Also the mean speed over time."""

    def __init__(self, result: StoredRun, timeline: Timeline) -> None:
        self.timeline = Timeline(timeline.begin, timeline.end, timeline.interval, most_bins=300)
        self._driven: defaultdict[str, np.ndarray] = defaultdict(lambda: np.zeros(2))  # all, and equipped
        self._reach: defaultdict[str, float] = defaultdict(float)
        self._onward: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._backward: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._lengths: defaultdict[tuple[str, str], list[float]] = defaultdict(list)
        self.low, self.high = np.full(2, np.inf), np.full(2, -np.inf)  # of x and y
        samples, speeds = np.zeros((2, len(self.timeline)))
        edges: Codes = {}
        trails = Trails()
        for rows in samples_on_the_road(result, vehicle={}, edge=edges):
            samples += self.timeline.total(rows["time"])
            speeds += self.timeline.total(rows["time"], rows["speed"])
            self.low = np.minimum(self.low, [rows[axis].min(initial=np.inf) for axis in "xy"])
            self.high = np.maximum(self.high, [rows[axis].max(initial=-np.inf) for axis in "xy"])
            is_road = np.array([edge[:1] not in ("", ":") for edge in edges])  # ":" is inside a junction
            rows = selected(rows, is_road[rows["edge"]])
            self._add_use(rows, list(edges))
            self._add_turns(rows, list(edges), trails)
        self.mean_speed = speeds / np.where(samples, samples, np.nan)

    def busiest_corridor(self) -> Corridor | None:
        """Equipped vehicles together weigh as much as all traffic does, so that the platoons are in it."""
        if not self._driven:
            return None
        totals = np.maximum(sum(self._driven.values()), 1e-9)
        weight = {edge: (driven / totals).sum() for edge, driven in self._driven.items()}
        busiest = sorted(weight, key=lambda edge: -weight[edge])[:_STARTING_EDGES]
        corridors = map(self._corridor_through, busiest)
        return max(corridors, key=lambda corridor: sum(weight[edge] for edge in corridor.starts))

    def share(self, corridor: Corridor) -> float:
        """How much of all driving was done on it."""
        driven = {edge: float(both[0]) for edge, both in self._driven.items()}
        return sum(driven.get(edge, 0.0) for edge in corridor.starts) / (sum(driven.values()) or 1.0)

    def _add_use(self, rows: Columns, edges: list[str]) -> None:
        edge, reach = rows["edge"], np.zeros(len(edges))
        np.maximum.at(reach, edge, rows["lane_position"])
        driven = np.array(
            [np.bincount(edge, rows["speed"] * part, len(edges)) for part in (1, rows["equipped"])]
        )
        for code in np.flatnonzero(np.bincount(edge)):
            self._driven[edges[code]] += driven[:, code]
            self._reach[edges[code]] = max(self._reach[edges[code]], float(reach[code]))

    def _add_turns(self, rows: Columns, edges: list[str], trails: Trails) -> None:
        start = rows["distance"] - rows["lane_position"]  # the odometer at the start of the edge
        before, now = trails.paired({"vehicle": rows["vehicle"], "edge": rows["edge"], "start": start})
        length = now["start"] - before["start"]
        turned = (now["edge"] != before["edge"]) & (length > 0)
        for old, new, metres in zip(before["edge"][turned], now["edge"][turned], length[turned], strict=True):
            source, target = edges[int(old)], edges[new]
            self._onward[source][target] += 1
            self._backward[target][source] += 1
            if len(self._lengths[source, target]) < _LENGTH_SAMPLES:
                self._lengths[source, target].append(float(metres))

    def _corridor_through(self, edge: str) -> Corridor:
        """Follows the larger flow at each junction, both ways."""
        chain = [edge]
        for turns in (self._backward, self._onward):
            seen = set(chain)
            while turns[chain[-1]] and (further := turns[chain[-1]].most_common(1)[0][0]) not in seen:
                chain.append(further)
                seen.add(further)
            if turns is self._backward:
                chain.reverse()
        is_ring = len(chain) > 1 and chain[0] in self._onward[chain[-1]]
        targets = chain[1:] + chain[:1] if is_ring else chain[1:]
        lengths = [float(np.median(self._lengths[turn])) for turn in zip(chain, targets, strict=False)]
        starts = np.cumsum([0.0, *lengths]).tolist()
        length = starts[-1] if is_ring else starts[-1] + self._reach[chain[-1]]
        return Corridor(dict(zip(chain, starts, strict=False)), max(length, 1.0), is_ring)
