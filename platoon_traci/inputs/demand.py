"""What a scenario's route and additional files say about platoons, and which outputs they ask for.

SUMO loads them bit by bit while it runs, and we need to know before the first step.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from platoon_traci.errors import InputError
from platoon_traci.inputs.limits import MAX_XML_DEPTH
from platoon_traci.inputs.scenario import is_true
from platoon_traci.inputs.sumo_xml import Attributes, walk

MARK = "platoon"
_OWNERS = ("vType", "vehicle", "flow", "trip")
_DETECTORS = (
    "e1Detector e2Detector e3Detector edgeData entryExitDetector inductionLoop instantInductionLoop "
    "laneAreaDetector laneData routeProbe vTypeProbe"
)
_OUTPUT_ATTRIBUTES = dict.fromkeys(_DETECTORS.split(), "file") | {
    "calibrator": "output",
    "timedEvent": "dest",
}
_PARKING_STOPS = {"parking", "triggered", "containerTriggered"}
_OUTPUT_PARAMETERS = ("device.ssm.file", "device.toc.file")


@dataclass
class Demand:
    files: list[Path] = field(default_factory=list)  # all that were read, included ones too
    types: dict[str, set[str]] = field(default_factory=dict)  # a type or a distribution: its types
    marked: set[str] = field(default_factory=set)
    # For (element, ID): the file that it is in, and its parameters that begin with "platoon.".
    parameters: dict[tuple[str, str], tuple[Path, dict[str, str]]] = field(default_factory=dict)
    outputs: set[tuple[Path, str]] = field(default_factory=set)  # the file that asks, and the name as written
    has_parking: bool = False
    models: set[str] = field(default_factory=set)  # the car-following models that types name


def read_demand(files: Iterable[Path]) -> Demand:
    demand = Demand()
    seen: set[Path] = set()
    for path in files:
        _read(path, demand, seen, ())
    return demand


def _read(path: Path, demand: Demand, seen: set[Path], within: tuple[Path, ...]) -> None:
    """`within` are the files that include this one. SUMO would follow a circle of them until it crashes."""
    if path.resolve() in within or len(within) > MAX_XML_DEPTH:
        raise InputError(f"{path} includes itself, or lies more than {MAX_XML_DEPTH} includes deep.")
    if path.resolve() in seen:
        return
    seen.add(path.resolve())
    demand.files.append(path)

    def on_element(tag: str, attributes: Attributes, parent: str, of_parent: Attributes) -> None:
        if tag == "vType":
            name = attributes.get("id") or attributes.get("refId", "")
            demand.types[name] = {name}
            demand.models.update(attributes.get("carFollowModel", "").split())
            if parent == "vTypeDistribution":
                demand.types[of_parent.get("id", "")].add(name)
        elif tag == "vTypeDistribution":
            listed = attributes.get("vTypes", "").split()
            members = {each for entry in listed for each in demand.types.get(entry, {entry})}
            demand.types[attributes.get("id", "")] = members
        elif tag == "param" and parent in _OWNERS:
            key, value, owner = (
                attributes.get("key", ""),
                attributes.get("value", ""),
                of_parent.get("id", ""),
            )
            if key == MARK and parent == "vType" and is_true(value):
                demand.marked.add(owner)
            elif key.startswith(f"{MARK}."):
                demand.parameters.setdefault((parent, owner), (path, {}))[1][key] = value
            elif key in _OUTPUT_PARAMETERS:
                demand.outputs.add((path, value))
        elif tag == "parkingArea" or (tag == "stop" and attributes.keys() & _PARKING_STOPS):
            demand.has_parking = True
        elif tag in _OUTPUT_ATTRIBUTES:
            demand.outputs.add((path, attributes.get(_OUTPUT_ATTRIBUTES[tag], "")))
        elif tag == "include":
            _read(path.parent / attributes.get("href", ""), demand, seen, (*within, path.resolve()))

    walk(path, on_element)
