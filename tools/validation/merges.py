"""Counts from SUMO's own outputs what passes each kind of merge, for the table of docs/findings/merges.md.

    python -m tools.validation.merges [ROAD ...] [--shares 0 0.5 1] [--seeds N] [KEYWORD=VALUE ...]

Each KEYWORD is one of `platoon_traci.run`, and its value is read as JSON where it can be.
"""

import argparse
import contextlib
import json
import os
import subprocess
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

import platoon_traci
from platoon_traci.worlds.sumo.connection import installation

BEGIN, END = 120, 300  # s of the count
APPROACH, EXIT = 800, 250  # m


class Stream(NamedTuple):
    edges: str
    lane: int
    demand: float  # vehicles an hour


class Road(NamedTuple):
    """The edge `out` begins at the origin. Edges are (from x, y), (to x, y), lanes, speed and priority."""

    edges: dict[str, tuple[tuple[int, int], tuple[int, int], int, float, int]]
    streams: dict[str, Stream]
    junction: str = "priority"
    connections: tuple[tuple[str, int, str, int], ...] = ()


def _ramp(side: int, lanes: int, demands: dict[str, tuple[int, float]], ramp_demand: float) -> Road:
    """An on-ramp with an acceleration lane of 250 m, from the right if `side` is −1."""
    shift = int(side < 0)
    return Road(
        {
            "main": ((-APPROACH, 0), (-250, 0), lanes, 27.78, 2),
            "ramp": ((-APPROACH, 70 * side), (-250, 0), 1, 22.22, 1),
            "beside": ((-250, 0), (0, 0), lanes + 1, 27.78, 2),
            "out": ((0, 0), (EXIT, 0), lanes, 27.78, 2),
        },
        {name: Stream("main beside out", *each) for name, each in demands.items()}
        | {"ramp": Stream("ramp beside out", 0, ramp_demand)},
        connections=(
            ("ramp", 0, "beside", 0 if shift else lanes),
            *(("main", lane, "beside", lane + shift) for lane in range(lanes)),
            *(("beside", lane + shift, "out", lane) for lane in range(lanes)),
        ),
    )


def _junction(kind: str, speed: float, major: float, minor: float) -> Road:
    return Road(
        {
            "major": ((-APPROACH, 0), (0, 0), 1, speed, 2),
            "minor": ((-APPROACH, -200), (0, 0), 1, speed, 1),
            "out": ((0, 0), (EXIT, 0), 1, speed, 2),
        },
        {"major": Stream("major out", 0, major), "minor": Stream("minor out", 0, minor)},
        kind,
    )


ROADS = {
    "ramp": _ramp(-1, 2, {"right": (0, 2400), "left": (1, 4400)}, 1600),
    "left-ramp": _ramp(1, 2, {"right": (0, 4100), "left": (1, 2200)}, 1500),
    "lane-drop": Road(
        {"two": ((-APPROACH, 0), (0, 0), 2, 25, 1), "out": ((0, 0), (EXIT, 0), 1, 25, 1)},
        {"ending": Stream("two out", 0, 2050), "through": Stream("two out", 1, 2050)},
        connections=(("two", 1, "out", 0),),
    ),
    "zipper": _junction("zipper", 22.22, 1500, 1500),
    "priority": _junction("priority", 22.22, 2200, 1500),
}


