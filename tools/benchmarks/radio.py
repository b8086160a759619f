"""What the radio costs, as ratios of CPU time: a channel against none, and none against another checkout.

python -m tools.benchmarks.radio [--against FOLDER] [--rounds N] [--only simulate|run]
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from tools.benchmarks.scenario import write_platoons

HERE = Path(__file__).parents[2]
SECONDS = {31: 60, 1000: 20}  # that are simulated, by the number of vehicles
# It answers each line of options with the CPU time of that run, and needs nothing new of a checkout.
WORKER = """
import json, logging, sys, tempfile, time
import platoon_traci
logging.disable()
for line in sys.stdin:
    command, source, options = json.loads(line)
    with tempfile.TemporaryDirectory() as folder:
        began = time.process_time()
        getattr(platoon_traci, command)(source, out=folder + "/out", report=False, **options)
        print("took", time.process_time() - began, flush=True)
"""


class Checkout(subprocess.Popen[str]):
    """A process that makes runs with the code in that folder."""

    def __init__(self, folder: Path) -> None:
        command, pipe = [sys.executable, "-c", WORKER], subprocess.PIPE
        environment = os.environ | {"PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"}
        super().__init__(command, stdin=pipe, stdout=pipe, cwd=folder, env=environment, text=True)

    def seconds(self, command: str, source: str, options: dict[str, Any]) -> float:
        assert self.stdin
        assert self.stdout
        print(json.dumps([command, source, options]), file=self.stdin, flush=True)
        return next(float(line.split()[1]) for line in self.stdout if line.startswith("took "))


def ratios(ours: Checkout, other: Checkout | None, job: tuple[str, str, Any], rounds: int) -> str:
    """The cases take turns, so that a machine whose speed drifts treats them alike."""
    command, source, options = job
    cases = {"none": (ours, {})} | {name: (ours, {"channel": name}) for name in ("802.11p", "c-v2x")}
    cases |= {"other": (other, {})} if other else {}
    for checkout, more in cases.values():  # imports, and the channel's table, are paid for once
        checkout.seconds(command, source, options | more | {"end": 1})
    times = [
        {name: checkout.seconds(command, source, options | more) for name, (checkout, more) in cases.items()}
        for _ in range(rounds)
    ]
    pairs = [("802.11p", "none"), ("c-v2x", "none"), *([("none", "other")] if other else [])]
    return ", ".join(
        f"{above} ÷ {below} {statistics.median(each[above] / each[below] for each in times):.2f}"
        for above, below in pairs
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="another checkout, such as the last release")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--only", choices=("simulate", "run"))
    arguments = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        ours = stack.enter_context(Checkout(HERE))
        other = arguments.against and stack.enter_context(Checkout(arguments.against.resolve()))
        for command in [arguments.only] if arguments.only else ["simulate", "run"]:
            for vehicles, seconds in SECONDS.items():
                source, options = "paper", {"controller": "ploeg", "end": seconds, "vehicles": vehicles}
                if command == "run":
                    source = str(write_platoons(folder, cars=vehicles, seconds=seconds))
                    del options["vehicles"]
                found = ratios(ours, other, (command, source, options), arguments.rounds)
                print(f"{command}, {vehicles:,} vehicles: {found}", flush=True)


if __name__ == "__main__":
    main()
