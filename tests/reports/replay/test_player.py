"""The report's replay, used with a mouse and a keyboard in headless Chromium."""

from pathlib import Path

import numpy as np
import pytest

import platoon_traci
from platoon_traci import palette
from platoon_traci.fleet.log import Event
from platoon_traci.reports.pages import run_page
from platoon_traci.reports.replay import page
from platoon_traci.reports.replay.motion import read_motion
from platoon_traci.reports.replay.scene import scene_at
from tests.browser import tab  # noqa: F401
from tests.reports.folders import sample, write_folder
from tests.roads import CAR, column, scenario, straight, vehicle

PLAYER = "document.querySelector('.replay').player"
STYLE = (Path(page.__file__).parents[1] / "pages" / "templates" / "page.css").read_text(encoding="utf-8")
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
            source.write_text(
                f'<!doctype html><meta charset="utf-8"><style>{STYLE}</style>{text}', encoding="utf-8"
            )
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


def colour_at(window, x, y):
    window.value(f"{PLAYER}.camera.lookAt({x}, {y}), {PLAYER}.update()")
    pixel = """(view => {
        const copy = new OffscreenCanvas(1, 1).getContext('2d');
        copy.drawImage(view.canvas, -Math.round(view.width / 2), -Math.round(view.height / 2));
        return [...copy.getImageData(0, 0, 1, 1).data].slice(0, 3);
    })"""
    return tuple(window.value(f"{pixel}({PLAYER}.view)"))


def readouts(window):
    texts = window.value("[...document.querySelectorAll('.charts span')].map(span => span.textContent)")
    return dict(each.replace("−", "-").split()[:2] for each in texts)


def type_in(window, part, words):
    window.value(f"(field => (field.focus(), field.select()))(document.querySelector('.{part}'))")
    window.call("Input.insertText", text=words)
    window.press("Enter", text="\r", windowsVirtualKeyCode=13)


def stopping_time(window):
    window.wait_until(f"!{PLAYER}.playing")
    return window.value(f"{PLAYER}.time")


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
    window.value(f"{PLAYER}.camera.zoom(100), {PLAYER}.run.ringSeconds = 0")  # no ring may cross the pixel
    for colour, names in roles.items():
        x, y = rows.loc[names[0], ["x", "y"]]
        for ahead, is_on_it in ((-0.3, True), (0.3, False)):
            assert (colour_at(window, x + ahead, y) == colour) == is_on_it


def test_between_samples_the_page_and_the_film_agree(show, merge):
    window, motion = show(merge), read_motion(merge, 10**6, 10**6)
    window.value(f"{PLAYER}.seek(45.4)")
    cars, scene = drawn(window), scene_at(motion, 45.4)
    assert len(cars) == len(scene.vehicle) > 20
    fronts = [complex(*cars[motion.names[number]][:2]) for number in scene.vehicle]
    assert fronts == pytest.approx(scene.front, abs=0.05)


def test_a_click_on_a_follower_shows_its_numbers_and_follows_it(show, merge, merge_report):
    window = show(merge_report)
    time = window.value(f"{PLAYER}.time")  # at which a platoon is in view
    rows = merge.trajectories.query(f"abs(time - {time}) < 0.01 and `index` > 0").set_index("vehicle")
    name, car = next((n, car) for n, car in drawn(window).items() if n in rows.index and 20 < car[2] < 800)
    window.click(".road", car[2:])
    assert text(window, "name") == name
    shown = {label: float(value) for label, value in readouts(window).items()}
    row = rows.loc[name]
    recorded = {"Speed": row.speed, "Gap": row.gap, "wanted": row.gap + row.gap_error}
    assert shown == pytest.approx(recorded | {"ψp": row.psi_p, "ψv": row.psi_v, "ρ": row.rho}, abs=0.007)
    window.value(f"{PLAYER}.seek({time + 4.5})")
    box = window.box(".road")
    assert drawn(window)[name][2:] == pytest.approx([box["width"] / 2, box["height"] / 2], abs=1)


def test_a_vehicle_named_script_stays_text(show, made_up):
    window = show(platoon_traci.report(made_up("<script>", SCRIPT)))
    window.click(".marks:last-child")
    assert text(window, "name") == SCRIPT
    assert text(window, "message") == f"12 s, {SCRIPT}: collision (<script>)"
    assert f"12 s, {SCRIPT}: collision" in text(window, "list")
    type_in(window, "find", "<script>")
    assert (text(window, "name"), text(window, "role")) == ("<script>", "head of platoon 0, of 2 vehicles")
    assert window.value("document.scripts.length") == 1


