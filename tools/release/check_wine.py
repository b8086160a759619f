"""Runs the real Windows wheels under Wine: the main commands with their output piped, and then tests.

python -m tools.release.check_wine FOLDER [PYTEST_ARGUMENT ...]

FOLDER keeps Python and the Wine prefix for the next time. It needs micromamba, and Debian's packages wine,
wine64 and binutils-mingw-w64-x86-64. Wine is not Windows, but it has its encodings, drives and file locks.
"""

import json
import math
import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import platoon_traci
from platoon_traci import bundled
from tools.release.requirements import ROOT, requirements

# The other tests need signals, shell scripts, a screen or a browser.
TESTS = [
    "tests/inputs",
    "tests/results",
    "tests/studies/test_plan.py",
    "tests/studies/test_named_files.py",
    "tests/cli/test_encoding.py",
]
_FOR_WINDOWS = ["colorama", "tzdata", "pip", "hatchling", "hypothesis", "psutil", "pytest"]
_ATTACH = """
import libsumo, platoon_traci
libsumo.start(["sumo", "-c", "highway/highway.sumocfg"])
platoons = platoon_traci.attach(libsumo, report=False, out="attached")
for _ in range(100):
    libsumo.simulationStep()
libsumo.close()
assert platoons.result.summary["metrics"]["max_platoon_size"] == 31
"""
# Wine starts its desktop for the first program that asks, and it would keep that program's pipes open.
_PYTEST = """
import ctypes, pytest
ctypes.windll.user32.GetDesktopWindow()
raise SystemExit(pytest.main())
"""
_DETECTOR = '<additional><edgeData id="e" file="edges.xml"/></additional>'
_STUDY = """
scenario = "highway/highway.sumocfg"
end = 10
sumo_args = ["--additional-files", "detector.xml"]
[vary]
controller = ["vp", "ploeg"]
"""


class Wine:
    def __init__(self, folder: Path) -> None:
        self._home = folder / "python"
        self.drive_c = folder / "prefix" / "drive_c"
        self.work = folder / "work é"  # on the drive Z:, while temporary files are on C:
        unwanted = ("PYTHON", "SUMO_", "TMP", "DISPLAY")
        self._environment = {
            name: value for name, value in os.environ.items() if not name.startswith(unwanted)
        }
        self._environment |= {
            "WINEPREFIX": str(folder / "prefix"),
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree,mshtml=",
            "WINEPATH": str(self._home / "Library" / "bin"),
            "LC_ALL": "C.UTF-8",
        }
        if data := os.environ.get("PLATOON_TRACI_DATA"):
            self._environment["PLATOON_TRACI_DATA"] = f"Z:{data}"

    def set_up(self) -> None:
        if not (self._home / "python.exe").exists():
            _call(
                "micromamba",
                "create",
                "-qy",
                "-p",
                self._home,
                "--platform=win-64",
                "-c",
                "conda-forge",
                "python=3.11",
            )
        wanted = [*map(str, requirements("Windows")), *_FOR_WINDOWS]
        record = self._home / "requirements.txt"
        if not record.exists() or record.read_text(encoding="utf-8").split() != wanted:
            windows = ["--platform=win_amd64", "--python-version=3.11", "--only-binary=:all:"]
            target = f"--target={self._home / 'Lib' / 'site-packages'}"
            _call(sys.executable, "-m", "pip", "install", "--quiet", "--upgrade", *windows, target, *wanted)
            record.write_text("\n".join(wanted), encoding="utf-8")
        # Wine 8 lacks this library, from which pydantic takes its random numbers.
        exports = self._home / "bcryptprimitives.def"
        exports.write_text("EXPORTS\nProcessPrng = advapi32.SystemFunction036\n", encoding="ascii")
        _call("x86_64-w64-mingw32-ld", "--shared", "-e", "0", "-o", exports.with_suffix(".dll"), exports)
        if not self.drive_c.exists():
            subprocess.run(["wine", "winecfg", "-v", "win10"], env=self._environment, check=True)
        shutil.rmtree(self.work, ignore_errors=True)
        shutil.rmtree(self.drive_c / "results", ignore_errors=True)
        self.work.mkdir()

    def start(self, *arguments: object, folder: Path | None = None) -> "subprocess.Popen[bytes]":
        return subprocess.Popen(
            ["wine", self._home / "python.exe", *map(str, arguments)],
            cwd=folder or self.work,
            env=self._environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )

    def python(self, *arguments: object, folder: Path | None = None) -> str:
        process = self.start(*arguments, folder=folder)
        printed = process.communicate()[0].decode("cp1252", "replace")
        if process.returncode or "Traceback" in printed:
            raise SystemExit(f"{printed}\nFAILED with status {process.returncode}: {arguments}")
        return printed

    def command(self, line: str) -> None:
        self.python("-m", "platoon_traci", *line.split())
        print(f"ok  platoon-traci {line}", flush=True)


