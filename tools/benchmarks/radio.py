"""What the radio costs, as ratios of CPU time: a channel against none, and none against another checkout.

python -m tools.benchmarks.radio [--against FOLDER] [--controller LAW] [--rounds N] [--only simulate|run]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from tools.benchmarks.scenario import write_platoons

HERE = Path(__file__).parents[2]
SECONDS = {31: 60, 1000: 30}  # that are simulated, by the number of vehicles
TURN = 3  # s
# A line with options starts a run, one with a time runs it until then, and null closes it.
WORKER = """
import json, logging, sys, tempfile, time
from platoon_traci import Simulation
logging.disable()
with tempfile.TemporaryDirectory() as folder:
    for number, order in enumerate(map(json.loads, sys.stdin)):
        if isinstance(order, dict):
            began = time.process_time()
            simulation = Simulation(out=f"{folder}/{number}", report=False, **order)
        elif order is None:
            simulation.close()
        else:
            simulation.run_until(order)
        print("took", time.process_time() - began, flush=True)
"""


class Case(subprocess.Popen[str]):
    """A process that makes runs with the code in that folder, and adds those options to them."""

    def __init__(self, folder: Path, **options: Any) -> None:
        command, pipe = [sys.executable, "-c", WORKER], subprocess.PIPE
        environment = os.environ | {"PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"}
        super().__init__(command, stdin=pipe, stdout=pipe, cwd=folder, env=environment, text=True)
        self._options = options

    def obey(self, order: Any) -> float:
        """Return the CPU time of its run so far, in s."""
        assert self.stdin
        assert self.stdout
        order = order | self._options if isinstance(order, dict) else order
        print(json.dumps(order), file=self.stdin, flush=True)
        return next(float(line.split()[1]) for line in self.stdout if line.startswith("took "))


def one_round(cases: dict[str, Case], options: dict[str, Any]) -> dict[str, float]:
    """The runs advance in short turns, so that a machine whose speed drifts treats them alike."""
    for order in (options, *range(TURN, options["end"] + 1, TURN), None):
        seconds = {name: case.obey(order) for name, case in cases.items()}
    return seconds


def ratios(cases: dict[str, Case], options: dict[str, Any], rounds: int) -> str:
    one_round(cases, options | {"end": TURN})  # imports, and the channel's table, are paid for once
    total: Counter[str] = Counter()
    for _ in range(rounds):
        total.update(one_round(cases, options))
    pairs = [("802.11p", "none"), ("c-v2x", "none"), ("none", "other")]
    return ", ".join(f"{one} ÷ {two} {total[one] / total[two]:.2f}" for one, two in pairs if two in cases)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="another checkout, such as the last release")
    parser.add_argument("--controller", nargs="+", default=["ploeg"])
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", choices=("simulate", "run"))
    arguments = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        cases = {"none": Case(HERE)} | {name: Case(HERE, channel=name) for name in ("802.11p", "c-v2x")}
        cases |= {"other": Case(arguments.against.resolve())} if arguments.against else {}
        for case in cases.values():
            stack.enter_context(case)
        for command in [arguments.only] if arguments.only else ["simulate", "run"]:
            for vehicles, seconds in SECONDS.items():
                source: dict[str, Any] = {"leader": "paper", "vehicles": vehicles}
                if command == "run":
                    source = {"scenario": str(write_platoons(folder, cars=vehicles, seconds=seconds))}
                for law in arguments.controller:
                    found = ratios(cases, source | {"controller": law, "end": seconds}, arguments.rounds)
                    print(f"{command}, {vehicles:,} vehicles, {law}: {found}", flush=True)


if __name__ == "__main__":
    main()
