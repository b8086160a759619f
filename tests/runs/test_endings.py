"""Whatever ends a run, its folder loads, says how far it got, and no SUMO stays behind."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import pytest

import platoon_traci
from platoon_traci.worlds.sumo.connection import installation
from tests.roads import CAR, column, straight
from tests.worlds.test_gui import display  # noqa: F401

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it looks into /proc")

# The command line, with a mishap at a given moment: a simulated time, "note" or "reporting".
DRIVER = """
import os, resource, sys
from signal import *
from platoon_traci.cli import app, terminal
from platoon_traci.worlds.sumo.connection import program
from platoon_traci.worlds.sumo.connection import session
from platoon_traci.runs import interruption

interruption._PATIENCE_SECONDS = session._SECONDS_TO_ANSWER = float(os.environ.get("PATIENCE", 60))
signal(SIGINT, default_int_handler)
signal(SIGHUP, SIG_DFL)
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
moment, mishap = sys.argv.pop(1), sys.argv.pop(1)
us, start = os.getpid(), program.SumoProgram.__init__

def remember(self, *arguments):
    global sumo
    start(self, *arguments)
    sumo = self.process.pid

# Python would keep a .pyc that a full disk cut short.
sys.dont_write_bytecode = True

def fill_disk(room):
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

def happen(observer, time=None):
    if not moment.isdigit() or abs(time - int(moment)) < 0.01:
        exec(mishap)

program.SumoProgram.__init__ = remember
setattr(terminal.TerminalObserver, "reached" if moment.isdigit() else moment, happen)
app.main()
"""
SOCKET = ["--sumo-binary", installation.program("sumo")]


@pytest.fixture
def road():
    options = '<tripinfo-output value="trips.xml"/><tripinfo-output.write-unfinished value="true"/>'
    yield straight(CAR + column(4, 200, 20), length=5000, end=100, options=options)
    assert survivors() == []


def processes_here():
    """The others that work in this test's folder, which only what the test has started does."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if (process / "cwd").readlink() == Path.cwd() and int(process.name) != os.getpid():
                found.append((process / "comm").read_text().strip())
    return found


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def survivors():
    eventually(lambda: not processes_here())
    return processes_here()


def ended(moment, mishap, *arguments, report=False, **environment):
    options = ["--out", "out", "--report" if report else "--no-report"]
    command = [sys.executable, "-c", DRIVER, str(moment), mishap, *map(str, arguments), *options]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, env=os.environ | environment)
    assert "Traceback" not in done.stderr
    return done


def assert_holds(seconds, *, complete=False, vehicles=4, first_step=1):
    """SUMO inserts the vehicles during its first step."""
    result = platoon_traci.load("out")
    assert (result.summary["complete"], result.summary["end"]) == (complete, pytest.approx(seconds))
    assert len(result.trajectories) == vehicles * (10 * seconds - first_step)
    return result


@pytest.mark.parametrize(("name", "options"), [("SIGINT", []), ("SIGTERM", SOCKET), ("SIGHUP", [])])
def test_a_signal_keeps_every_step_and_sumos_own_outputs(road, name, options):
    done = ended(3, f"os.kill(us, {name})", "run", road, *options)
    assert done.returncode == 130
    assert "stopped at 3 s" in done.stderr
    assert assert_holds(3).summary["error"] == "interrupted"
    assert len(ElementTree.parse("road/trips.xml").findall("tripinfo")) == 4


def test_ctrl_c_keeps_every_step_of_simulate():
    assert ended(3, "os.kill(us, SIGINT)", "simulate", "paper").returncode == 130
    assert_holds(3, vehicles=31, first_step=0)


def test_ctrl_c_before_the_first_step_leaves_no_folder(road):
    assert ended("note", "os.kill(us, SIGINT)", "run", road).returncode == 130
    assert not Path("out").exists()


@pytest.mark.parametrize(("mishap", "status"), [("os.kill(us, SIGTERM)", 130), ("fill_disk(2000)", 1)])
def test_a_mishap_in_the_report_leaves_a_complete_run(road, mishap, status):
    done = ended("reporting", mishap, "run", road, "--end", 3, report=True)
    assert done.returncode == status
    assert "platoon-traci report" in done.stderr
    assert_holds(3, complete=True)
    assert not Path("out/report.html").exists()


def test_sumo_dying_is_a_failure_and_no_bad_input(road):
    assert ended(3, "os.kill(sumo, SIGKILL)", "run", road, *SOCKET).returncode == 1
    assert assert_holds(3).summary["error"].startswith("SUMO was killed by signal 9")


def test_ctrl_c_ends_a_run_whose_sumo_hangs(road):
    mishap = "os.kill(sumo, SIGSTOP); __import__('threading').Timer(0.2, os.kill, [us, SIGINT]).start()"
    assert ended(3, mishap, "run", road, *SOCKET, PATIENCE="1").returncode == 130
    assert_holds(3)


@pytest.mark.parametrize(("name", "options"), [("SIGKILL", SOCKET), ("SIGSEGV", [])])
def test_after_a_kill_or_a_crash_all_but_the_last_stretch_loads(road, name, options):
    wait = "while os.path.getsize('out/trajectories.journal') < 200_000: pass\n"
    done = ended(70, f"{wait}__import__('time').sleep(0.2); os.kill(us, {name})", "run", road, *options)
    assert done.returncode == -getattr(signal, name)
    assert ("Segmentation fault" in done.stderr) == (name == "SIGSEGV")
    assert len(assert_holds(60).traffic) == 4 * 59


def test_a_full_disk_keeps_what_was_written_before(road):
    done = ended(1, "fill_disk(600_000)", "run", road, "--end", 200)
    result = platoon_traci.load("out")
    assert (done.returncode, result.summary["complete"]) == (1, False)
    assert "Cannot write to" in done.stderr
    assert len(result.trajectories) == 4 * 599


def test_a_disk_that_is_full_at_the_start_is_named(road):
    done = ended("note", "fill_disk(10_000)", "run", road)
    assert done.returncode == 1
    assert "Cannot write to" in done.stderr
    result = platoon_traci.load("out")
    assert (result.summary["complete"], len(result.trajectories), os.listdir("out")) == (
        False,
        0,
        ["summary.json"],
    )


@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_a_sumo_that_is_still_starting_does_not_outlive_us(road, name):
    """This one is a launcher, whose child never gets as far as to listen."""
    slow = Path("slow-sumo").absolute()
    slow.write_text(
        f'#!/bin/sh\n[ "$1" = --version ] && exec {SOCKET[1]} "$1"\n{shutil.which("sleep")} 100\n'
    )
    slow.chmod(0o755)
    command = [sys.executable, "-c", DRIVER, "1", "", "run", road, "--sumo-binary", slow]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as ours:
        assert eventually(lambda: "sleep" in processes_here() and len(processes_here()) == 4)
        ours.send_signal(getattr(signal, name))
    assert ours.returncode == (-9 if name == "SIGKILL" else 130)


@pytest.mark.usefixtures("display")
def test_the_window_does_not_outlive_us():
    assert ended(1, "os.kill(us, SIGKILL)", "run", "highway.sumocfg", "--gui").returncode == -9
    assert eventually(lambda: "sumo-gui" not in processes_here())
