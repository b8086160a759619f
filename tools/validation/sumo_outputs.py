"""Judges a run by what SUMO itself wrote, and not by our own metrics."""

import csv
import gzip
import math
from bisect import bisect_right
from collections import defaultdict
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import platoon_traci
from platoon_traci.inputs.scenario.configuration import read_scenario
from platoon_traci.worlds.sumo.connection.synonyms import option_synonyms

# A vehicle counts as a member for this long after it has left.
AFTERMATH = 10.0


def audited_run(scenario: Path | str, folder: Path, **options: Any) -> dict[str, Any]:
    """Run into a new folder, and give SUMO's counts with our rescues and two shares."""
    folder.mkdir(parents=True)
    configuration = read_scenario(scenario, (), option_synonyms())
    signals = folder / "signals.add.xml"
    signals.write_text('<additional><timedEvent type="SaveTLSSwitchStates" dest="signals.xml"/></additional>')
    additional = ",".join(map(str, [*configuration.files("additional-files"), signals]))
    outputs = [
        "--statistic-output=statistics.xml",
        "--collision-output=collisions.xml",
        "--tripinfo-output=trips.xml",
    ]
    outputs += ["--vehroute-output=routes.xml", "--vehroute-output.exit-times", "--vehroute-output.internal"]
    outputs += ["--vehroute-output.write-unfinished", "--vehroute-output.last-route"]
    result = platoon_traci.run(
        scenario,
        out=folder / "result",
        collect_outputs=True,
        sumo_args=[*outputs, f"--additional-files={additional}"],
        **{"report": False, "record_every": 10, **options},
    )
    written, metrics = result.path / "sumo", result.summary["metrics"]
    spells = _membership(result.path / "events.csv")
    statistics = {element.tag: element.attrib for element in _root(written / "statistics.xml")}
    collisions = [each.attrib for each in _root(written / "collisions.xml")]
    return {
        "arrivals": sum(not trip.get("vaporized") for trip in _root(written / "trips.xml").iter("tripinfo")),
        "emergency_stops": int(statistics["safety"]["emergencyStops"]),
        "emergency_braking": int(statistics["safety"]["emergencyBraking"]),
        "teleports": int(statistics["teleports"]["total"]),
        "collisions": len(collisions),
        "member_collisions": sum(
            any(
                _member(spells, each[role], float(each["time"]), AFTERMATH) for role in ("collider", "victim")
            )
            for each in collisions
        ),
        "red_lights": sum(
            _member(spells, vehicle, time, 0)
            for vehicle, time in red_light_runs(configuration.files("net-file")[0], written)
        ),
        "rescues": metrics["rescues"],
        "law_share": metrics["law_share"],
        "following_share": metrics["following_share"],
    }


def red_light_runs(network: Path, written: Path) -> list[tuple[str, float]]:
    """Who entered a junction against a red signal, and when."""
    if not (written / "signals.xml").exists():
        return []
    links = defaultdict(list)  # by the edge inside the junction
    for connection in _root(network).iter("connection"):
        if connection.get("tl") and connection.get("via"):
            inner_edge = connection.attrib["via"].rpartition("_")[0]
            links[inner_edge].append((connection.attrib["tl"], int(connection.attrib["linkIndex"])))
    times, states = defaultdict(list), defaultdict(list)
    for switch in _root(written / "signals.xml"):
        times[switch.attrib["id"]].append(float(switch.attrib["time"]))
        states[switch.attrib["id"]].append(switch.attrib["state"])
    runs = []
    for vehicle in _root(written / "routes.xml").iter("vehicle"):
        for route in vehicle.iter("route"):
            exits = map(float, route.get("exitTimes", "").split())
            for edge, entered in zip(route.attrib["edges"].split()[1:], exits, strict=False):
                shown = [
                    states[light][bisect_right(times[light], entered) - 1][index]
                    for light, index in links[edge]
                ]
                if entered >= 0 and set(shown) == {"r"}:
                    runs.append((vehicle.attrib["id"], entered))
    return runs


def _membership(events: Path) -> dict[str, list[list[float]]]:
    spells: dict[str, list[list[float]]] = defaultdict(list)
    with events.open(newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            own = spells[row["vehicle"]]
            if row["event"] in ("join", "lead") and not (own and own[-1][1] == math.inf):
                own.append([float(row["time"]), math.inf])
            elif row["event"] == "leave" and own:
                own[-1][1] = float(row["time"])
    return spells


def _member(spells: dict[str, list[list[float]]], vehicle: str, time: float, aftermath: float) -> bool:
    return any(begin <= time <= end + aftermath for begin, end in spells.get(vehicle, ()))


def _root(path: Path) -> ElementTree.Element:
    content = path.read_bytes()
    return ElementTree.fromstring(gzip.decompress(content) if path.suffix == ".gz" else content)
