"""Scenarios as people keep them. Each runs as the clean one does, or is refused with the cause."""

import gzip
import os
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

import platoon_traci
from platoon_traci import InputError, bundled
from platoon_traci.inputs.scenario import sumo_outputs
from platoon_traci.inputs.scenario.sumo_options import passed_options
from platoon_traci.inputs.settings import limits
from platoon_traci.worlds.sumo.connection import installation
from platoon_traci.worlds.sumo.connection.synonyms import option_synonyms
from tests.roads import CAR, HUMAN, column, scenario, straight, vehicle

CONFIG, ROUTES, ADDITIONAL, NET = (
    Path(f"road/road.{kind}") for kind in ("sumocfg", "rou.xml", "add.xml", "net.xml")
)
PLATOON = CAR + column(4, 200, 20)
NAMES_BUT_ON_WINDOWS = [] if os.name == "nt" else ["道", "12:30", "caf\udce9"]
END = '<end value="4"/>'
LAST_TAGS = {CONFIG: "</configuration>", ROUTES: "</routes>", NET: "</net>"}
LATE = vehicle("late", 0, 0, depart=900) + vehicle("later", 0, 0, depart=1900)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    loop = '<inductionLoop id="l" lane="road_0" pos="210" period="99" file="loop.xml"/>'
    trips = '<tripinfo-output value="trips.xml"/><tripinfo-output.write-unfinished value="true"/>'
    path = straight(PLATOON, length=600, end=4, additional=loop, options=trips, folder=folder / "road")
    return path.parent, run(path, out=folder / "out", collect_outputs=True).summary["metrics"]


@pytest.fixture(autouse=True)
def _road(clean, _own_folder):
    shutil.copytree(clean[0], "road")


def run(path=CONFIG, **options):
    return platoon_traci.run(path, report=False, **options)


