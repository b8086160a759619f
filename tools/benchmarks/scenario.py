"""The benchmark's scenario: groups of 25 cars on one long lane, which speed up and close their gaps."""

import os
import subprocess
from pathlib import Path

from platoon_traci.worlds.sumo.connection import installation

SIZE, SPACING, BETWEEN_PLATOONS, SPEED, LIMIT = 25, 20, 60, 16, 25


def write_platoons(folder: Path, *, cars: int, seconds: int) -> Path:
    positions = [SPACING * car + BETWEEN_PLATOONS * (car // SIZE) for car in range(cars)]
    front = positions[-1] + 10
    (folder / "lane.nod.xml").write_text(
        f'<nodes><node id="a" x="0" y="0"/><node id="b" x="{front + 31 * seconds + 100}" y="0"/></nodes>'
    )
    (folder / "lane.edg.xml").write_text(f'<edges><edge id="lane" from="a" to="b" speed="{LIMIT}"/></edges>')
    command = [
        installation.program("netconvert"),
        "-n",
        "lane.nod.xml",
        "-e",
        "lane.edg.xml",
        "-o",
        "lane.net.xml",
    ]
    subprocess.run(
        command, cwd=folder, check=True, capture_output=True, env=os.environ | installation.environment()
    )
    vehicles = "\n".join(
        f'<vehicle id="{car}" type="car" route="r" depart="0" departPos="{front - position}" '
        f'departSpeed="{SPEED}" insertionChecks="none"/>'
        for car, position in enumerate(positions)
    )
    (folder / "lane.rou.xml").write_text(
        f'<routes><vType id="car" speedDev="0"/><route id="r" edges="lane"/>\n{vehicles}</routes>'
    )
    path = folder / "lane.sumocfg"
    path.write_text(
        '<configuration><net-file value="lane.net.xml"/><route-files value="lane.rou.xml"/>'
        f'<end value="{seconds}"/><step-length value="0.1"/><step-method.ballistic value="true"/>'
        '<no-step-log value="true"/></configuration>'
    )
    return path