def install(wine: Wine) -> None:
    wine.python("-m", "hatchling", "build", "-t", "wheel", "-d", f"Z:{wine.work}", folder=ROOT)
    [wheel] = wine.work.glob("*.whl")
    _check(wheel.name.endswith("-py3-none-any.whl"), f"Windows builds a pure Python wheel, {wheel.name}")
    wine.python("-m", "pip", "install", "--no-deps", "--no-index", "--force-reinstall", wheel.name)


def check_commands(wine: Wine) -> None:
    (wine.work / "detector.xml").write_text(_DETECTOR, encoding="utf-8")
    (wine.work / "study.toml").write_text(_STUDY, encoding="utf-8")
    program = (wine.work.parent / "python/Lib/site-packages/sumo/bin/sumo").relative_to(wine.work.parent)
    for line in (
        "--help",
        "run --help",
        "laws",
        "scenarios --copy highway",
        "run highway.sumocfg --out highway-run",
        "simulate paper --out simulated",
        "analyze --controller vp",
        "sweep study.toml --jobs 2",
        r"run highway/highway.sumocfg --end 5 --no-report --collect-outputs --out C:\results\other-drive "
        "-- -a detector.xml --tripinfo-output trips.xml",
        f"run highway.sumocfg --end 5 --no-report --sumo-binary ../{program}",
    ):
        wine.command(line)
    _check((wine.work / "highway-run" / "report.html").exists(), "the run has its report")
    collected = sorted(os.listdir(wine.drive_c / "results" / "other-drive" / "sumo"))
    _check(collected == ["edges.xml", "trips.xml"], "SUMO's outputs reach another drive")
    wine.python("-c", _ATTACH)
    print("ok  a script that attaches")


def check_numbers(wine: Wine) -> None:
    here = platoon_traci.run(
        bundled.SCENARIOS / "highway" / "highway.sumocfg", report=False, out=wine.work / "linux"
    )
    linux = dict(_numbers(here.summary["metrics"]))
    windows = dict(_numbers(_summary(wine.work / "highway-run")["metrics"]))
    differing = {
        name: (value, windows.get(name))
        for name, value in linux.items()
        if not math.isclose(value, windows.get(name, math.nan), rel_tol=1e-9, abs_tol=1e-9)
    }
    _check(not differing, f"the highway's {len(linux)} metrics are those of Linux, to 1e-9 {differing or ''}")


def check_ctrl_c(wine: Wine) -> None:
    process = wine.start("-m", "platoon_traci", "run", "ring.sumocfg", "--end", "100000", "--out", "stopped")
    while process.poll() is None and not (wine.work / "stopped" / "summary.json").exists():
        time.sleep(0.2)
    time.sleep(1)
    os.killpg(process.pid, signal.SIGINT)  # which Wine hands on as Ctrl-C
    process.communicate(timeout=120)
    ending = process.returncode, _summary(wine.work / "stopped")["error"]
    _check(ending == (130, "interrupted"), f"Ctrl-C ends a run in good order: {ending}")


def run_tests(wine: Wine, arguments: list[str]) -> int:
    # Under Wine 8, libsumo hangs on an option that it does not know, also without this package.
    options = ["-q", "--tb=short", "-p", "no:cacheprovider", "-k", "not nonsense"]
    options += ["-o", "faulthandler_timeout=200", "-o", "faulthandler_exit_on_timeout=true"]
    process = wine.start("-u", "-c", _PYTEST, *options, *arguments, folder=ROOT)
    assert process.stdout
    for line in process.stdout:
        print(line.decode("cp1252", "replace").rstrip(), flush=True)
    return process.wait()


def _summary(folder: Path) -> dict[str, Any]:
    return json.loads((folder / "summary.json").read_bytes())


def _numbers(value: Any, name: str = "") -> Iterator[tuple[str, float]]:
    if isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _numbers(each, f"{name}/{key}")
    elif isinstance(value, int | float):
        yield name, value


def _check(holds: bool, claim: str) -> None:
    if not holds:
        raise SystemExit(f"FAILED: {claim}")
    print(f"ok  {claim}", flush=True)


def _call(*command: object) -> None:
    subprocess.run(list(map(str, command)), check=True)


def main() -> None:
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    wine = Wine(Path(sys.argv[1]).absolute())
    wine.set_up()
    install(wine)
    if not sys.argv[2:]:
        check_commands(wine)
        check_numbers(wine)
        check_ctrl_c(wine)
    sys.exit(run_tests(wine, sys.argv[2:] or TESTS))


if __name__ == "__main__":
    main()