def replace(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def add(options):
    replace(CONFIG, "</configuration>", f"{options}</configuration>")


def assert_outputs_in(folder, prefix=""):
    assert len(ElementTree.parse(Path(folder, f"{prefix}trips.xml")).findall("tripinfo")) == 4
    assert ElementTree.parse(Path(folder, f"{prefix}loop.xml")).find("interval").get("nVehEntered") == "4"


@pytest.mark.parametrize("name", ["my Straße", "a,b", "50% a%20b", "TIMES", "${x}", *NAMES_BUT_ON_WINDOWS])
def test_a_folder_may_have_any_name(clean, name):
    if name != "my Straße" and "WINEPREFIX" in os.environ and os.name == "nt":
        pytest.skip("Wine makes no junctions")
    path = Path("road").rename(name) / CONFIG.name
    assert run(path).summary["metrics"] == clean[1]
    assert_outputs_in(name)
    assert_outputs_in(run(path, out=Path(name, "out"), collect_outputs=True).path / "sumo")


def gzipped():
    for path in (NET, ROUTES, ADDITIONAL):
        Path(f"{path}.gz").write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()
        replace(CONFIG, path.name, f"{path.name}.gz")


def encoded(encoding):
    for path in (CONFIG, ROUTES):
        path.write_text(
            f'<?xml version="1.0" encoding="{encoding}"?><!-- 道路 -->{path.read_text()}', encoding
        )


def routes_at(place, written):
    Path("road", place).parent.mkdir(exist_ok=True)
    ROUTES.rename(Path("road", place))
    replace(CONFIG, ROUTES.name, written)


FORMS = {
    "gzipped parts": gzipped,
    "GBK": lambda: encoded("GBK"),
    "UTF-16": lambda: encoded("UTF-16"),
    "UTF-32": lambda: encoded("UTF-32"),
    "says UTF-16": lambda: replace(ROUTES, "<routes>", '<?xml version="1.0" encoding="UTF-16"?><routes>'),
    "mark of another encoding": lambda: ROUTES.write_text(
        f'<?xml version="1.0" encoding="ISO-8859-1"?>{ROUTES.read_text()}', "utf-8-sig"
    ),
    "NUL after the end": lambda: [replace(path, end, end + "\0" * 9) for path, end in LAST_TAGS.items()],
    "cut short beyond the end": lambda: replace(ROUTES, "</routes>", f"{LATE}<vehi"),
    "entities": lambda: replace(
        ROUTES, "<routes>", '<!DOCTYPE routes [<!ENTITY a "1"><!ENTITY b "&a;0">]><routes>'
    ),
    "unset variable": lambda: routes_at("r.xml", "${UNSET_FOLDER}r.xml"),
    "SUMO_HOME": lambda: routes_at("r.xml", "${SUMO_HOME}/road/r.xml"),
    "escaped space": lambda: routes_at("a b.xml", "a%20b.xml"),
    "backslashes": lambda: routes_at("in/r.xml", r".\in\r.xml"),
    "variable": lambda: routes_at("r.xml", "${HOME}/road/r.xml"),
    "tilde": lambda: routes_at("r.xml", "~/road/r.xml"),
    "namespace": lambda: replace(CONFIG, "<configuration>", '<configuration xmlns="urn:x">'),
    "value as text": lambda: replace(CONFIG, END, "<e>0:00:04</e>"),
    "lost view settings": lambda: add('<gui-settings-file value="lost.xml"/><start value="true"/>'),
    "remote port": lambda: add('<remote-port value="8813"/><num-clients value="2"/>'),
    "threads": lambda: add('<threads value="2"/>'),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_result(clean, form, monkeypatch):
    monkeypatch.setenv("HOME", str(Path.cwd()))
    monkeypatch.setenv("SUMO_HOME", str(Path.cwd()))
    FORMS[form]()
    assert run(CONFIG.rename("road/road.sumo.cfg")).summary["metrics"] == clean[1]
    assert_outputs_in("road")


@pytest.mark.parametrize(
    ("path", "old", "new", "cause"),
    [
        (
            CONFIG,
            ROUTES.name,
            r"C:\Users\a\road.rou.xml",
            "C:.Users.a.road.rou.xml does not .* just that name",
        ),
        (CONFIG, ROUTES.name, "${UNSET_ROUTES}/r.xml", "variable UNSET_ROUTES is not set"),
        (CONFIG, ROUTES.name, "a.xml b.xml", "commas between"),
        (CONFIG, END, '<mesosim value="true"/>', "mesoscopic"),
        (CONFIG, END, '<abs-rand value="true"/>', "Give --seed"),
        (CONFIG, END, f'{END}<begin value="7:00:00"/>', "begins at 25200 s"),
        (CONFIG, END, '<end value="1e9"/>', "limit is 100,000,000"),
        (ADDITIONAL, "loop.xml", "/home/nobody here/loop.xml", "no such folder. Write just loop.xml"),
        (ADDITIONAL, "<additional>", '<additional><include href="road.add.xml"/>', "includes itself"),
        (ROUTES, "</routes>", "", "road.rou.xml is no well-formed XML"),
        (ROUTES, "<routes>", '<?xml version="1.0" encoding="ANSI?"?><routes>', "road.rou.xml"),
        (ROUTES, "<routes>", "<a>" * 200, "deeper than the limit"),
    ],
)
def test_a_refusal_names_the_cause_and_leaves_nothing(path, old, new, cause):
    replace(path, old, new)
    with pytest.raises(InputError, match=cause):
        run()
    assert os.listdir() == ["road"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--help", "simulate nothing"),
        ("-V", "simulate nothing"),
        ("-C copy.sumocfg", "simulate nothing"),
        ("-e 3 --end 2", "given twice"),
        ("-begin 2 3", "Unexpected argument"),
        ("-z", "no option -z"),
        ("--fcd-output", "needs a file name"),
        ("--step-length 0", "at least 0.001"),
        ("--nonsense 1", "No option with the name 'nonsense'"),
    ],
)
def test_sumos_options_that_cannot_work_are_named(words, cause):
    with pytest.raises(InputError, match=cause):
        run(sumo_args=words.split())


def test_short_and_combined_options_are_read_as_by_sumo():
    words = "-vWe3", "-X", "never", "--time-to-teleport", "-1", "+a", "x", "-b=1"
    assert passed_options(words, option_synonyms()) == {
        "verbose": "true",
        "no-warnings": "true",
        "end": "3",
        "xml-validation": "never",
        "time-to-teleport": "-1",
        "+additional-files": "x",
        "begin": "1",
    }
    Path("more.xml").write_text('<additional><edgeData id="e" file="edges.xml"/></additional>')
    result = run(sumo_args=["-vWe3", "-l", "my.log", "+a", "more.xml"], collect_outputs=True)
    assert result.summary["end"] == 3
    assert set(os.listdir(result.path / "sumo")) == {"edges.xml", "loop.xml", "my.log", "trips.xml"}


def test_sumo_home_is_ours_where_the_user_has_none(monkeypatch, clean):
    monkeypatch.delenv("SUMO_HOME", raising=False)
    if bundled.sumo_home().drive != Path.cwd().drive:
        pytest.skip("no relative path leads to another drive")
    way = os.path.relpath(ROUTES, bundled.sumo_home())
    assert run(sumo_args=["-r", f"${{SUMO_HOME}}/{way}"]).summary["metrics"] == clean[1]


def test_a_detector_may_write_to_a_variable_folder(monkeypatch, tmp_path):
    replace(ADDITIONAL, "loop.xml", "${LOOPS}/loop.xml")
    monkeypatch.setenv("LOOPS", str(tmp_path))
    monkeypatch.chdir("road")  # plain SUMO, too, needs that
    run(CONFIG.name)
    assert ElementTree.parse(tmp_path / "loop.xml").find("interval").get("nVehEntered") == "4"


def test_a_late_begin_with_no_end_runs_until_the_last_arrival():
    replace(CONFIG, END, '<begin value="7:00:00"/>')
    replace(ROUTES, 'depart="0"', 'depart="7:00:00"')
    summary = run().summary
    assert (summary["begin"], summary["metrics"]["traffic"]["all"]["trips"]) == (25200, 4)
    assert 25215 < summary["end"] < 25225


def test_no_demand_and_no_end_is_a_run_of_no_length_with_a_report():
    replace(CONFIG, END, "")
    ROUTES.write_text("<routes/>")
    result = platoon_traci.run(CONFIG)
    assert (result.summary["complete"], result.summary["end"], len(result.traffic)) == (True, 0, 0)
    assert (result.path / "report.html").exists()


def test_with_no_end_a_gridlock_ends_but_a_long_stop_does_not(monkeypatch):
    monkeypatch.setattr("platoon_traci.worlds.sumo.reading.ending.MAX_STILL_SECONDS", 10)
    replace(CONFIG, END, '<time-to-teleport value="-1"/>')
    waits = vehicle("w", 590, 0, kind="human", inside='<stop lane="road_0" endPos="595" duration="30"/>')
    ROUTES.write_text(f'<routes><route id="r" edges="road"/>{HUMAN}{waits}</routes>')
    assert run().summary["end"] > 30
    replace(ROUTES, "</routes>", vehicle("b", 580, 0, kind="human") + "</routes>")
    with pytest.raises(InputError, match="nothing has moved"):
        run(out="stuck")
    assert not platoon_traci.load("stuck").summary["complete"]


def test_with_no_end_a_ring_ends(monkeypatch):
    monkeypatch.setattr("platoon_traci.worlds.sumo.reading.ending.MAX_QUIET_SECONDS", 10)
    with pytest.raises(InputError, match="no vehicle has entered or left"):
        run("ring.sumocfg", sumo_args=["--end", "-1"])


def test_persons_bicycles_parking_and_rerouters_run_to_their_end():
    additional = (
        '<parkingArea id="p" lane="a_0" startPos="200" endPos="230" roadsideCapacity="2"/>'
        '<rerouter id="r" edges="a"><interval begin="0" end="99">'
        '<destProbReroute id="c"/></interval></rerouter>'
    )
    routes = (
        f'<route id="r" edges="a b"/><vType id="car"/><vType id="bike" vClass="bicycle"/>{column(2, 100, 10)}'
        + vehicle("parks", 60, 10, inside='<stop parkingArea="p" duration="5"/>')
        + vehicle("last", 40, 10)
        + vehicle("bike", 250, 4, kind="bike")
        + '<person id="walks" depart="0" departPos="290"><walk edges="a b" arrivalPos="5"/></person>'
        + '<person id="waits" depart="0"><ride from="a" to="b" lines="none"/></person>'
    )
    nodes = {"0": (0, 0), "1": (300, 0), "2": (340, 0), "3": (340, 20)}
    edges = {"a": ("0", "1", 1, 14), "b": ("1", "2", 1, 14), "c": ("1", "3", 1, 14)}
    result = run(scenario(nodes, edges, routes, additional=additional, end=-1, folder="town"))
    metrics = result.summary["metrics"]
    assert (metrics["traffic"]["all"]["trips"], metrics["max_platoon_size"], metrics["collisions"]) == (
        5,
        4,
        0,
    )
    assert set(result.traffic.edge) >= {"a", "c", ""}  # rerouted, and parked
    assert set(result.trajectories.vehicle) == {"v0", "v1", "parks", "last"}


@pytest.mark.parametrize("penetration", [0, 1])
@pytest.mark.parametrize("wait", ['duration="20"', 'until="40"'])
def test_a_vehicle_parks_for_as_long_as_the_scenario_says(wait, penetration):
    stop = f'<stop lane="road_0" endPos="400" parking="true" {wait}/>'
    replace(ROUTES, "</routes>", vehicle("parks", 120, 20, inside=stop) + "</routes>")
    run(end=70, penetration=penetration, sumo_args=["--stop-output=stops.xml"])
    stopped = ElementTree.parse("stops.xml").find("stopinfo")
    wanted = 40 if "until" in wait else float(stopped.get("started")) + 20
    assert float(stopped.get("ended")) == pytest.approx(wanted, abs=1)  # the scenario's own step
    assert ElementTree.parse("road/trips.xml").find("tripinfo[@id='parks']").get("vType") == "car"


@pytest.mark.parametrize("model", ["Krauss", "IDM"])
def test_a_state_saved_among_platoons_gives_drivers_their_own_type_back(model):
    replace(ROUTES, '<vType id="car"', f'<vType id="car" carFollowModel="{model}"')
    run(sumo_args=["--save-state.times=2", "--save-state.files=state.xml.gz"])
    again = ["--load-state=state.xml.gz"]
    summary = run(sumo_args=again).summary
    assert (summary["begin"], summary["metrics"]["max_platoon_size"]) == (2, 4)
    run(sumo_args=again, penetration=0)
    trips = ElementTree.parse("road/trips.xml").findall("tripinfo")
    assert {(trip.get("vType"), float(trip.get("speedFactor"))) for trip in trips} == {("car", 1)}
    with pytest.raises(InputError, match="begins at 2 s"):
        run(sumo_args=again, end=1)


def test_earlier_outputs_are_moved_aside_and_never_replaced(caplog):
    options = {"sumo_args": ["--save-state.times=1", "--device.ssm.probability=1"]}
    run(**options)
    run(collect_outputs=True, **options)
    assert not list(Path().rglob("earlier-outputs"))
    written = [*Path("road").glob("state_*"), Path("road/loop.xml"), Path("road/trips.xml")]
    written += Path().glob("ssm_*")
    assert len(written) > 3
    for text in ("first", "second"):
        for file in written:
            file.write_text(text)
        run(**options)
    assert_outputs_in("road")
    for file in written:
        kept = list(file.parent.glob(f"earlier-outputs/*/{file.name}"))
        assert sorted(each.read_text() for each in kept) == ["first", "second"]
        assert all(str(each.parent.resolve()) in caplog.text for each in kept)


def test_a_missing_output_folder_is_made():
    replace(CONFIG, "trips.xml", "out/put/trips.xml")
    replace(ADDITIONAL, "loop.xml", "out/put/loop.xml")
    assert_outputs_in(run(collect_outputs=True).path / "sumo")
    shutil.rmtree("road/out")
    run()
    assert_outputs_in("road/out/put")


@pytest.mark.parametrize("prefix", ["x_", "out/x_", "../x_"])
def test_the_scenarios_prefix_is_kept(prefix):
    add(f'<output-prefix value="{prefix}"/>')
    run()
    assert_outputs_in("road", prefix)
    assert_outputs_in(run(collect_outputs=True).path / "sumo", "x_")


@pytest.mark.parametrize("folder", ["C:\\out\\", "/home/nobody here/"])
def test_outputs_for_another_computer_go_to_the_result_folder(folder):
    replace(CONFIG, "trips.xml", f"{folder}trips.xml")
    assert_outputs_in(run().path / "sumo")


def test_every_option_that_is_taken_for_an_output_is_a_file_to_sumo():
    subprocess.run(
        [installation.program("sumo"), "--save-template", "all.xml"], check=True, capture_output=True
    )
    kinds = {option.tag: option.get("type") for option in ElementTree.parse("all.xml").iter()}
    outputs = list(filter(sumo_outputs._OUTPUT_OPTION.fullmatch, kinds))
    assert len(outputs) > 30
    assert {name for name in outputs if kinds[name] != "FILE"} <= {"device.ssm.file", "device.toc.file"}


def test_an_output_never_replaces_an_input():
    before = ROUTES.read_text()
    add(f'<vehroutes value="{ROUTES.name}"/>')
    assert (run().path / "sumo" / ROUTES.name).exists()
    assert ROUTES.read_text() == before


@pytest.mark.skipif(os.name == "nt" or os.getuid() == 0, reason="root may write anywhere")
def test_outputs_of_a_read_only_folder_go_to_the_result_folder():
    Path("road").chmod(0o555)
    assert_outputs_in(run().path / "sumo")


def test_outputs_of_one_name_are_not_collected_over_each_other():
    replace(ADDITIONAL, "loop.xml", "loops/trips.xml")
    with pytest.raises(InputError, match="same name"):
        run(collect_outputs=True)


def entity_bomb(path):
    levels = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    path.write_text(f'<!DOCTYPE x [<!ENTITY e0 "ha">{levels}]><x><y value="&e12;"/></x>')


def huge(start):
    with CONFIG.open("w") as file:
        file.write(start + " " * 2_000_000)
        file.truncate(10**10)


def endless_tag():
    megabyte = gzip.compress(b"a" * 10**6)
    ROUTES.write_bytes(gzip.compress(b'<routes><vehicle id="') + megabyte * 5000)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda: entity_bomb(CONFIG), "holds other entities"),
        (lambda: entity_bomb(NET), "holds other entities"),
        (lambda: huge("<net>"), "is a network"),
        (lambda: huge("<configuration>"), "too large"),
        (endless_tag, "tag or comment beyond the limit"),
    ],
)
def test_input_beyond_a_limit_is_refused_in_little_memory(cli, spoil, cause):
    resource = pytest.importorskip("resource")
    spoil()
    done = cli("run", CONFIG, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31)))
    assert done.returncode == 2
    assert cause in done.stderr


@pytest.mark.parametrize(
    "options",
    ["--vehicles 1000000000", "--end 1e11", "--vehicles 100000 --end 1e6", "--vehicles 99999 --delay 60"],
)
def test_a_simulation_beyond_a_limit_is_refused_in_little_memory(cli, options):
    resource = pytest.importorskip("resource")

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))

    done = cli("simulate", "paper", *options.split(), preexec_fn=cap)
    assert done.returncode == 2
    assert "limit is" in done.stderr or str(limits.MAX_VEHICLES) in done.stderr
