"""Checks platoons on other people's scenarios, and prints the table of docs/findings/validation.md.

    PLATOON_TRACI_DATA=DIR python -m tools.mixed_traffic [SCENARIO ...] [--seeds N] [--keep DIR]

It ends with status 1 if a row misses a requirement.
"""

import argparse
import json
import math
import os
import statistics
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from tools.validation.sumo_outputs import audited_run

# For each scenario: its end, its seeds, and the least following_share when all are equipped.
SCENARIOS = {
    "onramp": (480, 10, 0.25),
    "blackwall": (600, 5, 0.0),
    "i24": (600, 5, 0.0),
    "trucks": (300, 5, 0.15),
    "hamburg": (300, 5, 0.0),
}
PENETRATIONS = (0.0, 0.5, 1.0)
COUNTED = {
    "red_lights": "red lights run",
    "emergency_stops": "emergency stops",
    "emergency_braking": "emergency braking",
    "teleports": "teleports",
    "rescues": "rescues",
}
Runs = list[dict[str, Any]]


def one_run(data: Path, keep: Path, name: str, penetration: float, seed: int) -> dict[str, Any]:
    folder = keep / f"{name}-{penetration:g}-{seed}"
    counts = folder / "counts.json"
    if not counts.exists():
        scenario = next((data / "scenarios" / name).glob("*.sumocfg"))
        found = audited_run(scenario, folder, penetration=penetration, seed=seed, end=SCENARIOS[name][0])
        counts.write_text(json.dumps(found))
    return json.loads(counts.read_text())


def mean(runs: Runs, key: str) -> float:
    return statistics.fmean(run[key] or 0 for run in runs)


def more_frequent(runs: Runs, baseline: Runs, key: str) -> bool:
    """By more than two standard errors of the difference."""
    variance = sum(
        statistics.variance(run[key] for run in each) / len(each)
        for each in (runs, baseline)
        if len(each) > 1
    )
    return mean(runs, key) - mean(baseline, key) > 2 * math.sqrt(variance)


def misses(runs: Runs, baseline: Runs, least_following: float) -> list[str]:
    checks = {
        "collision": any(run["member_collisions"] for run in runs),
        "red light": any(run["red_lights"] for run in runs),
        "arrivals": mean(runs, "arrivals") < 0.95 * mean(baseline, "arrivals"),
        "emergency stops": more_frequent(runs, baseline, "emergency_stops"),
        "teleports": more_frequent(runs, baseline, "teleports"),
        "law_share": any((run["law_share"] or 0) < 0.9 for run in runs),
        "following_share": mean(runs, "following_share") < least_following,
    }
    return [name for name, missed in checks.items() if missed]


def row(name: str, penetration: float, runs: Runs, baseline: Runs, missed: list[str]) -> str:
    def total(key: str) -> int:
        return sum(run[key] for run in runs)

    cells = [
        name,
        f"{penetration:g}",
        f"{mean(runs, 'arrivals'):.1f} ({mean(runs, 'arrivals') / mean(baseline, 'arrivals'):.1%})",
    ]
    cells += [f"{total('member_collisions')} of {total('collisions')}"]
    cells += [str(total(key)) for key in COUNTED]
    shares = [f"{min(run['law_share'] or 0 for run in runs):.3f}", f"{mean(runs, 'following_share'):.2f}"]
    return f"| {' | '.join(cells + (shares if penetration else ['', '']))} |" + "".join(
        f" MISSED {each}" for each in missed
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scenarios", nargs="*", default=list(SCENARIOS))
    parser.add_argument("--seeds", type=int, help="default: 10 for onramp, 5 for the others")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument(
        "--keep", type=Path, help="keep the runs in this folder, and reuse those that are in it"
    )
    arguments = parser.parse_args()
    data = Path(os.environ["PLATOON_TRACI_DATA"])
    titles = ["scenario", "penetration", "mean arrivals", "members' collisions", *COUNTED.values()]
    titles += ["least `law_share`", "mean `following_share`"]
    print(f"| {' | '.join(titles)} |\n{'|---' * len(titles)}|")
    failed = False
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor() as pool:
        keep = (arguments.keep or Path(scratch)).absolute()
        pending = {
            (name, share): [
                pool.submit(one_run, data, keep, name, share, arguments.first_seed + offset)
                for offset in range(arguments.seeds or SCENARIOS[name][1])
            ]
            for name in arguments.scenarios
            for share in PENETRATIONS
        }
        for (name, share), futures in pending.items():
            runs, baseline = ([each.result() for each in group] for group in (futures, pending[name, 0.0]))
            missed = misses(runs, baseline, SCENARIOS[name][2] if share == 1 else 0) if share else []
            failed |= bool(missed)
            print(row(name, share, runs, baseline, missed), flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
