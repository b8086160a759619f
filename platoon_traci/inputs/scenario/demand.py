"""What a scenario's route and additional files say about vehicles, and which other files they name.

SUMO loads them bit by bit while it runs, and we need to know before the first step.
"""

import math
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from platoon_traci.errors import InputError
from platoon_traci.inputs.scenario.configuration import Scenario, is_true
from platoon_traci.inputs.scenario.sound_parser import with_sound_parser
from platoon_traci.inputs.scenario.sumo_xml import Attributes, Malformed, walk
from platoon_traci.inputs.settings.clock import seconds
from platoon_traci.inputs.settings.limits import MAX_XML_DEPTH

MARK = "platoon"
_TYPE_SWITCHES = ("device.toc.manualType", "device.toc.automatedType")
_FALSE = ("0", "no", "false", "off", "-", "f")
_VEHICLES = ("vehicle", "flow", "trip", "flowState")
_TYPES_OF_MODES = {"car": "DEFAULT_VEHTYPE", "bicycle": "DEFAULT_BIKETYPE"}
_BUILT_IN_CLASSES = {"DEFAULT_BIKETYPE": "bicycle", "DEFAULT_RAILTYPE": "rail"}
_OWNERS = ("vType", "vehicle", "flow", "trip")
_DETECTORS = (
    "e1Detector e2Detector e3Detector edgeData entryExitDetector inductionLoop instantInductionLoop "
    "laneAreaDetector laneData routeProbe vTypeProbe"
)
_OUTPUT_ATTRIBUTES = dict.fromkeys(_DETECTORS.split(), "file") | {
    "calibrator": "output",
    "timedEvent": "dest",
}
_OUTPUT_PARAMETERS = ("device.ssm.file", "device.toc.file")
_READ_AS_XML = ("calibrator", "rerouter", "variableSpeedSign")  # their attribute `file`
_OF_A_TRIP = ("departLane", "departPos", "departSpeed", "departEdge", "arrivalPos", "arrivalEdge")
_OTHER_INPUTS = ("edgesFile", "imgFile", "osgFile")


class Trip(NamedTuple):
    """How a vehicle enters and leaves the road, as written. Empty stands for SUMO's default."""

    lane: str = ""
    position: str = ""
    speed: str = ""
    edge: str = ""
    arrival_position: str = ""
    arrival_edge: str = ""


@dataclass
class Demand:
    files: list[Path] = field(default_factory=list)  # all that were read, and all inputs that those name
    types: dict[str, set[str]] = field(default_factory=dict)  # a type or a distribution: its types
    classes: dict[str, str] = field(default_factory=dict)  # SUMO's vehicle class, by type
    vehicles: set[str] = field(default_factory=set)
    flows: set[str] = field(default_factory=set)
    trips: dict[tuple[str, str], Trip] = field(default_factory=dict)  # by owner, unless all is default
    has_unlisted_vehicles: bool = False  # such as a calibrator's, or those that persons take
    marked: set[str] = field(default_factory=set)
    # A warning for each <param> that seems meant for us and has no effect, by its element's tag and its key.
    stray_parameters: dict[tuple[str, str], str] = field(default_factory=dict)
    # For (element, ID): the file that it is in, and its parameters that begin with "platoon.".
    parameters: dict[tuple[str, str], tuple[Path, dict[str, str]]] = field(default_factory=dict)
    outputs: set[tuple[Path, str]] = field(default_factory=set)  # the file that asks, and the name as written
    in_use: set[str] = field(default_factory=set)  # the types and distributions that some vehicle has
    # Faults in the XML, each with the last departure before it. SUMO may never read that far.
    faults: list[tuple[Malformed, float]] = field(default_factory=list)
    ignored: dict[tuple[str, str], str] = field(default_factory=dict)  # carFollowModel.ignoreIDs, by owner
    vaporizers: list[tuple[str, float, float]] = field(default_factory=list)  # each one's edge, begin and end

    def ignored_by(self, vehicle: str) -> str:
        return next((self.ignored[each] for each in owners_of(vehicle, "") if each in self.ignored), "")

    def trip_of(self, vehicle: str) -> Trip:
        return next(filter(None, map(self.trips.get, owners_of(vehicle, ""))), Trip())

    def class_of(self, kind: str) -> str:
        return self.classes.get(kind) or _BUILT_IN_CLASSES.get(kind, "passenger")

    def members(self, names: Iterable[str]) -> set[str]:
        """The types that these types or distributions stand for."""
        return {each for name in names for each in self.types.get(name, {name})}


