"""The report's replay, used with a mouse in headless Chromium."""

import json

import numpy as np
import pytest

import platoon_traci
from platoon_traci import palette
from platoon_traci.fleet.log import Event
from platoon_traci.reports.replay import page
from platoon_traci.reports.replay.motion import read_motion
from platoon_traci.reports.replay.scene import scene_at
from tests.browser import tab  # noqa: F401
from tests.reports.folders import sample, write_folder

PLAYER = "document.querySelector('.replay').player"
SCRIPT = "</script><script>document.body.remove()</script>"


@pytest.fixture(scope="module")
def merge_report(merge, tmp_path_factory):
    return platoon_traci.report(merge, out=tmp_path_factory.mktemp("report"))


@pytest.fixture
def show(tab, tmp_path):  # noqa: F811
    """Opens a report, or a result's replay alone. Afterwards the page must have been quiet and offline."""
    opened = []

    def open_page(source, **size):
        if isinstance(source, platoon_traci.Result):
            text, source = page.replay_html(source), tmp_path / "replay.html"
            source.write_text(f'<!doctype html><meta charset="utf-8">{text}', encoding="utf-8")
        opened.append(source.as_uri())
        tab.open(source, **size)
        tab.wait_until(PLAYER)
        return tab

    yield open_page
    assert tab.problems == []
    assert [url for url in tab.requests if not url.startswith("data:")] == opened[-1:]


def text(window, part):
    return window.value(f"document.querySelector('.replay .{part}').textContent")


def drawn(window):
    """Each vehicle's front in metres, and its middle in pixels."""
    car = "[p.run.names[number], [car.x, car.y, ...p.view.toPixels(...car.middle)]]"
    return dict(window.value(f"(p => [...p.cars].map(([number, car]) => {car}))({PLAYER})"))


def test_it_plays_pauses_and_follows_the_slider(show, merge_report):
    window = show(merge_report)
    start, before = window.value(f"{PLAYER}.time"), drawn(window)
    window.click(".play")
    window.wait_until(f"{PLAYER}.time > {start + 0.5}")
    window.click(".play")
    paused, after = window.value(f"{PLAYER}.time"), drawn(window)
    assert all(after[name][0] > before[name][0] for name in before.keys() & after.keys())
    assert (window.value(f"{PLAYER}.time"), text(window, "clock")) == (paused, f"{paused:.1f} s")

    width = window.box(".slider")["width"]
    window.drag(".slider", (0.1 * width, 8), (0.3 * width, 8), (0.5 * width, 8))
    assert window.value(f"{PLAYER}.time") == pytest.approx(30, abs=1)

    scale = window.value(f"{PLAYER}.view.scale")
    window.click(".zoom-in")
    assert window.value(f"{PLAYER}.view.scale") == pytest.approx(1.6 * scale)
    x = window.value(f"{PLAYER}.view.x")
    window.drag(".road", (300, 180), (350, 180), (400, 180))
    assert window.value(f"{PLAYER}.view.x") == pytest.approx(x - 100 / (1.6 * scale))


def test_vehicles_are_painted_where_the_tables_have_them_in_the_colour_of_their_role(show, merge):
    window = show(merge)
    window.value(f"{PLAYER}.seek(50)")
    rows = merge.traffic.query("time == 50").set_index("vehicle")
    cars = drawn(window)
    assert cars.keys() == set(rows.index)
    assert np.array([cars[name][:2] for name in rows.index]) == pytest.approx(
        rows[["x", "y"]].values, abs=0.006
    )

    members = merge.trajectories.query("abs(time - 50) < 0.01").set_index("vehicle")
    is_last = members["index"] == members.groupby("platoon")["index"].transform("max")
    roles = {
        palette.HUMAN: rows.index[~rows["equipped"]],
        palette.ALONE: members.index[members["platoon"].isna()],
        palette.HEAD_TO_TAIL[0]: members.index[members["index"] == 0],
        palette.HEAD_TO_TAIL[-1]: members.index[is_last],
    }
    window.value(f"{PLAYER}.zoom(100), {PLAYER}.marks = []")  # no ring may cross the pixel
    pixel = """(view => {
        const copy = new OffscreenCanvas(1, 1).getContext('2d');
        copy.drawImage(view.canvas, -Math.round(view.width / 2), -Math.round(view.height / 2));
        return [...copy.getImageData(0, 0, 1, 1).data].slice(0, 3);
    })"""
    for colour, names in roles.items():
        x, y = rows.loc[names[0], ["x", "y"]]
        for ahead, is_on_it in ((-0.3, True), (0.3, False)):
            window.value(f"{PLAYER}.lookAt({x + ahead}, {y})")
            assert (tuple(window.value(f"{pixel}({PLAYER}.view)")) == colour) == is_on_it