def test_a_folder_without_the_places_of_collisions_shows_the_last_sample(show, tmp_path):
    drivers = [("a", False, 10.0, 0, [("road", 55)]), ("b", False, 9.0, 0, [("road", 1000)])]
    samples, crash = [sample(time, drivers) for time in range(10)], Event(5.5, "collision", "a", None, "")
    window = show(write_folder(tmp_path / "run", samples=samples, events=[crash]))
    window.click(".marks")
    assert text(window, "message") == "5.5 s, a: collision. It is shown at its last sample, at 5 s."
    assert stopping_time(window) == 5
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
    window.value(f"{PLAYER}.seek(15), {PLAYER}.find('3')")
    window.click(".fit")
    rows = result.trajectories.query("abs(time - 15) < 0.01")
    x, _, left, _ = np.array([drawn(window)[name] for name in rows["vehicle"]]).T
    assert -np.diff(x) - 5 == pytest.approx(rows["gap"].values[1:], abs=0.011)
    assert 0 < left.min() < left.max() < window.box(".road")["width"]
    assert window.value("document.documentElement.scrollWidth") <= 340
    assert min(window.box(part)["height"] for part in (".play", ".zoom-in", ".find", ".slider")) >= 40


@pytest.mark.parametrize(("action", "every"), [("teleport", 1), ("remove", 1), ("warn", 1), ("teleport", 4)])
def test_a_collision_shows_both_vehicles_where_they_met(show, action, every):
    stops = '<param key="platoon.speeds" value="0 20"/><param key="platoon.pulse" value="1 9 -12"/>'
    routes = CAR + vehicle("head", 400, 20, inside=stops) + vehicle("tail", 386, 20)
    options = {
        "controller": "acc",
        "lag": 1,
        "safety": "off",
        "end": 6,
        "traffic_every": every,
        "report": False,
    }
    result = platoon_traci.run(straight(routes), sumo_args=[f"--collision.action={action}"], **options)
    crash = result.summary["metrics"]["first_collision"]["time"]
    assert crash % 1
    window = show(result)
    window.click(".marks:last-child")
    assert stopping_time(window) == crash
    before = result.trajectories.query(f"abs(time - {crash - 0.1}) < 0.01").set_index("vehicle")
    fronts, cars = before["position"] + 0.1 * before["speed"] + [400, 386], drawn(window)
    assert cars["tail"][0] == pytest.approx(fronts["tail"], abs=0.15)
    assert cars["head"][0] == pytest.approx(fronts["head"], abs=2.5 if action == "remove" else 0.15)
    assert (text(window, "name"), text(window, "role")) == ("tail", "in a collision")
    for name, outwards in (("head", 1), ("tail", -1)):
        ring = 2.5 + 7 / window.value(f"{PLAYER}.view.scale")
        red, green, _ = colour_at(window, cars[name][0] - 2.5 + outwards * ring, cars[name][1])
        assert red > 2 * green
    window.value(f"{PLAYER}.seek({crash - 0.1})")
    assert drawn(window).keys() == {"head", "tail"}


def test_a_platoon_at_a_red_light_shows_the_light_and_says_so(show):
    phases = '<phase duration="14.5" state="r"/><phase duration="60" state="G"/>'
    crossing = scenario(
        {"a": (0, 0), "b": (200, 0, "traffic_light"), "c": (400, 0)},
        {"in": ("a", "b", 1, 14), "out": ("b", "c", 1, 14)},
        CAR + '<route id="r" edges="in out"/>' + column(2, 120, 14, spacing=15),
        additional=f'<tlLogic id="b" programID="own" type="static">{phases}</tlLogic>',
    )
    result = platoon_traci.run(crossing, end=22, report=False)
    assert result.signals.values.tolist() == [[0, "b", "r"], [14.6, "b", "G"]]
    window = show(result)
    window.value(f"{PLAYER}.seek(14.5), {PLAYER}.find('v0')")
    assert text(window, "doing").startswith("Mode: head.")
    assert text(window, "doing").endswith("It is held back by a signal.")
    window.value(f"{PLAYER}.find('v1')")
    assert text(window, "doing").endswith("Its head, v0, is held back by a signal.")
    window.value(f"{PLAYER}.select(null), {PLAYER}.camera.zoom(100)")
    assert colour_at(window, 200.1, -1.6) == (255, 59, 71)
    window.value(f"{PLAYER}.seek(14.6)")
    assert colour_at(window, 200.1, -1.6) == (47, 224, 106)
    window.value(f"{PLAYER}.seek(21), {PLAYER}.find('v0')")
    assert "held back" not in text(window, "doing")


def test_the_values_are_those_of_the_time_on_the_clock(show):
    result = platoon_traci.simulate("brake", vehicles=2, end=15, record_every=0.2, report=False)
    speeds = result.trajectories.query("vehicle == '0'").set_index("time")["speed"]
    late = speeds.diff().idxmin()
    window, (before, after) = show(result), speeds[: late + 0.01].iloc[-2:]
    window.value(f"{PLAYER}.seek({late - 0.03}), {PLAYER}.find('0')")
    assert (text(window, "clock"), readouts(window)["Speed"]) == (f"{late:.1f} s", f"{after:.2f}")
    window.value(f"{PLAYER}.seek({late - 0.1})")
    assert readouts(window)["Speed"] == f"≈{(before + after) / 2:.2f}"


