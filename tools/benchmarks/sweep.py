"""Times `sweep` as whole processes: two workers against one, and many short runs against a plain loop.

The ratios need an idle machine with two cores or more.
"""

import argparse
import os
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

LONG_RUNS = """
leader = "paper"
vehicles = 300
end = {end}
[vary]
controller = ["cp", "vp"]
seed = {{ from = 1, to = {seeds} }}
"""
SHORT_RUNS = """
leader = "paper"
end = 30
[vary]
controller = ["cp", "vp"]
parameters.kv = [2, 2.5, 3, 3.5, 4]
seed = {{ from = 1, to = {seeds} }}
"""
# The cheapest loop that there is: it writes no file, where `platoon_traci.simulate` writes a folder.
PLAIN_LOOP = """
from platoon_traci.inputs.settings.runs import SimulateSettings
from platoon_traci.runs.simulate import PreparedSimulation

for law in ("cp", "vp"):
    for kv in (2, 2.5, 3, 3.5, 4):
        for seed in range(1, {seeds} + 1):
            varied = dict(controller=law, parameters={{"kv": kv}}, seed=seed)
            PreparedSimulation(SimulateSettings(leader="paper", end=30, **varied)).measure()
"""


class Cost(NamedTuple):
    wall: float
    cpu: float

    def __str__(self) -> str:
        return f"{self.wall:7.1f} s, {self.cpu:7.1f} s of CPU"


def timed(*arguments: str) -> Cost:
    def cpu() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    # As in a study's workers, so that idle BLAS threads do not slow the loop.
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    wall_before, cpu_before = time.perf_counter(), cpu()
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, env=environment)
    if done.returncode:
        sys.exit(done.stderr)
    return Cost(time.perf_counter() - wall_before, cpu() - cpu_before)


def timed_sweep(study: str, jobs: int) -> Cost:
    """With its checks, its tables and its report."""
    with TemporaryDirectory() as folder:
        file = Path(folder, "study.toml")
        file.write_text(study)
        return timed("-m", "platoon_traci", "sweep", str(file), f"--jobs={jobs}", f"--out={folder}/out")


def medians(rounds: int, *measures: Callable[[], Cost]) -> list[Cost]:
    """They take turns, so that a machine's slow spell hits them all."""
    turns = [[measure() for measure in measures] for _ in range(rounds)]
    return [Cost(*map(statistics.median, zip(*costs, strict=True))) for costs in zip(*turns, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--long-runs", type=int, default=20, help="an even number; 0 skips them")
    parser.add_argument("--long-end", type=float, default=1800, help="their simulated seconds")
    parser.add_argument("--short-runs", type=int, default=1000, help="a multiple of 10; 0 skips them")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    if options.long_runs:
        study = LONG_RUNS.format(seeds=options.long_runs // 2, end=options.long_end)
        one, two = medians(options.rounds, lambda: timed_sweep(study, 1), lambda: timed_sweep(study, 2))
        print(f"{options.long_runs} runs of {one.wall / options.long_runs:.1f} s each")
        print(f"  --jobs 1    {one}\n  --jobs 2    {two}")
        print(f"  Two processes are {one.wall / two.wall:.2f} times as fast as one.")
        print(f"  They keep {two.cpu / two.wall:.2f} cores busy.")
    if options.short_runs:
        seeds = options.short_runs // 10
        loop, sweep = medians(
            options.rounds,
            lambda: timed("-c", PLAIN_LOOP.format(seeds=seeds)),
            lambda: timed_sweep(SHORT_RUNS.format(seeds=seeds), 1),
        )
        wall, cpu = sweep.wall / loop.wall, sweep.cpu / loop.cpu
        print(f"{options.short_runs} runs of {1000 * loop.wall / options.short_runs:.0f} ms each")
        print(f"  plain loop  {loop}\n  --jobs 1    {sweep}")
        print(f"  The study costs {wall:.2f} times the loop, and {cpu:.2f} times in CPU.")


if __name__ == "__main__":
    main()
