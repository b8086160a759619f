"""Prints the tables of docs/findings/macroscopic.md that come from real drives.

Usage: python -m tools.figures.macroscopic_strings FOLDER_OF_TRACES
"""

import argparse
import logging
from pathlib import Path
from typing import Any

import platoon_traci
from tools.figures.compare_laws import DRIVES

FOLLOWERS = 200
ONE_IN = (50, 25, 10)
ORDINARY = {"lag": 0.5, "delay": 0.5, "psi_period": 1}  # the paper's laws need the ideal engine and radio
BLIND = {"km": 0, "c": 0}
SOURCES = ("all", "roadside", "equipped")
VARIANTS: dict[str, dict[str, Any]] = {
    "m and σ": {},
    "m alone, `--set c=0`": {"parameters": {"c": 0}},
    "σ alone, `--set km=0`": {"parameters": {"km": 0}},
    "m and σ, `--sight 300`": {"sight": 300},
    "neither": {"parameters": BLIND},
    "neither, tuned for that: `kg` 0.094, `kv` 0.92, `headway` 3": {
        "parameters": BLIND | {"kg": 0.094, "kv": 0.92, "headway": 3}
    },
}
IN_A_PLATOON: dict[str, dict[str, Any]] = {
    "`ploeg`, tuned: `kp` 0.13, `kd` 3.8": {"controller": "ploeg", "parameters": {"kp": 0.13, "kd": 3.8}},
    "`meso-mean`": {"controller": "meso-mean"},
    "`meso-mean --set km=0`": {"controller": "meso-mean", "parameters": {"km": 0}},
}


class Drives:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._known: dict[str, dict[str, Any]] = {}

    def measure(self, drive: str, **options: Any) -> dict[str, Any]:
        if (key := repr((drive, sorted(options.items())))) not in self._known:
            file, cut = DRIVES[drive]
            result = platoon_traci.simulate(self._folder / file, record_every=2, out=False, **cut, **options)
            metrics, rows = result.summary["metrics"], result.trajectories.query("index > 0")
            self._known[key] = metrics | {
                "distance": rows.groupby("index").position.max().sum(),
                "equipped_gap": rows.gap[rows.equipped].mean(),
                "peak_error": max(filter(None, metrics["peak_error_by_pair"]), default=0.0),
            }
        return self._known[key]

    def among_humans(self, drive: str, law: str, one_in: int, **options: Any) -> dict[str, str]:
        """Cells that compare it with humans alone."""
        humans = self.measure(drive, vehicles=FOLLOWERS + 1, string="idm")
        string, radio = f"idm*{one_in - 1} {law}", ORDINARY if law == "meso-flow" else {}
        own = self.measure(drive, vehicles=FOLLOWERS + 1, string=string, safety="on", **radio, **options)
        trouble = "".join(f", {own[name]} {name}" for name in ("rescues", "collisions") if own[name])
        return {
            "saved": f"{1 - own['energy_per_km'] / humans['energy_per_km']:z.1%}{trouble}",
            "acceleration": f"{own['rms_acceleration'] / humans['rms_acceleration']:.2f}",
            "distance": f"{own['distance'] / humans['distance']:.1%}",
            "gap": f"{own['equipped_gap']:.0f} / {own['max_gap']:.0f} m",
        }


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def by_share_and_source(drives: Drives) -> None:
    header("law", "information", *(f"{1 / one_in:.0%} equipped" for one_in in ONE_IN))
    for law, informed, blind in (
        ("meso-flow", {}, {"parameters": BLIND}),
        ("vp", {"psi_source": "traffic"}, {}),
    ):
        # The default source is left unsaid, so that the other tables find the same run.
        cases = {"all": informed} | {each: informed | {"traffic_source": each} for each in SOURCES[1:]}
        for name, options in (cases | {"none": blind}).items():
            row(f"`{law}`", name, *(drives.among_humans("I-24", law, n, **options)["saved"] for n in ONE_IN))
    for name, options in (("all", {"psi_source": "traffic"}), ("none", {})):
        row("`cp`", name, "", drives.among_humans("I-24", "cp", 25, **options)["saved"], "")


def by_term(drives: Drives) -> None:
    header("it uses", "energy saved", "RMS acceleration", "distance", "mean / largest gap")
    for name, options in VARIANTS.items():
        row(name, *drives.among_humans("I-24", "meso-flow", 25, **options).values())


def by_drive(drives: Drives) -> None:
    header(
        "drive", "energy saved", "RMS acceleration", "distance", "mean / largest gap", "saved with neither"
    )
    for drive in list(DRIVES)[1:]:
        blind = drives.among_humans(drive, "meso-flow", 25, parameters=BLIND)
        row(drive, *drives.among_humans(drive, "meso-flow", 25).values(), blind["saved"])


def within_a_platoon(drives: Drives) -> None:
    header("law", *DRIVES)
    for name, law in IN_A_PLATOON.items():
        runs = (drives.measure(drive, delay=0.2, loss=0.2, lag=0.5, seed=1, **law) for drive in DRIVES)
        row(name, *("{acceleration_ratio:.2f} / {min_gap:.1f} / {peak_error:.1f}".format(**m) for m in runs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the four traces that docs/findings/laws.md lists")
    drives = Drives(parser.parse_args().folder)
    logging.getLogger("platoon_traci").setLevel(logging.ERROR)  # that humans amplify waves is the premise
    for table in (by_term, by_share_and_source, by_drive, within_a_platoon):
        table(drives)


if __name__ == "__main__":
    main()
