"""The road as layers of lines, which the page and the films paint alike."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats
from platoon_traci.inputs.scenario.road_shape import LANE_WIDTH, RoadShape, load_road
from platoon_traci.reports.replay.motion import Movements, moves_along_lanes, read_motion
from platoon_traci.results.stored_run import StoredRun

GROUND, GRID, ASPHALT = "#141a22", "#1d2530", "#39424f"
_PATH, _KERB, _DASH = "#252d38", "#76808e", "#9aa4b1"
DASH_METRES = 3.0, 6.0  # painted, and left out
_MARKING_WIDTH = 0.16
_MOST_POINTS, _MOST_TRACK_ROWS = 300_000, 1_000_000
_HEIGHT = re.compile(r"(,[^, ]+),[^, ]+")


@dataclass(frozen=True)
class Lines:
    points: Floats  # of all lines, one after the other
    counts: np.ndarray  # of each line's points

    @cached_property
    def starts(self) -> np.ndarray:
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def _corners(self) -> tuple[Floats, Floats]:
        return np.minimum.reduceat(self.points, self.starts), np.maximum.reduceat(self.points, self.starts)

    def within(self, low: complex, high: complex) -> "Lines":
        """Those that may cross the box with these corners."""
        lows, highs = self._corners
        overlaps = (highs >= (low.real, low.imag)) & (lows <= (high.real, high.imag))
        return self.only(overlaps[:, 0] & overlaps[:, 1])

    def only(self, kept: Flags) -> "Lines":
        return Lines(self.points[np.repeat(kept, self.counts)], self.counts[kept])

    def to_the_right(self, metres: float) -> "Lines":
        points = self.points @ [1, 1j]
        onward = np.exp(1j * np.angle(np.diff(points, append=0)))
        onward[self.starts + self.counts - 1] = 0
        moved = points - 1j * metres * np.exp(1j * np.angle(onward + np.roll(onward, 1)))
        return Lines(np.column_stack([moved.real, moved.imag]), self.counts)


class Layer(NamedTuple):
    lines: Lines
    colour: str
    width: float  # in metres; 0 fills the outlines
    least_pixels: float = 0.0  # however far the view is zoomed out; with 0, it is a detail for close views
    dashed: bool = False
    rounded: bool = False


class StopBar(NamedTuple):
    """The part of a stop line that shows one letter of a signal's state."""

    signal: str
    link: int
    ends: list[float]  # x and y of one end, then of the other


class RoadLayers(NamedTuple):
    layers: list[Layer]
    bounds: tuple[float, float, float, float]  # left, bottom, right, top
    note: str = ""
    stop_bars: Sequence[StopBar] = ()

    @property
    def is_flat(self) -> bool:
        """Whether it is a long strip from left to right."""
        left, bottom, right, top = self.bounds
        return top - bottom < 0.12 * (right - left)


def read_road(result: StoredRun, motion: Movements) -> RoadLayers:
    rows, note, stop_bars = motion.places.rows, "", []
    seen = np.column_stack([rows["x"], rows["y"]])
    if motion.is_string:
        ends = np.array([[rows["x"].min() - 1000, 0], [rows["x"].max() + 1000, 0]])
        layers = _paved({1.25 * LANE_WIDTH: Lines(ends, np.array([2]))})
    elif result.path is not None and (shape := load_road(result.path)) and shape.lanes:
        layers, stop_bars = _layers(shape), list(_stop_bars(shape))
        if sum(len(layer.lines.points) for layer in layers) > _MOST_POINTS:
            layers = _near(layers, seen)
            note = "The network is large, so only the roads near the traffic are drawn."
    else:
        whole = None if motion.is_whole else read_motion(result, _MOST_TRACK_ROWS, 1)
        layers = _paved({LANE_WIDTH + 0.4: _tracks(whole or motion)}, rounded=True)
        note = "This result holds no shape of the road, so the road is drawn where vehicles drove."
    layers = [layer for layer in layers if len(layer.lines.counts)]
    points = np.concatenate([seen, *(layer.lines.points for layer in layers)])
    (left, bottom), (right, top) = (points.min(axis=0) - 6).tolist(), (points.max(axis=0) + 6).tolist()
    return RoadLayers(layers, (left, bottom, right, top), note, stop_bars)


