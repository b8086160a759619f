"""Measures how SUMO's drivers depend on the step: in a small city, at its own 1 s and at the 0.1 s of `run`.

python -m tools.validation.human_drivers [MODEL ...]
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import platoon_traci
from platoon_traci.worlds.sumo.connection import installation

CITY = Path(__file__).resolve().parents[2] / "tests" / "inputs" / "city"
MODELS = ("Krauss", "IDM", "EIDM", "W99", "Wiedemann", "ACC", "CACC")


class Totals(NamedTuple):
    collisions: int
    arrivals: int
    travel_time: float  # the mean


def compare(model: str, seeds: Iterable[int], folder: Path) -> tuple[Totals, Totals]:
    """Plain SUMO's totals and ours with nobody equipped, both from SUMO's own statistics."""
    city = Path(shutil.copytree(CITY, folder / model))
    routes, scenario = city / "city.rou.xml", city / "city.sumocfg"
    routes.write_text(routes.read_text(encoding="utf-8").replace('"IDM"', f'"{model}"'), encoding="utf-8")
    for seed in seeds:
        options = [f"--seed={seed}", "--duration-log.statistics", "--statistic-output"]
        plain = [installation.program("sumo"), "-c", str(scenario), *options, str(city / f"plain{seed}.xml")]
        subprocess.run(plain, check=True, capture_output=True, env=os.environ | installation.environment())
        ours = [*options, str(city / f"ours{seed}.xml")]
        platoon_traci.run(scenario, penetration=0, report=False, out=city / str(seed), sumo_args=ours)
    return _totals(city.glob("plain*.xml")), _totals(city.glob("ours*.xml"))


def _totals(files: Iterable[Path]) -> Totals:
    collisions, arrivals, seconds = 0, 0, 0.0
    for file in files:
        parts = {element.tag: element.attrib for element in ElementTree.parse(file).getroot()}
        trips = parts["vehicleTripStatistics"]
        collisions += int(parts["safety"]["collisions"])
        arrivals += int(trips["count"])
        seconds += int(trips["count"]) * float(trips["duration"])
    return Totals(collisions, arrivals, seconds / arrivals)


def main() -> None:
    print("| model | collisions at 1 s | at 0.1 s | arrivals | travel time |\n|---|---|---|---|---|")
    for model in sys.argv[1:] or MODELS:
        with tempfile.TemporaryDirectory() as folder:
            plain, ours = compare(model, range(1, 5), Path(folder))
        arrivals, travel_time = ours.arrivals / plain.arrivals - 1, ours.travel_time / plain.travel_time - 1
        print(f"| {model} | {plain.collisions} | {ours.collisions} | {arrivals:+.1%} | {travel_time:+.1%} |")


if __name__ == "__main__":
    main()
