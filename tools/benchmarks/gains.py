"""Compares the CPU time of a string whose 30 followers all have different gains with that of one gain.

python -m tools.benchmarks.gains [--law NAME_OR_FILE --gain PARAMETER]
"""

import argparse
import statistics
import sys
from time import process_time
from typing import Any

from platoon_traci import Law, Parameter, simulate
from platoon_traci.arrays import Floats
from platoon_traci.plugins.law import Car
from platoon_traci.plugins.loading import load_law

FOLLOWERS = 30
HIGHEST_RATIO = 1.5


class PlainLaw(Law):
    """The example of docs/guide/own-law.md, which promises nothing about its parameters."""

    headway = Parameter(1.0, "s", "time gap", above=0)
    kp = Parameter(0.4, "1/s²", "gain on the gap error", above=0)
    kv = Parameter(0.6, "1/s", "gain on the speed difference", above=0)
    share = Parameter(0.5, "", "share of the command ahead", at_least=0, at_most=1)

    def wanted_gap(self, speed: Floats) -> Floats:
        return 2 + self.headway * speed

    def command(self, car: Car) -> Floats:
        feedback = self.kp * car.gap_error + self.kv * car.speed_difference
        return self.share * car.command_ahead - feedback


def cpu_seconds(law: Any, parameters: dict[str, float], end: float) -> float:
    began = process_time()
    simulate("sine", controller=law, parameters=parameters, vehicles=FOLLOWERS + 1, end=end, out=False)
    return process_time() - began


def ratio(law: Any, gain: str, end: float, repeats: int) -> float:
    """The two kinds of run take turns, so that a change in the machine's load bears on both."""
    usual = getattr(load_law(law).plugin, gain)
    gains = {f"{car}.{gain}": usual * (1 + car / 100) for car in range(1, FOLLOWERS + 1)}
    cpu_seconds(law, gains, 1)  # which pays for the imports
    return statistics.median(cpu_seconds(law, gains, end) / cpu_seconds(law, {}, end) for _ in range(repeats))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--law", help="by default ploeg, and then the manual's example")
    parser.add_argument("--gain", default="kp", help="the parameter that differs from car to car")
    parser.add_argument("--end", type=float, default=120, help="of each run, in s")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    laws = {options.law: options.law} if options.law else {"ploeg": "ploeg", "the manual's example": PlainLaw}
    ratios = {name: ratio(law, options.gain, options.end, options.repeats) for name, law in laws.items()}
    for name, found in ratios.items():
        print(f"{name}: {FOLLOWERS} gains take {found:.2f} times as long as one (at most {HIGHEST_RATIO})")
    sys.exit(max(ratios.values()) > HIGHEST_RATIO)


if __name__ == "__main__":
    main()
