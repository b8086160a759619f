"""Times whole processes side by side, and prints the table of docs/findings/performance.md.

    PLATOON_TRACI_DATA=DIR python -m tools.benchmark [ROW ...] [--released COMMIT] [--rounds N]

Run it in a git checkout, on an idle machine.
"""

import argparse
import compileall
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import platoon_traci
from platoon_traci.worlds.sumo.bridge import loading
from platoon_traci.worlds.sumo.bridge.building import SWITCH
from platoon_traci.worlds.sumo.connection import installation
from tools.benchmarks.scenario import write_platoons

ROOT = Path(platoon_traci.__file__).parents[1]
OURS: list[object] = [sys.executable, "-m", "platoon_traci"]
RIVALS = [sys.executable, str(Path(__file__).parent / "benchmarks/rivals.py")]
BY_PARTS = [sys.executable, str(Path(__file__).parent / "benchmarks/parts.py")]
SUMO = installation.program("sumo")
Command = Sequence[object]
Row = tuple[str, str, str]  # the work, what was measured, and the ratio


class Cost(NamedTuple):
    seconds: float
    megabytes: float


class Bench:
    def __init__(self, folder: Path, released: Path, rounds: int) -> None:
        self.folder, self._released, self._rounds = folder, released, rounds

    def ours(self, *arguments: object) -> Command:
        return [*OURS, *arguments, "--out", self.folder / "out"]

    def as_released(self, command: Command) -> Command:
        return ["env", f"PYTHONPATH={self._released}", *command]

    def parts(self, command: Command) -> dict[str, float]:
        """The seconds of each part of one of our commands, from a run of its own, since timing them costs."""
        whole = self.cost([*BY_PARTS, self.folder / "parts", *command[len(OURS) :]]).seconds
        parts = json.loads((self.folder / "parts").read_text())
        return parts | {"start-up and closing": whole - sum(parts.values())}

    def seconds(self, *commands: Command) -> list[float]:
        """Each command's median. They take turns, so that a machine's slow spell hits them all."""
        rounds = [[self.cost(command).seconds for command in commands] for _ in range(self._rounds)]
        return [statistics.median(times) for times in zip(*rounds, strict=True)]

    def cost(self, command: Command) -> Cost:
        if "--out" in command:
            shutil.rmtree(self.folder / "out", ignore_errors=True)
        environment = os.environ | installation.environment() | {"PYTHONPATH": str(ROOT)}
        environment.setdefault("OPENBLAS_NUM_THREADS", "1")  # as our own command does
        with (self.folder / "log").open("w+") as log:
            began = time.perf_counter()
            process = subprocess.Popen(
                list(map(str, command)), stdout=log, stderr=log, env=environment, cwd=self.folder
            )
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - began
            process.returncode = status
            if status:
                log.seek(0)
                raise SystemExit(f"{command} failed:\n{log.read()[-2000:]}")
        return Cost(seconds, usage.ru_maxrss / 1024)

    def metrics(self) -> dict[str, Any]:
        """Of our last run."""
        return json.loads((self.folder / "out" / "summary.json").read_text())["metrics"]

    def require_platoons(self) -> None:
        """A run in which the law did not drive would be fast for the wrong reason."""
        metrics = self.metrics()
        if metrics["following_share"] < 0.95 or (metrics["law_share"], metrics["collisions"]) != (1, 0):
            raise SystemExit(f"The platoons did not hold: {metrics}")


def platoons(bench: Bench) -> Iterator[Row]:
    path = write_platoons(bench.folder, cars=1000, seconds=600)
    run = bench.ours("run", path, "--no-report")
    track = bench.ours(
        "simulate", "paper", *["--vehicles", "1000", "--end", "600", "--safety", "on", "--no-report"]
    )
    alone, bare, without_sumo, released, plain, ours = bench.seconds(
        [SUMO, "-c", path],
        [*RIVALS, "bare", "-c", path],
        track,
        bench.as_released(run),
        ["env", f"{SWITCH}=0", *run],
        run,
    )
    bench.require_platoons()
    simpla = bench.cost([*RIVALS, "simpla", path]).seconds  # once, since it takes longer than all the rest
    yield against("1,000 cars in platoons, 600 s, every step recorded, against SUMO alone", ours, alone)
    yield against("… against simpla at 10 Hz on libsumo", ours, simpla)
    yield against("… against the last release", ours, released)
    yield against("… without the native bridge, against SUMO alone", plain, alone)
    yield against("… only a bare loop that reads speeds and leaders, against SUMO alone", bare, alone)
    yield against("… only as many cars in `simulate`, against SUMO alone", without_sumo, alone)
    yield from shares(bench.parts(run))


def city(bench: Bench) -> Iterator[Row]:
    source = Path(os.environ["PLATOON_TRACI_DATA"], "scenarios", "hamburg")
    folder = shutil.copytree(source, bench.folder / "hamburg", copy_function=shutil.copyfile)
    folder.chmod(0o755)
    path = next(folder.glob("*.sumocfg"))
    run = bench.ours("run", path, "--end", 300, "--penetration", 0.5, "--no-report")
    options = "-c", path, "--end", 300, "--step-length", 0.1
    alone, bare, ours = bench.seconds([SUMO, *options], [*RIVALS, "bare", *options], run)
    yield against("`hamburg`, 300 s, half equipped, against SUMO alone", ours, alone)
    yield against("… only a bare loop that reads speeds and leaders, against SUMO alone", bare, alone)
    yield from shares(bench.parts(run))


