"""Small SUMO scenarios for tests."""

import os
import subprocess
from pathlib import Path

from platoon_traci.worlds.sumo.connection import installation

CAR = '<vType id="car" speedDev="0" sigma="0"><param key="platoon" value="true"/></vType>'
HUMAN = '<vType id="human" speedDev="0" sigma="0"/>'


def scenario(
    nodes, edges, routes, *, connections="", signals="", additional="", options="", end=60, folder="road"
):
    """By ID, `nodes` are (x, y[, type]) and `edges` are (from, to, lanes, speed[, priority])."""
    folder = Path(folder).absolute()
    folder.mkdir()
    node_keys, edge_keys = ("x", "y", "type"), ("from", "to", "numLanes", "speed", "priority")
    files = {
        "node": ("nodes", "".join(_element("node", name, node_keys, node) for name, node in nodes.items())),
        "edge": ("edges", "".join(_element("edge", name, edge_keys, edge) for name, edge in edges.items())),
        "connection": ("connections", connections),
        "tllogic": ("tlLogics", signals),
    }
    command = [
        installation.program("netconvert"),
        "--no-turnarounds",
        "--junctions.limit-turn-speed=-1",
        "-o",
        "road.net.xml",
    ]
    for kind, (root, content) in files.items():
        (folder / f"{kind}.xml").write_text(f"<{root}>{content}</{root}>")
        command += [f"--{kind}-files", f"{kind}.xml"]
    subprocess.run(
        command, cwd=folder, check=True, capture_output=True, env=os.environ | installation.environment()
    )
    (folder / "road.rou.xml").write_text(f"<routes>{routes}</routes>")
    (folder / "road.add.xml").write_text(f"<additional>{additional}</additional>")
    path = folder / "road.sumocfg"
    path.write_text(
        '<configuration><net-file value="road.net.xml"/><route-files value="road.rou.xml"/>'
        f'<additional-files value="road.add.xml"/><end value="{end}"/>{options}</configuration>'
    )
    return path


def straight(routes, *, lanes=1, length=3000, speed=25, **keywords):
    """One edge, with the route "r"."""
    edges = {"road": ("a", "b", lanes, speed)}
    return scenario(
        {"a": (0, 0), "b": (length, 0)}, edges, f'<route id="r" edges="road"/>{routes}', **keywords
    )


def vehicle(name, position, speed, *, kind="car", lane=0, route="r", depart=0, inside="", extra=""):
    return (
        f'<vehicle id="{name}" type="{kind}" route="{route}" depart="{depart}" departLane="{lane}" '
        f'departPos="{position}" departSpeed="{speed}" insertionChecks="none" {extra}>{inside}</vehicle>'
    )


def column(count, front, speed, *, spacing=20, prefix="v", **keywords):
    return "".join(vehicle(f"{prefix}{i}", front - i * spacing, speed, **keywords) for i in range(count))


def platoons_at(result, time):
    """Each platoon's vehicles at that time, from head to tail."""
    rows = result.trajectories
    rows = rows[(rows.time - time).abs() < 1e-6].dropna(subset="platoon").sort_values("index")
    return sorted(group.vehicle.tolist() for _, group in rows.groupby("platoon"))


def splits(result):
    events = result.events[result.events.event == "split"]
    return list(zip(events.vehicle, events.reason, strict=True))


def _element(tag, name, keys, values):
    attributes = " ".join(f'{key}="{value}"' for key, value in zip(keys, values, strict=False))
    return f'<{tag} id="{name}" {attributes}/>'