def test_between_samples_the_page_and_the_film_agree(show, merge):
    window, motion = show(merge), read_motion(merge, 10**6, 10**6)
    window.value(f"{PLAYER}.seek(45.4)")
    cars, scene = drawn(window), scene_at(motion, 45.4)
    assert len(cars) == len(scene.vehicle) > 20
    fronts = [complex(*cars[motion.names[number]][:2]) for number in scene.vehicle]
    assert fronts == pytest.approx(scene.front, abs=0.05)


def test_a_click_on_a_follower_shows_its_numbers_and_follows_it(show, merge, merge_report):
    window = show(merge_report)
    window.value(f"{PLAYER}.seek(40)")
    rows = merge.trajectories.query("abs(time - 40) < 0.01 and `index` > 0").set_index("vehicle")
    name, car = next((n, car) for n, car in drawn(window).items() if n in rows.index and 20 < car[2] < 800)
    window.click(".road", car[2:])
    assert text(window, "name") == name
    readouts = window.value("[...document.querySelectorAll('.charts span')].map(span => span.textContent)")
    shown = {label: float(value.replace("−", "-")) for label, value, *_ in map(str.split, readouts)}
    row = rows.loc[name]
    recorded = {"Speed": row.speed, "Gap": row.gap, "wanted": row.gap + row.gap_error}
    assert shown == pytest.approx(recorded | {"ψp": row.psi_p, "ψv": row.psi_v, "ρ": row.rho}, abs=0.007)
    window.value(f"{PLAYER}.seek(44.5)")
    box = window.box(".road")
    assert drawn(window)[name][2:] == pytest.approx([box["width"] / 2, box["height"] / 2], abs=1)


def test_a_mark_jumps_to_its_event_and_the_keys_step_on(show, merge, merge_report):
    window, joins = show(merge_report), merge.events.query("event == 'join'")
    window.click(".marks", (window.box(".marks")["width"] - 1, 9))
    number = int(np.searchsorted(joins["time"], min(joins["time"].max(), 59)))
    for join in (joins.iloc[number], joins.iloc[number - 1]):
        assert window.value(f"{PLAYER}.time") == pytest.approx(min(join.time, 59))
        assert text(window, "name") == join.vehicle
        assert join.reason in text(window, "message")
        window.press("ArrowLeft")


def test_a_vehicle_named_script_stays_text(show, made_up):
    window = show(platoon_traci.report(made_up("<script>", SCRIPT)))
    window.click(".marks:last-child")
    assert text(window, "name") == SCRIPT
    assert text(window, "message") == f"12 s, {SCRIPT}: collision (<script>)"
    window.click(".find")
    window.call("Input.insertText", text="<script>")
    window.press("Enter", text="\r", windowsVirtualKeyCode=13)
    assert (text(window, "name"), text(window, "role")) == ("<script>", "head of platoon 0, of 2 vehicles")
    assert window.value("document.scripts.length") == 1


def test_a_mark_shows_a_vehicle_that_its_collision_took_off_the_road(show, tmp_path):
    drivers = [("a", False, 10.0, 0, [("road", 55)]), ("b", False, 9.0, 0, [("road", 1000)])]
    samples, crash = [sample(time, drivers) for time in range(10)], Event(5.5, "collision", "a", None, "")
    window = show(write_folder(tmp_path / "run", samples=samples, events=[crash]))
    window.click(".marks")
    assert text(window, "message") == "5.5 s, a: collision. It is shown at its last sample, at 5 s."
    assert drawn(window)["a"][:2] == [50, 0]


def test_thinning_is_stated_and_keeps_true_positions(show, merge, monkeypatch):
    monkeypatch.setattr(page, "MOST_PLACES", len(merge.traffic) // 3 + 1)
    monkeypatch.setattr(page, "MOST_MARKS", 5)
    window = show(merge)
    assert "positions are kept every 3 s (one in 3 recorded times)" in text(window, "note")
    assert f"of the {(merge.events['event'] == 'join').sum()} joins is marked" in text(window, "note")
    window.value(f"{PLAYER}.seek(31)")
    cars, rows = drawn(window), merge.traffic.query("time == 31")
    assert [cars[name][0] for name in rows["vehicle"]] == pytest.approx(rows["x"].values, abs=0.006)


def test_a_string_fits_a_narrow_window(show):
    result = platoon_traci.simulate("paper", vehicles=6, end=20, report=False)
    window = show(result, width=340)
    window.value(f"{PLAYER}.seek(15), {PLAYER}.find({json.dumps('3')})")
    window.click(".fit")
    rows = result.trajectories.query("abs(time - 15) < 0.01")
    x, _, left, _ = np.array([drawn(window)[name] for name in rows["vehicle"]]).T
    assert -np.diff(x) - 5 == pytest.approx(rows["gap"].values[1:], abs=0.011)
    assert 0 < left.min() < left.max() < window.box(".road")["width"]
    assert window.value("document.documentElement.scrollWidth") <= 340