def owners_of(vehicle: str, vehicle_type: str) -> list[tuple[str, str]]:
    """The elements whose parameters a vehicle has, from the particular to the general."""
    return [("vehicle", vehicle), ("flow", vehicle.rpartition(".")[0]), ("vType", vehicle_type)]


def place_on_lane(position: str, length: float) -> float | None:
    """The m from a lane's start that a departPos or arrivalPos stands for, if it is a fixed place."""
    try:
        place = length / 2 if position == "center" else float(position)
    except ValueError:
        return None
    return min(place + length * (place < 0), length) if math.isfinite(place) else None


def demand_of(scenario: Scenario) -> Demand:
    holding_types = "additional-files", "load-state", "route-files"
    return read_demand(file for name in holding_types for file in scenario.files(name))


def read_demand(files: Iterable[Path]) -> Demand:
    return _read_all(list(files))


@with_sound_parser
def _read_all(files: list[Path]) -> Demand:
    demand = Demand()
    seen: set[Path] = set()
    for path in files:
        _Reader(path, demand, seen, ()).read()
    return demand


@dataclass
class _Reader:
    path: Path
    demand: Demand
    seen: set[Path]
    within: tuple[Path, ...]  # the files that include this one. SUMO would follow a circle until it crashes
    last_departure: str = ""

    def read(self) -> None:
        if self.path.resolve() in self.within or len(self.within) > MAX_XML_DEPTH:
            raise InputError(f"{self.path} includes itself, or lies more than {MAX_XML_DEPTH} includes deep.")
        if self.path.resolve() in self.seen:
            return
        self.seen.add(self.path.resolve())
        self.demand.files.append(self.path)
        try:
            walk(self.path, self._on_element, on_file=self.demand.files.append)
        except Malformed as fault:
            # SUMO reads an included file at once.
            self.demand.faults.append((fault, -math.inf if self.within else _time(self.last_departure)))

    def _on_element(self, tag: str, attributes: Attributes, parent: str, of_parent: Attributes) -> None:
        demand = self.demand
        demand.has_unlisted_vehicles |= tag in ("calibrator", "personTrip")
        if tag in _VEHICLES:
            kind, name = "flow" if tag.startswith("flow") else "vehicle", attributes.get("id", "")
            (demand.flows if kind == "flow" else demand.vehicles).add(name)
            if any(trip := Trip(*(attributes.get(key, "") for key in _OF_A_TRIP))):
                demand.trips[kind, name] = trip
            demand.in_use.add(attributes.get("type") or "DEFAULT_VEHTYPE")
            if parent == "routes":
                self.last_departure = attributes.get("depart") or attributes.get("begin", "")
        elif tag == "param":
            self._on_parameter(attributes.get("key", ""), attributes.get("value", ""), parent, of_parent)
        elif tag == "vType":
            self._on_type(attributes, of_parent.get("id", "") if parent == "vTypeDistribution" else None)
        elif tag == "vTypeDistribution":
            demand.types[attributes.get("id", "")] = demand.members(attributes.get("vTypes", "").split())
        elif tag == "personTrip":
            by_mode = filter(None, map(_TYPES_OF_MODES.get, attributes.get("modes", "").split()))
            demand.in_use.update(attributes.get("vTypes", "").split() or by_mode)
        elif tag == "include":
            self._follow(self.path.parent / attributes.get("href", ""))
        else:
            self._on_other(tag, attributes)

    def _on_type(self, attributes: Attributes, distribution: str | None) -> None:
        demand, name = self.demand, attributes.get("id") or attributes.get("refId", "")
        demand.types[name] = {name}
        demand.classes[name] = attributes.get("vClass") or demand.class_of(attributes.get("refId", name))
        if (original := attributes.get("refId", name)) != name:  # SUMO copies its parameters
            demand.marked.update([name] * (original in demand.marked))
            if copied := demand.parameters.get(("vType", original)):
                demand.parameters["vType", name] = copied[0], dict(copied[1])
        if distribution is not None:
            demand.types[distribution].add(name)
        self._note_inputs(attributes)

    def _on_parameter(self, key: str, value: str, parent: str, of_parent: Attributes) -> None:
        demand, owner = self.demand, of_parent.get("id", "")
        if problem := _why_stray(key, value, parent):
            where = f"{self.path.name}, {parent}{f' {owner!r}' * bool(owner)}"
            warning = f"{where}: the param {key!r} has no effect. {problem}"
            demand.stray_parameters.setdefault((parent, key), warning)
        elif parent == "tlLogic" and key == "file":  # of an actuated signal's own detectors
            demand.outputs.add((self.path, value))
        elif parent not in _OWNERS:
            return
        elif key == MARK:
            (demand.marked.add if is_true(value) else demand.marked.discard)(owner)
        elif key.startswith(f"{MARK}."):
            demand.parameters.setdefault((parent, owner), (self.path, {}))[1][key] = value
        elif key == "carFollowModel.ignoreIDs":
            demand.ignored["vehicle" if parent == "trip" else parent, owner] = value
        elif key in _OUTPUT_PARAMETERS:
            demand.outputs.add((self.path, value))
        elif key in _TYPE_SWITCHES:
            demand.in_use.add(value)

    def _on_other(self, tag: str, attributes: Attributes) -> None:
        if tag in _OUTPUT_ATTRIBUTES:
            self.demand.outputs.add((self.path, attributes.get(_OUTPUT_ATTRIBUTES[tag], "")))
        if tag == "vaporizer":
            span = _time(attributes.get("begin", "0")), _time(attributes.get("end", "inf"))
            self.demand.vaporizers.append((attributes.get("id", ""), *span))
        if tag in _READ_AS_XML and os.path.isfile(named := self.path.parent / attributes.get("file", "")):
            self._follow(named)
        self._note_inputs(attributes)

    def _note_inputs(self, attributes: Attributes) -> None:
        for name in filter(None, map(attributes.get, _OTHER_INPUTS)):
            # SUMO looks for some beside the file that names them, and for others in the working folder.
            for path in (self.path.parent / name, Path(name).absolute()):
                if os.path.isfile(path) and path not in self.demand.files:
                    self.demand.files.append(path)

    def _follow(self, path: Path) -> None:
        _Reader(path, self.demand, self.seen, (*self.within, self.path.resolve())).read()


def _why_stray(key: str, value: str, parent: str) -> str | None:
    """A wrong key that begins with "platoon." is refused later, where all such keys are known."""
    if key == MARK:
        if parent != "vType":
            return "It marks a vType only."
        return None if is_true(value) or value.strip().lower() in _FALSE else f"Write true, not {value!r}."
    if key.startswith(f"{MARK}."):
        return None if parent in _OWNERS else "It belongs in a vType, vehicle, trip or flow."
    return _respelt(key)


@lru_cache(maxsize=1024)
def _respelt(key: str) -> str | None:
    first, *rest = re.split(r"[\W_]", key.strip(), maxsplit=1)
    if not get_close_matches(first.lower(), [MARK], cutoff=0.8):
        return None
    return f"Did you mean {'.'.join([MARK, *rest])!r}?"


def _time(text: str) -> float:
    """−∞ for what is no time, such as "triggered". SUMO will object where it must."""
    with suppress(ValueError):
        return float(seconds(text))
    return -math.inf
