"""A law that shows which runs were made and by which process, and that can be held up or made to fail."""

import os
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import psutil

_LAW = """
import os, signal, time
from pathlib import Path
from platoon_traci import Law, Parameter

class Probe(Law):
    mark = Parameter(1)
    begun = False

    def wanted_gap(self, speed):
        return 20

    def command(self, car):
        signs, mark = Path({signs!r}), f"{{self.mark:g}}"
        if list(car.vehicle) != ["0", "1", "2", "3"]:  # a trial before the run
            return car.command_ahead - car.speed_difference - car.gap_error
        if not self.begun:
            self.begun = True
            self.begin(signs, mark)
        if (signs / f"raise-{{mark}}").exists():
            raise ValueError("<script>alert(1)</script>")
        return car.command_ahead - (1 + self.mark / 10) * car.speed_difference - car.gap_error

    def begin(self, signs, mark):
        with open(signs / "begun", "a") as log:
            print(mark, os.getpid(), file=log)
        print("a law may print")
        while (signs / f"hold-{{mark}}").exists():
            time.sleep(0.02)
        if (signs / f"crash-{{mark}}").exists():
            os.kill(os.getpid(), signal.SIGSEGV)
"""
_STUDY = """
leader = "paper"
controller = "probe.py"
vehicles = 4
end = 3
[vary]
parameters.mark = [1, 2, 3, 4, 5, 6]
"""


class Probe:
    def __init__(self, folder):
        self.signs = folder / "signs"
        self.signs.mkdir(parents=True)
        self.law, self.study = folder / "probe.py", folder / "probe.toml"
        self.law.write_text(_LAW.format(signs=str(self.signs)))
        self.study.write_text(_STUDY)

    def sign(self, name):
        (path := self.signs / name).touch()
        return path

    def begun(self):
        """The mark and the process of each run that began."""
        log = self.signs / "begun"
        return (
            [tuple(map(int, line.split())) for line in log.read_text().splitlines()] if log.exists() else []
        )

    def marks(self):
        return [mark for mark, _ in self.begun()]

    def process_of(self, mark):
        wait_until(lambda: mark in self.marks())
        return psutil.Process(dict(self.begun())[mark])

    def start(self, *options):
        command = [sys.executable, "-m", "platoon_traci", "sweep", self.study, "--no-report", *options]
        # A shell that runs the tests in the background has them ignore Ctrl-C.
        heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
        return subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=heed
        )


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def table(folder):
    """runs.csv without the identities, since each probe's law names a folder of its own."""
    return [line.rsplit(",", 2)[0] for line in Path(folder, "runs.csv").read_text().splitlines()]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def files_in(folder):
    return {
        Path(top, name): Path(top, name).read_bytes() for top, _, names in os.walk(folder) for name in names
    }
