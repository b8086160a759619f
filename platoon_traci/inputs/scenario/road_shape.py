"""The shape of a network, kept in the result folder so that a replay needs no scenario."""

import gzip
import json
import zlib
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from platoon_traci.errors import InputError
from platoon_traci.inputs.scenario.configuration import is_true
from platoon_traci.inputs.scenario.sumo_xml import Attributes, walk

ROAD_FILE = "road.json.gz"
LANE_WIDTH = 3.2  # SUMO's default
_FOR_WALKING_OR_CYCLING = {"pedestrian", "bicycle"}
_UNPAVED_JUNCTIONS = ("internal", "dead_end")


class Lane(NamedTuple):
    kind: str  # "road", "turn" (across a junction) or "path" (for walking or cycling)
    dashes: int  # on which side a lane of the same road lies: 1 right, -1 left, 0 neither
    width: float
    shape: str  # its centre line, as SUMO writes it: "x,y x,y"


class StopLine(NamedTuple):
    lane: int  # at whose end it lies, as an index into the lanes
    signal: str
    links: list[int]  # which letters of the signal's state are for that lane, from right to left


class RoadShape(NamedTuple):
    lanes: list[Lane]
    junctions: list[str]  # their outlines
    stop_lines: list[StopLine]


def store_road(network_files: Iterable[Path], folder: Path) -> None:
    """A run does not depend on this. Without the file, a replay draws the road where vehicles drove."""
    road, target = RoadShape([], [], []), folder / ROAD_FILE
    numbers: dict[str, int] = {}  # of the lanes
    links: defaultdict[tuple[int, str], list[int]] = defaultdict(list)  # by lane and signal
    kerb_side = 1

    def note(tag: str, element: Attributes, parent_tag: str, parent: Attributes) -> None:
        nonlocal kerb_side
        if tag == "net":
            kerb_side = -1 if is_true(element.get("lefthand", "")) else 1
        if tag == "connection" and "tl" in element and int(element.get("linkIndex", -1)) >= 0:
            lane = numbers.get(f"{element.get('from')}_{element.get('fromLane')}")
            if lane is not None:
                links[lane, element["tl"]].append(int(element["linkIndex"]))
        if not element.get("shape"):
            return
        if tag == "lane" and (function := parent.get("function", "normal")) in ("normal", "internal"):
            kind = "road" if function == "normal" else "turn"
            if set(element.get("allow", "all").split()) <= _FOR_WALKING_OR_CYCLING:
                kind = "path"
            # An edge lists its lanes from the kerb inwards.
            beside = element.get("index", "0") != "0" and [lane.kind for lane in road.lanes[-1:]] == ["road"]
            width = float(element.get("width", LANE_WIDTH))
            numbers[element.get("id", "")] = len(road.lanes)
            road.lanes.append(Lane(kind, kerb_side * (beside and kind == "road"), width, element["shape"]))
        elif tag == "junction" and element.get("type") not in _UNPAVED_JUNCTIONS:
            road.junctions.append(element["shape"])

    try:
        for file in network_files:
            walk(file, note)
        road.stop_lines.extend(StopLine(*place, sorted(each)[::kerb_side]) for place, each in links.items())
        target.write_bytes(gzip.compress(json.dumps(road._asdict()).encode(), compresslevel=3, mtime=0))
    except (ValueError, OSError):  # an attached SUMO may have its files on another machine
        with suppress(OSError):
            target.unlink()


def load_road(folder: Path) -> RoadShape | None:
    path = folder / ROAD_FILE
    if not path.exists():
        return None
    try:
        stored = json.loads(gzip.decompress(path.read_bytes()))
        stop_lines = [StopLine(*line) for line in stored.get("stop_lines", ())]
        return RoadShape([Lane(*lane) for lane in stored["lanes"]], stored["junctions"], stop_lines)
    except (OSError, EOFError, zlib.error, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