def _layers(shape: RoadShape) -> list[Layer]:
    shapes: defaultdict[str, defaultdict[float, list[str]]] = defaultdict(lambda: defaultdict(list))
    for lane in shape.lanes:
        shapes[lane.kind][round(lane.width, 1)].append(lane.shape)
        if lane.dashes:
            shapes["dashes"][round(lane.dashes * lane.width / 2, 2)].append(lane.shape)
    paths, roads, turns, divided = (
        {width: _parsed(texts) for width, texts in shapes[kind].items()}
        for kind in ("path", "road", "turn", "dashes")
    )
    junctions = _parsed(shape.junctions)
    dividers = [lines.to_the_right(offset) for offset, lines in divided.items()]
    return [
        *(Layer(lines, _PATH, width) for width, lines in paths.items()),
        Layer(junctions, ASPHALT, 0.0, 2.0),
        *(Layer(lines, ASPHALT, width, 2.0) for width, lines in turns.items()),
        *_paved(roads),
        Layer(junctions, ASPHALT, 2 * _MARKING_WIDTH),  # hides the seams where lanes end
        # Each lane has a solid line on both sides. Between two of one road, it is painted over.
        *(Layer(lines, ASPHALT, 5 * _MARKING_WIDTH) for lines in dividers),
        *(Layer(lines, _DASH, _MARKING_WIDTH, dashed=True) for lines in dividers),
    ]


def _stop_bars(shape: RoadShape) -> Iterator[StopBar]:
    for number, signal, links in shape.stop_lines:
        lane = shape.lanes[number]
        points = _parsed([lane.shape]).points @ [1, 1j]
        across = 1j * lane.width * np.exp(1j * np.angle(points[-1] - points[-2:][0]))
        corners = (points[-1] + across * np.linspace(-0.5, 0.5, len(links) + 1)).round(2).tolist()
        for link, right, left in zip(links, corners, corners[1:], strict=False):
            yield StopBar(signal, link, [right.real, right.imag, left.real, left.imag])


def _paved(lanes: dict[float, Lines], *, rounded: bool = False) -> list[Layer]:
    return [
        Layer(lines, colour, width + margin, least_pixels, rounded=rounded)
        for colour, margin, least_pixels in ((_KERB, _MARKING_WIDTH, 0.0), (ASPHALT, -_MARKING_WIDTH, 2.0))
        for width, lines in lanes.items()
    ]


def _parsed(shapes: list[str]) -> Lines:
    numbers = _HEIGHT.sub(r"\1", " ".join(shapes)).replace(",", " ").split()
    counts = np.array([len(shape.split()) for shape in shapes], int)
    return Lines(np.array(numbers, float).reshape(-1, 2), counts[counts > 0])


def _near(layers: list[Layer], seen: Floats, metres: float = 100.0) -> list[Layer]:
    """The lines with a point in, or next to, a square of the map that a vehicle was seen in."""
    around = np.add.outer([-1, 0, 1], [-1j, 0, 1j]).ravel()
    squares = np.unique(np.add.outer(np.unique(seen // metres @ [1, 1j]), around))
    near = {}
    for lines in (layer.lines for layer in layers if len(layer.lines.counts)):
        inside = np.isin(lines.points // metres @ [1, 1j], squares)
        near[id(lines)] = lines.only(np.logical_or.reduceat(inside, lines.starts))
    return [layer._replace(lines=near.get(id(layer.lines), layer.lines)) for layer in layers]


def _tracks(motion: Movements) -> Lines:
    """One of the vehicles' moves for every few metres of each lane, and for each way out of it."""
    rows = motion.places.rows
    before, after = moves_along_lanes(motion.places)
    points = np.column_stack([rows["x"], rows["y"]])
    lanes = rows["lane"][before], rows["lane"][after]
    moves = np.column_stack([*lanes, points[before] // 4])
    longest_first = np.argsort(-np.hypot(*(points[after] - points[before]).T))
    kept = longest_first[np.unique(moves[longest_first], axis=0, return_index=True)[1]][: _MOST_POINTS // 2]
    return Lines(np.hstack([points[before[kept]], points[after[kept]]]).reshape(-1, 2), np.full(len(kept), 2))