def test_the_list_filters_and_runs_up_to_each_event(show, made_up):
    events = [Event(3.0, "join", "b", 0, "follows a"), Event(3.0, "join", "c", 0, "follows b")]
    events += [Event(8.0, "split", "b", 0, "signal"), Event(9.0, "split", "c", 0, "arrived")]
    events += [Event(10.0 + n / 100, "rescue", "c", 0, f"number {n}") for n in range(500)]
    window = show(made_up("a", "b", "c", events=events))
    assert text(window, "count") == "Events: 503"
    window.value("document.querySelector('.list').scrollTop = 1e6")
    window.wait_until("document.querySelector('.list').textContent.includes('number 499')")
    type_in(window, "words", "FOLLOWS")
    assert text(window, "count") == "Events: 2 of 503"
    for button, name in ((".next", "b"), (".next", "c"), (".previous", "b")):
        window.click(button)
        assert text(window, "name") == name
    type_in(window, "words", "b split")
    assert window.value(f"document.querySelector('.rows div').click(), {PLAYER}.time") == 6
    assert stopping_time(window) == 8


def test_a_vehicle_has_its_partner_until_it_has_merged(show, made_up):
    events = [Event(4.0, "partner", "b", None, "follows a"), Event(9.0, "merged", "b", None, "")]
    window = show(made_up("a", "b", events=events))
    for time, has_one in ((3, False), (4, True), (8, True), (9, False)):
        window.value(f"{PLAYER}.seek({time}), {PLAYER}.find('b')")
        assert ("At the merge it follows a." in text(window, "doing")) == has_one


def test_part_of_a_name_finds_a_vehicle_every_time(show, made_up):
    window = show(made_up("bus.1", "car.1", "car.12"))
    for words, name in (
        ("BUS", "bus.1"),
        ("BUS", "bus.1"),
        ("ar", "car.1"),
        ("ar", "car.12"),
        ("car.1", "car.1"),
    ):
        type_in(window, "find", words)
        assert text(window, "name") == name
    window.click(".close")
    type_in(window, "find", "car.1")
    assert window.box(".vehicle")["height"] > 0


def test_all_of_it_works_by_keyboard(show, merge_report):
    window = show(merge_report)
    window.click(".play")
    window.click(".play")
    start, scrolled = window.value(f"[{PLAYER}.time, scrollY]")
    window.press("ArrowRight")
    window.press("ArrowLeft", modifiers=8)  # with Shift
    assert window.value(f"{PLAYER}.time") == pytest.approx(start + 0.9)
    window.value("document.querySelector('.road').focus({preventScroll: true})")
    assert window.value("getComputedStyle(document.activeElement).outlineStyle") == "solid"
    for playing in (True, False):
        window.press(" ", text=" ", windowsVirtualKeyCode=32)
        assert window.value(f"[{PLAYER}.playing, scrollY]") == [playing, scrolled]
    where = f"(({{x, y, scale}}) => [x, y, scale])({PLAYER}.view)"
    before = window.value(where)
    for key in "dw+":
        window.press(key)
    assert np.greater(window.value(where), before).all()
    window.press("Enter")
    assert text(window, "name")
    window.press("n")
    assert "join" in text(window, "message")


def test_the_verdict_links_to_its_moment_and_the_page_follows_the_theme(show, made_up, monkeypatch):
    monkeypatch.setattr(run_page, "SECTIONS", {})  # whose figures take long to draw
    report = platoon_traci.report(made_up("a", "b", metrics={"collisions": 1}))
    for theme, is_dark in (("light", False), ("dark", True)):
        window = show(report, theme=theme)
        for part in ("body", ".replay", ".find"):
            style = f"getComputedStyle(document.querySelector('{part}'))"
            paper, ink = (
                window.value(f"parseInt({style}.{each}.slice(4))") for each in ("backgroundColor", "color")
            )
            assert (paper < 50 and ink > 200) if is_dark else (paper > 200 and ink < 50)
    window.click(".banner a")
    assert (text(window, "clock"), text(window, "name")) == ("12.0 s", "b")
    assert window.value("document.querySelector('.replay').getBoundingClientRect().top") < 1


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_a_folder_of_an_earlier_format_replays(show, version):
    result = platoon_traci.load(Path(__file__).parents[2] / "stored" / version / "run")
    window, name = show(result), result.trajectories["vehicle"].iloc[0]
    type_in(window, "find", name)
    assert name in drawn(window)
    assert text(window, "doing") == ""
