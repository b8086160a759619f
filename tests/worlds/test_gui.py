"""The real sumo-gui, on a virtual screen."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import nullcontext
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest

import platoon_traci
from platoon_traci import palette
from platoon_traci.inputs.settings.runs import SimulateSettings
from platoon_traci.runs.simulate import PreparedSimulation
from platoon_traci.worlds.sumo.connection.session import Session
from platoon_traci.worlds.sumo.view.colours import colours_of
from platoon_traci.worlds.sumo.view.settings import MARK, VIEW
from platoon_traci.worlds.sumo.view.view import View
from tests.roads import CAR, HUMAN, straight, vehicle


def close_the_window():
    time.sleep(1)
    subprocess.run(["xdotool", "mousemove", "600", "300", "key", "ctrl+q"], check=True)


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


@pytest.fixture
def look(display, monkeypatch):
    """Calls a function with SUMO's API and the frame, whenever the window shows a step."""
    show = View.show

    def at_each_step(function):
        monkeypatch.setattr(
            View, "show", lambda view, frame: (show(view, frame), function(view._link.api, frame))
        )

    return at_each_step


def test_the_window_holds_the_whole_platoon_with_a_legend_and_the_values_of_this_step(look, monkeypatch):
    members, seen = ["head", *(f"member.{n}" for n in range(1, 31))], {}

    def note(api, frame):
        if frame.time == 1.3:
            api.gui.screenshot(VIEW, str(Path("view.png").absolute()))
            seen["view"] = api.gui.getBoundary(VIEW)
            seen["fronts"] = [api.vehicle.getPosition(name)[0] for name in members]
            seen["colours"] = [api.vehicle.getColor(name)[:3] for name in ("head", "member.30")]
            seen["dialog"] = [api.vehicle.getParameter("member.1", key) for key in ("mode", "gap error [m]")]

    look(note)
    monkeypatch.delattr(Session, "_start_program")  # which opens a port
    options = {"end": 1.6, "head_profile": "sine", "lag": 0.5, "out": False}
    rows = platoon_traci.run("highway.sumocfg", gui=True, **options).trajectories
    assert rows.equals(platoon_traci.run("highway.sumocfg", **options).trajectories)
    (left, _), (right, _) = seen["view"]
    assert left < min(seen["fronts"]) - 12 < max(seen["fronts"]) < right < left + 750
    assert seen["colours"] == [palette.HEAD_TO_TAIL[0], palette.HEAD_TO_TAIL[-1]]
    before, now = rows.query("vehicle == 'member.1' and 1.15 < time < 1.35")["gap_error"].round(3)
    assert (seen["dialog"][0], float(seen["dialog"][1])) == ("follower", now) != ("follower", before)
    picture = (255 * matplotlib.image.imread("view.png")[..., :3]).round()
    legend, road = picture[:80], picture[80:]
    assert (legend == palette.ALONE).all(axis=2).sum() > 400
    # At their true size, the 31 cars would cover about 30 pixels each.
    assert ((road[..., 0] > 200) & (road[..., 2] < 150)).sum() > 31 * 60


@pytest.mark.parametrize("colour_by", ["gap-error", "psi", "rho", "speed"])
def test_colours_follow_the_legends_scale_and_humans_stay_grey(colour_by):
    frame = PreparedSimulation(SimulateSettings(leader="paper", vehicles=4, string="vp vp idm"))._loop.now()
    field, values = {"gap-error": "gap_error", "psi": "psi_p"}.get(colour_by, colour_by), [0, -0.1, 5, 5]
    if colour_by == "speed":
        frame.speed, ends = np.array([0.0, 20, 50, 50]), palette.SLOW_TO_FAST
    else:
        setattr(frame.driven, field, np.array(values))
        ends = palette.SLOW_TO_FAST[::-1]
    assert list(map(tuple, colours_of(frame, colour_by)))[1:] == [ends[2], ends[-1], palette.HUMAN]


def test_colours_without_a_window_are_refused():
    with pytest.raises(platoon_traci.InputError, match="needs --gui"):
        platoon_traci.run("highway.sumocfg", colour_by="psi")


def test_a_collision_is_marked_where_it_happened_and_the_scenarios_own_view_is_kept(look):
    stops = '<param key="platoon.speeds" value="0 20"/><param key="platoon.pulse" value="0 9 -12"/>'
    routes = CAR + vehicle("head", 400, 20, inside=stops) + vehicle("tail", 386, 20)
    road, seen = straight(routes, options='<gui-settings-file value="a &amp; b.xml"/>', end=3), {}
    own = '<viewsettings><viewport zoom="500" x="450" y="7"/><delay value="1"/></viewsettings>'
    (road.parent / "a & b.xml").write_text(own)

    def note(api, frame):
        seen["view"] = api.gui.getIDList(), api.gui.getZoom(VIEW), *api.gui.getOffset(VIEW)
        marks = api.poi.getIDList()
        seen["marks"] = {api.poi.getParameter(name, MARK): api.poi.getPosition(name)[0] for name in marks}

    look(note)
    result = platoon_traci.run(road, gui=True, controller="acc", lag=1, safety="off", report=False)
    assert seen["view"] == ((VIEW,), pytest.approx(500), pytest.approx(450), pytest.approx(7))
    (crash,), (place, _) = result.events.query("event == 'collision'").itertuples(), result.collisions["x"]
    assert seen["marks"][f"tail: collision ({crash.reason})"] == pytest.approx(place, abs=2.5)
    assert f"At {crash.time:g} s, tail: collision" in (result.path / "sumo.log").read_text()


@pytest.mark.parametrize("is_closed_first", [False, True])
def test_a_crash_of_the_window_is_an_error_unless_it_was_being_closed(look, is_closed_first):
    def crash(api, frame):
        if frame.time > 0.25:
            while is_closed_first and api.isLoaded():
                close_the_window()
            os.kill(api.os.getpid(), signal.SIGSEGV)

    look(crash)
    with nullcontext() if is_closed_first else pytest.raises(platoon_traci.RunError, match="signal 11"):
        platoon_traci.simulate("paper", vehicles=2, gui=True, out="out", report=False)
    assert (platoon_traci.load("out").summary["error"] == "the window was closed") == is_closed_first


def test_at_a_terminal_the_window_stays_until_it_is_closed(display):
    ours, terminal = os.openpty()
    command = [
        sys.executable,
        "-m",
        "platoon_traci",
        *["simulate", "paper", "--gui", "--end", "0.3", "--no-report", "--out", "out"],
    ]
    with subprocess.Popen(command, stdin=terminal, stdout=terminal, stderr=terminal) as process:
        os.close(terminal)
        printed = b""
        while b"Close the window" not in printed:
            printed += os.read(ours, 4096)
        assert platoon_traci.load("out").summary["complete"]
        assert process.poll() is None
        while process.poll() is None:
            close_the_window()
    os.close(ours)
    assert process.returncode == 0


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
            close_the_window()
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