def merge(bench: Bench) -> Iterator[Row]:
    """The scenario sets its own update and action step, so both releases give SUMO the same options."""
    run = bench.ours("run", "merge.sumocfg", "--no-report")
    released, drivers, cooperative = bench.seconds(bench.as_released(run), [*run, "--merge", "drivers"], run)
    yield against("`merge`, all equipped, `--merge drivers`, against the last release", drivers, released)
    yield against("… with cooperative merging, against `--merge drivers`", cooperative, drivers)
    yield from shares(bench.parts([*run, "--merge", "drivers"]))


def gymnasium(bench: Bench) -> Iterator[Row]:
    steps = 12_000
    episodes = [[*RIVALS, "episodes", count] for count in (steps, 0)]
    long, start, long_released, start_released = bench.seconds(*episodes, *map(bench.as_released, episodes))
    ours, released = (1e6 * each / steps for each in (long - start, long_released - start_released))
    work = "a step of the Gymnasium environment on the track, against the last release"
    yield work, f"{ours:.0f} against {released:.0f} µs", f"{ours / released:.2f}"


def paper(bench: Bench) -> Iterator[Row]:
    simulate = bench.ours("simulate", "paper", "--no-report")
    work = "`simulate paper --no-report`, against the last release"
    yield against(work, *bench.seconds(simulate, bench.as_released(simulate)))


def against(work: str, seconds: float, other: float) -> Row:
    return work, f"{seconds:.1f} against {other:.1f} s", f"{seconds / other:.2f}"


def shares(parts: dict[str, float]) -> Iterator[Row]:
    for part, seconds in parts.items():
        yield f"… part of its time: {part}", f"{seconds:.1f} s", f"{seconds / sum(parts.values()):.0%}"


def socket(bench: Bench) -> Iterator[Row]:
    path = write_platoons(bench.folder, cars=300, seconds=120)
    ours, start, short = bench.seconds(
        bench.ours("run", path, "--no-report", "--sumo-binary", SUMO),
        *([*RIVALS, "socket", path, SUMO, seconds] for seconds in (0, 12)),
    )
    bench.require_platoons()
    usual = start + 10 * (short - start)  # only the loop is scaled up, and not the start
    yield against("over the socket, 300 cars, 120 s, against a plain TraCI loop", ours, usual)


def standalone(bench: Bench) -> Iterator[Row]:
    options = "--vehicles 10000 --perturb 0 --step-length 0.01 --record-every 60 --no-report"
    simulate = bench.ours("simulate", "paper", *options.split())
    (ours,) = bench.seconds(simulate)
    plain = bench.cost([*RIVALS, "plain", 10_000, 0.01, bench.metrics()["tail_peak_error"]]).seconds
    yield against("`simulate`, 10,000 cars, 60 s at 0.01 s, against a plain Python loop", ours, plain)


def scaling(bench: Bench) -> Iterator[Row]:
    commands: list[Command] = []
    for cars in (1000, 10_000):
        folder = bench.folder / str(cars)
        folder.mkdir()
        # Both make 6 million vehicle steps more than the run that only starts.
        seconds = 1 + 600_000 // cars
        path = write_platoons(folder, cars=cars, seconds=seconds)
        for end in (seconds, 1):
            commands += [bench.ours("run", path, "--no-report", "--end", end), [SUMO, "-c", path, "-e", end]]
    times = bench.seconds(*commands)
    few, many = ((ours - sumo - (start - load)) / 6 for ours, sumo, start, load in (times[:4], times[4:]))
    measured = f"{many:.2f} against {few:.2f} µs a vehicle and step"
    yield "our own cost, with 10,000 cars against 1,000", measured, f"{many / few:.2f}"


def memory(bench: Bench) -> Iterator[Row]:
    peaks = []
    for seconds in (300, 3000):
        path = write_platoons(bench.folder, cars=1000, seconds=seconds)
        commands = bench.ours("run", path, "--no-report"), [*OURS, "report", bench.folder / "out"]
        peaks.append([bench.cost(command).megabytes for command in commands])
    works = "peak memory of a run, 1,000 cars, 3,000 s against 300 s", "… of its report"
    for work, short, long in zip(works, *peaks, strict=True):
        yield work, f"{long:.0f} against {short:.0f} MB", f"{long / short:.2f}"


def warm_up(bench: Bench) -> None:
    """Fill Numba's cache, as the first runs after an install do."""
    bench.cost(bench.ours("run", "merge.sumocfg", "--end", 60, "--no-report"))
    bench.cost([*RIVALS, "episodes", 600])


ROWS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    row.__name__: row
    for row in (platoons, city, merge, gymnasium, paper, scaling, memory, socket, standalone)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rows", nargs="*", default=list(ROWS), help=", ".join(ROWS))
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--released", default="4c7928d", metavar="COMMIT", help="the one to compare with")
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - set(ROWS):
        parser.error(f"there is no row {', '.join(sorted(unknown))}")
    if (status := loading.status()) != "on":
        parser.error(f"the native bridge is {status}")
    with tempfile.TemporaryDirectory() as released:
        archive = subprocess.run(["git", "archive", arguments.released], cwd=ROOT, stdout=subprocess.PIPE)
        if archive.returncode:
            parser.error(f"git has no commit {arguments.released}")
        subprocess.run(["tar", "-x"], input=archive.stdout, cwd=released, check=True)
        # As an installation does, so that no run is timed with the compiling of our own files.
        for root in (ROOT, Path(released)):
            compileall.compile_dir(root / "platoon_traci", quiet=1)
        with tempfile.TemporaryDirectory() as folder:
            warm_up(Bench(Path(folder), Path(released), 1))
        print("| work | measured | ratio |\n|---|---|---|")
        for name in arguments.rows:
            with tempfile.TemporaryDirectory() as folder:
                for row in ROWS[name](Bench(Path(folder), Path(released), arguments.rounds)):
                    print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
