"""Times whole processes side by side, and prints the table of docs/performance.md.

    PLATOON_TRACI_DATA=DIR python -m tools.benchmark [ROW ...] [--repeat N]

Run it on an idle machine. Only the ratios carry over to another one.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from platoon_traci.backends.sumo import installation
from tools.benchmark_scenario import write_platoons

OURS = [sys.executable, "-m", "platoon_traci"]
RIVALS = [sys.executable, str(Path(__file__).with_name("benchmark_rivals.py"))]
SUMO = installation.program("sumo")
Row = tuple[str, str, str]  # the work, what was measured, and the ratio


class Cost(NamedTuple):
    seconds: float
    megabytes: float


class Bench:
    def __init__(self, folder: Path, repeat: int) -> None:
        self.folder, self._repeat = folder, repeat

    def cost(self, *command: object, once: bool = False) -> Cost:
        """Of the fastest of a few runs, which is the one least disturbed."""
        return min(self._run([str(word) for word in command]) for _ in range(1 if once else self._repeat))

    def ours(self, *arguments: object, once: bool = False) -> Cost:
        return self.cost(*OURS, *arguments, "--out", self.folder / "out", once=once)

    def metrics(self) -> dict[str, Any]:
        return json.loads((self.folder / "out" / "summary.json").read_text())["metrics"]

    def require_platoons(self, size: int) -> None:
        """A run in which the law did not drive would be fast for the wrong reason."""
        metrics = self.metrics()
        if (metrics["mean_platoon_size"], metrics["law_share"], metrics["collisions"]) != (size, 1, 0):
            raise SystemExit(f"The platoons did not hold: {metrics}")

    def _run(self, command: list[str]) -> Cost:
        shutil.rmtree(self.folder / "out", ignore_errors=True)
        with (self.folder / "log").open("w+") as log:
            began = time.perf_counter()
            process = subprocess.Popen(
                command, stdout=log, stderr=log, env=os.environ | installation.environment()
            )
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - began
            process.returncode = status
            if status:
                log.seek(0)
                raise SystemExit(f"{command} failed:\n{log.read()[-2000:]}")
        return Cost(seconds, usage.ru_maxrss / 1024)


def platoons(bench: Bench) -> Iterator[Row]:
    path = write_platoons(bench.folder, cars=1000, seconds=600)
    alone = bench.cost(SUMO, "-c", path).seconds
    ours = bench.ours("run", path, "--no-report").seconds
    bench.require_platoons(25)
    simpla = bench.cost(*RIVALS, "simpla", path, once=True).seconds
    work = "1,000 cars in platoons of 25, 600 s, every step recorded"
    yield work, f"{ours:.1f} s; SUMO alone {alone:.1f} s", f"{ours / alone:.2f} × SUMO alone"
    yield (
        "the same, against simpla at 10 Hz on libsumo",
        f"simpla {simpla:.0f} s",
        f"{simpla / ours:.1f} times as fast",
    )


def city(bench: Bench) -> Iterator[Row]:
    source = Path(os.environ["PLATOON_TRACI_DATA"], "scenarios", "hamburg")
    folder = shutil.copytree(source, bench.folder / "hamburg", copy_function=shutil.copyfile)
    folder.chmod(0o755)
    path = next(folder.glob("*.sumocfg"))
    options = "--end 300 --step-length 0.1 --step-method.ballistic --default.action-step-length 1"
    alone = bench.cost(SUMO, "-c", path, *options.split()).seconds
    ours = bench.ours("run", path, "--end", 300, "--penetration", 0.5, "--no-report").seconds
    yield (
        "`hamburg`, 300 s, penetration 0.5",
        f"{ours:.1f} s; SUMO alone {alone:.1f} s",
        f"{ours / alone:.2f} × SUMO alone",
    )


def socket(bench: Bench) -> Iterator[Row]:
    path = write_platoons(bench.folder, cars=300, seconds=120)
    ours = bench.ours("run", path, "--no-report", "--sumo-binary", SUMO).seconds
    bench.require_platoons(25)
    # Only the loop is scaled up, and not the start.
    start, short = (bench.cost(*RIVALS, "socket", path, SUMO, seconds).seconds for seconds in (0, 12))
    usual = start + 10 * (short - start)
    yield (
        "the socket, 300 cars, 120 s",
        f"{ours:.1f} s; the usual loop {usual:.0f} s (12 s, scaled)",
        f"{usual / ours:.1f} times as fast",
    )


def standalone(bench: Bench) -> Iterator[Row]:
    options = [
        "--vehicles",
        10_000,
        "--perturb",
        0,
        "--step-length",
        0.01,
        "--record-every",
        60,
        "--no-report",
    ]
    ours = bench.ours("simulate", "paper", *options).seconds
    tail_error = bench.metrics()["tail_peak_error"]
    plain = bench.cost(*RIVALS, "plain", 10_000, 0.01, tail_error, once=True).seconds
    yield (
        "standalone, 10,000 cars, 60 s at 0.01 s",
        f"{ours:.1f} s; a plain loop {plain:.0f} s",
        f"{plain / ours:.1f} times as fast",
    )


def scaling(bench: Bench) -> Iterator[Row]:
    def own_cost(cars: int) -> float:
        """In µs for each vehicle and step: beyond SUMO's, and without the start."""
        costs = []
        for seconds in (1, 101):
            path = write_platoons(bench.folder, cars=cars, seconds=seconds)
            costs.append(
                bench.ours("run", path, "--no-report").seconds - bench.cost(SUMO, "-c", path).seconds
            )
        return (costs[1] - costs[0]) / (cars * 1000) * 1e6

    few, many = own_cost(1000), own_cost(10_000)
    yield (
        "10,000 cars against 1,000",
        f"our own cost {many:.2f} against {few:.2f} µs a vehicle and step",
        f"{many / few:.2f} ×",
    )


def memory(bench: Bench) -> Iterator[Row]:
    short, long = (
        bench.ours("run", write_platoons(bench.folder, cars=1000, seconds=seconds), once=True).megabytes
        for seconds in (300, 3000)
    )
    yield (
        "1,000 cars for 3,000 s against 300 s, with the report",
        f"peak memory {long:.0f} against {short:.0f} MB",
        f"{long / short:.2f} ×",
    )


ROWS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    row.__name__: row for row in (platoons, city, socket, standalone, scaling, memory)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rows", nargs="*", default=list(ROWS), help=", ".join(ROWS))
    parser.add_argument("--repeat", type=int, default=3)
    arguments = parser.parse_args()
    print("| work | measured | ratio |\n|---|---|---|")
    for name in arguments.rows:
        with tempfile.TemporaryDirectory() as folder:
            for row in ROWS[name](Bench(Path(folder), arguments.repeat)):
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
