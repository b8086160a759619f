"""The mean speed in each cell of a time-space diagram."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.errors import unknown
from platoon_traci.reports.digest.columns import Codes, Columns, read_columns, selected
from platoon_traci.reports.digest.corridor import Corridor, Roads, samples_on_the_road
from platoon_traci.reports.digest.events import EventTally
from platoon_traci.reports.digest.timeline import Timeline
from platoon_traci.reports.digest.trails import Trails
from platoon_traci.results.stored_run import StoredRun

_ROWS, _COLUMNS = 420, 900
_MAP_CELLS = 400
# Two samples are joined if the odometer agrees to this many metres, and no more seconds lie between them.
_SAME_WAY, _SAME_TRIP = 25.0, 20.0
_JUST_SEEN = 1.01  # s
# A platoon that drives this many times its own length would be one thin ribbon, seen from the road.
_RIBBON = 4.0


class SpeedField:
    """Cells over (begin, end, lowest place, highest place), in two layers: human, and equipped."""

    def __init__(self, extent: tuple[float, float, float, float], *, is_ring: bool = False) -> None:
        self.extent, self._is_ring = extent, is_ring
        self._count = np.zeros((2, _ROWS, _COLUMNS), np.float32)
        self._sum = np.zeros((2, _ROWS, _COLUMNS))

    @property
    def is_empty(self) -> bool:
        return not self._count.any()

    def speeds(self, *, human: bool = True, equipped: bool = True, across: int = 1) -> Floats:
        """NaN where none of those vehicles was. Cells are wider where 2 or 3 diagrams go `across` a page."""
        count, total = (
            cells[[human, equipped]].sum(axis=0).reshape(_ROWS, -1, across).sum(axis=2)
            for cells in (self._count, self._sum)
        )
        return total / np.where(count, count, np.nan)

    def draw(self, start: Columns, end: Columns) -> None:
        """Straight lines between rows of `time`, `place` and `speed`. `end` also has `equipped`."""
        begin, finish, low, high = self.extent
        ends = np.array([[rows["time"], rows["place"], rows["speed"]] for rows in (start, end)])
        ends[:, 0] = (ends[:, 0] - begin) * (_COLUMNS / (finish - begin))
        ends[:, 1] = (ends[:, 1] - low) * (_ROWS / (high - low))
        point, way = ends[1], ends[0] - ends[1]
        dots = np.clip(np.ceil(np.abs(way[:2]).max(axis=0)), 1, 4 * _COLUMNS)
        # Longest first, so that the lines which need one more dot are always the first few.
        order = np.argsort(-dots, kind="stable")
        point, stride, layer = point[:, order], (way / dots)[:, order], end["equipped"][order]
        for unfinished in np.searchsorted(-dots[order], -np.arange(dots.max(initial=0))):
            self._dot(layer[:unfinished], *point[:, :unfinished])
            point[:, :unfinished] += stride[:, :unfinished]

    def _dot(self, layer: Floats, x: Floats, y: Floats, speed: Floats) -> None:
        row = np.floor(y) % _ROWS if self._is_ring else np.clip(np.floor(y), 0, _ROWS - 1)
        cells = ((layer * _ROWS + row) * _COLUMNS + np.clip(np.floor(x), 0, _COLUMNS - 1)).astype(np.int64)
        np.add.at(self._count.ravel(), cells, np.float32(1))
        np.add.at(self._sum.ravel(), cells, speed)


class StreetMap:
    """Where vehicles were seen. `place` is the distance along the corridor, and NaN off it."""

    def __init__(self, roads: Roads) -> None:
        self._corner = roads.low
        self._cell = max(float((roads.high - roads.low).max()), 1.0) / (_MAP_CELLS - 1)
        self.seen = np.zeros((_MAP_CELLS, _MAP_CELLS), bool)
        self.place = np.full((_MAP_CELLS, _MAP_CELLS), np.nan)

    def add(self, x: Floats, y: Floats, place: Floats) -> None:
        cells = ((np.array([x, y]).T - self._corner) / self._cell).astype(np.int64)
        self.seen[*cells.T] = True
        on = np.isfinite(place)
        self.place[*cells[on].T] = place[on]

    def points(self, cells: np.ndarray) -> Floats:
        """The x and y of the cells that are true."""
        return (self._corner + np.argwhere(cells) * self._cell).T


class Marks:
    """Where in the diagram rescues and collisions took place: a time and a place for each, by kind."""

    def __init__(self, events: EventTally) -> None:
        self._waiting = {kind: deque(events.incidents[kind]) for kind in ("rescue", "collision")}
        self.points: dict[str, list[tuple[float, float]]] = {kind: [] for kind in self._waiting}

    def add(self, start: Columns, end: Columns, vehicles: Codes) -> None:
        """Lines as `SpeedField.draw` takes them, vehicle by vehicle. An event on none gets no mark."""
        reached = end["time"].max(initial=-np.inf)
        for kind, events in self._waiting.items():
            while events and events[0].time <= reached:
                event = events.popleft()
                code = vehicles.get(event.vehicle, -1)
                own = slice(*np.searchsorted(end["vehicle"], [code, code + 1]))
                row = own.start + int(np.searchsorted(end["time"][own], event.time - 1e-6))
                since = event.time - end["time"][row - 1] if row > own.start else np.inf
                if row < own.stop and start["time"][row] <= event.time + 1e-6:
                    times, places = ([rows[name][row] for rows in (start, end)] for name in ("time", "place"))
                    self.points[kind].append((event.time, float(np.interp(event.time, times, places))))
                elif kind == "collision" and since <= _JUST_SEEN:  # SUMO took it off the road at once
                    place = end["place"][row - 1] + since * end["speed"][row - 1]
                    self.points[kind].append((event.time, float(place)))


@dataclass(frozen=True)
class TimeSpace:
    field: SpeedField
    label: str  # of the axis of places
    marks: Marks
    corridor: Corridor | None = None
    share: float = 1.0  # of all driving
    streets: StreetMap | None = None
    lane: int | str | None = None


def along_corridor(
    result: StoredRun, roads: Roads, corridor: Corridor, events: EventTally, lane: int | str | None = None
) -> TimeSpace:
    """`lane` is a lane's index on every edge, or one lane's ID."""
    settings, timeline = result.summary["settings"], roads.timeline
    patience = max(_SAME_TRIP, 2 * timeline.interval, 2 * settings.get("traffic_every", 1.0))
    field = SpeedField((timeline.begin, timeline.end, 0.0, corridor.length), is_ring=corridor.is_ring)
    streets, trails, marks = StreetMap(roads), Trails(), Marks(events)
    codes: dict[str, Codes] = {"vehicle": {}, "edge": {}} | ({} if lane is None else {"lane": {}})
    for rows in samples_on_the_road(result, **codes):
        starts = np.array([corridor.starts.get(edge, np.nan) for edge in codes["edge"]])
        rows["place"] = starts[rows.pop("edge")] + rows.pop("lane_position")
        streets.add(rows.pop("x"), rows.pop("y"), rows["place"])
        # Junctions, and edges too short to be in the corridor, are bridged by the line across them.
        before, now = trails.paired(selected(rows, np.isfinite(rows["place"])))
        if lane is not None:
            chosen = np.array([str(lane) in (name, name.rpartition("_")[2]) for name in codes["lane"]])
            before, now = (selected(each, chosen[now["lane"]]) for each in (before, now))
        driven = now["distance"] - before["distance"]
        if corridor.is_ring:
            laps = np.rint((before["place"] + driven - now["place"]) / corridor.length)
            before["place"] -= laps * corridor.length
        joined = np.abs(before["place"] + driven - now["place"]) < _SAME_WAY
        joined &= now["time"] - before["time"] <= patience
        before = {name: np.where(joined, before[name], now[name]) for name in now}
        field.draw(before, now)
        marks.add(before, now, codes["vehicle"])
    if lane is not None and field.is_empty:
        lanes = [name for name in codes["lane"] if name.rpartition("_")[0] in corridor.starts]
        raise unknown("lane of this road", str(lane), {*lanes, *(name.rpartition("_")[2] for name in lanes)})
    label = f"Distance along the {'ring' if corridor.is_ring else 'road'} (m)"
    return TimeSpace(field, label, marks, corridor, roads.share(corridor), streets, lane)


def along_track(result: StoredRun, timeline: Timeline, events: EventTally) -> TimeSpace | None:
    """For `simulate`, whose steps list the vehicles from the front."""
    vehicles: Codes = {}
    kept = [  # of each stretch: the extremes of the place, and of the place seen from the head
        [[each.min(), each.max()] for each in (rows["place"], rows["behind"])]
        for rows in _on_the_track(result, vehicles)
    ]
    if not kept:
        return None
    lows, highs = np.min(kept, axis=0)[:, 0], np.max(kept, axis=0)[:, 1]
    view = int(highs[0] - lows[0] > _RIBBON * (highs[1] - lows[1]))
    margin = 0.02 * (highs[view] - lows[view])
    field = SpeedField((timeline.begin, timeline.end, lows[view] - margin, highs[view] + margin))
    trails, marks = Trails(), Marks(events)
    for rows in _on_the_track(result, vehicles):
        rows["place"] = rows["behind" if view else "place"]
        before, now = trails.paired(
            selected(rows, timeline.step(rows["time"]) % timeline.steps_in_a_bin == 0)
        )
        before = {name: np.where(np.isnan(before["time"]), now[name], before[name]) for name in now}
        field.draw(before, now)
        marks.add(before, now, vehicles)
    return TimeSpace(field, "Position relative to the head (m)" if view else "Position (m)", marks)


def _on_the_track(result: StoredRun, vehicles: Codes) -> Iterator[Columns]:
    """Rows with a `place`. A position is the distance travelled, so a vehicle's first gap says where from."""
    starts: list[float] = []
    for rows in read_columns(result, "trajectories", "time position speed gap equipped", vehicle=vehicles):
        position, gap, codes = rows.pop("position"), np.nan_to_num(rows.pop("gap")), rows["vehicle"]
        is_head = np.diff(rows["time"], prepend=-np.inf) > 0
        if codes.max() >= len(starts):
            for row in np.unique(codes, return_index=True)[1][len(starts) :]:
                ahead = 0.0 if is_head[row] else starts[codes[row - 1]] + position[row - 1]
                spacing = 0.0 if is_head[row] else gap[row] + result.summary["vehicle_length"]
                starts.append(ahead - spacing - position[row])
        place = position + np.array(starts)[codes]
        behind = place - place[is_head][np.cumsum(is_head) - 1]
        yield rows | {"place": place, "behind": behind, "equipped": rows["equipped"] != 0}
