"""Prints the table of docs/findings/waves.md, and rebuilds its figure: python -m tools.figures.ring_waves"""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import libsumo
import numpy as np

import platoon_traci
from platoon_traci import bundled
from platoon_traci.reports.figures import style

TARGET = Path(__file__).parents[2] / "docs" / "figures" / "waves.png"
HALF_RING, SWITCH_ON, JUDGED_FROM, END = 130.0, 300, 600, 900  # m, s, s, s
ROWS: dict[str, dict[str, Any]] = {
    "`--penetration 0`": {"penetration": 0},
    "`harmonize`, two cars": {"head": "harmonize"},
    "`harmonize`, one car": {"head": "harmonize", "vtype": "first"},
    "`follower-stopper` at 4.5 m/s, two cars": {"head": "follower-stopper"},
    **{
        f"`follower-stopper` at {speed:g} m/s, one car": {
            "head": "follower-stopper",
            "vtype": "first",
            "head_parameters": {"speed": speed},
        }
        for speed in (4.5, 3, 5)
    },
}


def from_the_start(options: dict[str, Any]) -> np.ndarray:
    """All cars' speeds in the stretch that is judged."""
    with TemporaryDirectory() as folder:
        traffic = platoon_traci.run("ring.sumocfg", out=folder, report=False, **options).traffic
    return traffic["speed"][traffic["time"] >= JUDGED_FROM].to_numpy()


def switched_on_late(options: dict[str, Any], every: int) -> np.ndarray:
    """Rows of time, place on the ring, speed, and 1 for the first equipped car. `every` counts steps."""
    samples: list[tuple[float, ...]] = []
    cars = libsumo.vehicle

    def watch_until(end: float) -> None:
        while (time := libsumo.simulation.getTime()) < end:
            for car in cars.getIDList():
                place = cars.getLanePosition(car) + HALF_RING * (cars.getRoadID(car) == "south")
                samples.append((time, place, cars.getSpeed(car), cars.getTypeID(car).startswith("first")))
            for _ in range(every):
                libsumo.simulationStep()

    libsumo.start(["sumo", "-c", str(bundled.scenario_files()["ring.sumocfg"]), "--no-step-log"])
    watch_until(SWITCH_ON)
    with TemporaryDirectory() as folder, platoon_traci.attach(libsumo, out=folder, report=False, **options):
        watch_until(END)
    libsumo.close()
    return np.array(samples)


def print_table() -> None:
    print(f"| | on from the start | switched on at {SWITCH_ON} s |\n|---|---|---|")
    uncontrolled = None
    for label, options in ROWS.items():
        time, _, speed, _ = switched_on_late(options, every=10).T
        cases = from_the_start(options), speed[time >= JUDGED_FROM]
        uncontrolled = uncontrolled or cases[0].std()
        cells = (f"{v.mean():.2f} ± {v.std():.2f} ({1 - v.std() / uncontrolled:z.0%})" for v in cases)
        print(f"| {label} | {' | '.join(cells)} |", flush=True)


def draw(samples: np.ndarray) -> None:
    time, place, speed, equipped = samples[abs(samples[:, 0] - SWITCH_ON - 50) <= 150].T
    with style.styled():
        figure, ((road,), (speeds,)) = style.new_figure(2, 1, height=4.2, sharex=True, height_ratios=(5, 3))
        dots = road.scatter(time, place, c=speed, s=0.8, linewidths=0, cmap=style.SLOW_TO_FAST)
        road.plot(time[equipped > 0], place[equipped > 0], "k.", markersize=0.8)
        road.set(ylabel="Place on the ring (m)", ylim=(0, 2 * HALF_RING), xlim=(time.min(), time.max()))
        road.grid(False)
        figure.colorbar(dots, ax=road, label="Speed (m/s)", **style.key(figure))
        cars = np.count_nonzero(time == time[0])
        speeds.plot(time[::cars], speed.reshape(-1, cars), color=style.GREY, linewidth=0.4)
        speeds.plot(time[equipped > 0], speed[equipped > 0], "k", label="The equipped car")
        speeds.set(xlabel="Time (s)", ylabel="Speed (m/s)")
        speeds.legend(loc="upper right")
        for axes in (road, speeds):
            axes.axvline(SWITCH_ON, color="k", linestyle="--", linewidth=0.8)
        road.set_title(f"One car of 22 switches to harmonize at {SWITCH_ON} s")
        figure.savefig(TARGET, dpi=130)


if __name__ == "__main__":
    draw(switched_on_late(ROWS["`harmonize`, one car"], every=1))
    print_table()
