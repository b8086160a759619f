"""The real sumo-gui, on a virtual screen."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import matplotlib.image
import pytest

import platoon_traci
from platoon_traci.worlds.sumo.connection.session import Session
from platoon_traci.worlds.sumo.view import View
from tests.roads import HUMAN, straight, vehicle


@pytest.fixture
def display(monkeypatch):
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("Xvfb and xdotool are not installed")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x720x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as screen:
        monkeypatch.setenv("DISPLAY", f":{screen.stdout.readline().strip()}")
        monkeypatch.setenv("HOME", str(Path.cwd()))  # sumo-gui saves its window's settings there
        yield
        screen.terminate()


def test_the_window_tracks_a_coloured_platoon_and_shows_its_state(display, monkeypatch):
    seen, show = {}, View.show

    def show_and_look(view, frame, acceleration):
        show(view, frame, acceleration)
        api = view._api
        if abs(frame.time - 2.1) < 0.01:
            api.gui.screenshot("View #0", str(Path("view.png").absolute()))
            seen["tracked"] = api.gui.getTrackedVehicle("View #0")
            seen["colours"] = [api.vehicle.getColor(name) for name in ("head", "member.30")]
            keys = ("platoon", "platoon index", "gap error [m]", "psi_p [m]", "psi_v [m/s]", "rho")
            seen["dialog"] = [float(api.vehicle.getParameter("member.7", key)) for key in keys]

    monkeypatch.setattr(View, "show", show_and_look)
    monkeypatch.delattr(Session, "_start_program")  # which opens a port
    watched = platoon_traci.run("highway.sumocfg", gui=True, end=3, report=False)
    assert watched.trajectories.equals(platoon_traci.run("highway.sumocfg", end=3, report=False).trajectories)
    assert seen["tracked"].startswith("member.")
    assert seen["colours"] == [(255, 236, 110, 255), (235, 40, 80, 255)]
    assert seen["dialog"] == [0, 7, 0, 0, 0, 0]
    red, green, blue = matplotlib.image.imread("view.png")[..., :3].T
    assert ((red > 0.9) & (green > 0.4) & (blue < 0.5)).sum() > 50


def test_closing_the_window_keeps_the_results(display):
    command = [
        sys.executable,
        "-m",
        "platoon_traci",
        "simulate",
        "paper",
        "--gui",
        "--end",
        "600",
        "--out",
        "out",
    ]
    with subprocess.Popen([*command, "--no-report"], stderr=subprocess.PIPE, text=True) as process:
        while not Path("out/events.csv").exists() and process.poll() is None:
            time.sleep(0.1)
        while process.poll() is None:
            time.sleep(1)
            subprocess.run(["xdotool", "mousemove", "600", "300", "key", "ctrl+q"], check=True)
        assert "The window was closed" in process.stderr.read()
    assert process.returncode == 0
    result = platoon_traci.load("out")
    assert not result.summary["complete"]
    assert len(result.trajectories) == 31 * round(result.summary["end"] / 0.1) > 0


@pytest.mark.parametrize("depart", [0, 8])
def test_sumos_own_error_reaches_the_user_from_the_window(display, depart):
    routes = HUMAN + vehicle("a", 50, 0, kind="human") + vehicle("b", 10, 0, kind="human", depart=depart / 2)
    routes += vehicle("lost", 10, 0, kind="human", route="nowhere", depart=depart)
    with pytest.raises(platoon_traci.InputError, match="nowhere"):
        platoon_traci.run(straight(routes), gui=True, out=False, sumo_args=["--delay=0", "--route-steps=1"])


def test_a_display_that_cannot_be_opened_is_named(display, monkeypatch):
    monkeypatch.setenv("DISPLAY", "no display")
    with pytest.raises(platoon_traci.InputError, match="cannot open the display no display"):
        platoon_traci.run("highway.sumocfg", gui=True, out=False)


@pytest.mark.skipif(sys.platform != "linux", reason="only X11 has a DISPLAY")
@pytest.mark.parametrize("command", [("run", "highway.sumocfg"), ("simulate", "paper")])
def test_no_display_is_said_at_once(cli, command):
    done = cli(
        *command, "--gui", env={name: value for name, value in os.environ.items() if name != "DISPLAY"}
    )
    assert done.returncode == 2
    assert "needs a display" in done.stderr
    assert not Path("results").exists()