def build(
    road: Road, folder: Path, seed: int, *, random: bool, truck_share: float = 0.0, speed_spread: float = 0.0
) -> Counter[str]:
    """Write `s.sumocfg` into that folder. Return how many of each stream are due within the count."""
    points = {end for edge in road.edges.values() for end in edge[:2]}
    files = {
        "node": [
            f'<node id="{x}/{y}" x="{x}" y="{y}" type="{"priority" if x else road.junction}"/>'
            for x, y in points
        ],
        "edge": [
            f'<edge id="{name}" from="{a[0]}/{a[1]}" to="{b[0]}/{b[1]}" numLanes="{lanes}" speed="{speed}" '
            f'priority="{priority}"/>'
            for name, (a, b, lanes, speed, priority) in road.edges.items()
        ],
        "connection": [
            '<connection from="{}" fromLane="{}" to="{}" toLane="{}"/>'.format(*each)
            for each in road.connections
        ],
    }
    command = [installation.program("netconvert"), "--no-turnarounds", "--junctions.limit-turn-speed=-1"]
    for kind, elements in files.items():
        (folder / f"{kind}.xml").write_text(f"<{kind}s>{''.join(sorted(elements))}</{kind}s>")
        command.append(f"--{kind}-files={kind}.xml")
    environment = os.environ | installation.environment()
    subprocess.run(
        [*command, "-o", "s.net.xml"], cwd=folder, check=True, capture_output=True, env=environment
    )

    chance, due, vehicles = np.random.default_rng(seed), Counter[str](), []
    # At the limit, a vehicle could seldom enter behind a slower one.
    entry_speed = "last" if truck_share or speed_spread else "speedLimit"
    for name, (edges, lane, demand) in road.streams.items():
        count = round(demand * END / 3600)
        times = (
            np.sort(chance.uniform(0, END, count))
            if random
            else (np.arange(count) + chance.random()) * END / count
        )
        passes = times + APPROACH / road.edges[edges.split()[0]][3]
        due[name] = int(np.count_nonzero((passes >= BEGIN) & (passes < END)))
        for number, time in enumerate(times):
            kind = "truck" if chance.random() < truck_share else "car"
            start = f'type="{kind}" depart="{time:.1f}" departLane="{lane}" departSpeed="{entry_speed}"'
            vehicles.append(
                (time, f'<vehicle id="{name}.{number}" {start}><route edges="{edges}"/></vehicle>')
            )
    types = (
        f'<vType id="car" tau="1.2" speedDev="{speed_spread}"/>'
        f'<vType id="truck" vClass="truck" tau="1.2" speedDev="{speed_spread}"/>'
    )
    (folder / "s.rou.xml").write_text(
        f"<routes>{types}{''.join(each for _, each in sorted(vehicles))}</routes>"
    )
    loops = (
        f'<instantInductionLoop id="{lane}" lane="out_{lane}" pos="20" file="passed.xml"/>'
        for lane in range(road.edges["out"][2])
    )
    (folder / "s.add.xml").write_text(f"<additional>{''.join(loops)}</additional>")
    (folder / "s.sumocfg").write_text(
        '<configuration><net-file value="s.net.xml"/><route-files value="s.rou.xml"/>'
        f'<additional-files value="s.add.xml"/><end value="{END}"/><step-length value="0.1"/>'
        '<collision.check-junctions value="true"/><statistic-output value="statistics.xml"/></configuration>'
    )
    return due


def counted_run(road: Road, seed: int, demand: dict[str, Any], **options: Any) -> Counter[str]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        due = build(road, folder, seed, **demand)
        result = platoon_traci.run(folder / "s.sumocfg", seed=seed, out=False, record_every=END, **options)
        passed = {
            each.attrib["vehID"]
            for each in ElementTree.parse(folder / "passed.xml").iter("instantOut")
            if each.attrib["state"] == "enter" and float(each.attrib["time"]) >= BEGIN
        }
        statistics = {
            each.tag: each.attrib for each in ElementTree.parse(folder / "statistics.xml").getroot()
        }
    counts = Counter(f"passed {vehicle.partition('.')[0]}" for vehicle in passed)
    counts.update({f"due {stream}": count for stream, count in due.items()})
    counts.update(passed=len(passed), due=due.total(), rescues=result.summary["metrics"]["rescues"])
    counts.update(
        collisions=int(statistics["safety"]["collisions"]), teleports=int(statistics["teleports"]["total"])
    )
    return counts


def _value(text: str) -> Any:
    with contextlib.suppress(ValueError):
        return json.loads(text)
    return text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("words", nargs="*", metavar="ROAD|KEYWORD=VALUE", help=", ".join(ROADS))
    parser.add_argument("--shares", type=float, nargs="+", default=[0, 0.5, 1])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--arrivals", nargs="+", choices=["regular", "random"], default=["regular", "random"])
    parser.add_argument("--trucks", type=float, default=0.0, help="their share of the vehicles")
    parser.add_argument("--speed-spread", type=float, default=0.0, help="SUMO's speedDev")
    arguments = parser.parse_args()
    options = {
        word.partition("=")[0]: _value(word.partition("=")[2]) for word in arguments.words if "=" in word
    }
    titles = ["road", "arrivals", "equipped", "vehicles an hour", "of those due", "least of a stream"]
    titles += ["collisions", "teleports", "rescues"]
    print(f"| {' | '.join(titles)} |\n{'|---' * len(titles)}|")
    for name in [word for word in arguments.words if "=" not in word] or ROADS:
        for arrivals in arguments.arrivals:
            for share in arguments.shares:
                road, total = ROADS[name], Counter[str]()
                for seed in range(1, arguments.seeds + 1):
                    demand = {
                        "random": arrivals == "random",
                        "truck_share": arguments.trucks,
                        "speed_spread": arguments.speed_spread,
                    }
                    total.update(counted_run(road, seed, demand, penetration=share, **options))
                least = min(total[f"passed {stream}"] / total[f"due {stream}"] for stream in road.streams)
                flow = total["passed"] * 3600 / (END - BEGIN) / arguments.seeds
                cells = [
                    name,
                    arrivals,
                    f"{share:.0%}",
                    f"{flow:,.0f}",
                    f"{total['passed'] / total['due']:.0%}",
                ]
                cells += [f"{least:.0%}", *(str(total[key]) for key in titles[-3:])]
                print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
