"""The native bridge against the Python path, which asks libsumo one vehicle at a time."""

import os
import shutil
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import platoon_traci
from platoon_traci.worlds.sumo.bridge import building, loading
from platoon_traci.worlds.sumo.connection import installation
from platoon_traci.worlds.sumo.connection.link import SumoLink
from tests.roads import CAR, HUMAN, column, scenario, straight, vehicle

GETTERS = "Acceleration AllowedSpeed Angle CO2Emission Distance FuelConsumption LanePosition LateralSpeed "
GETTERS += "Imperfection Slope Speed SpeedWithoutTraCI StopState Tau TimeLoss"


@pytest.fixture
def sumo(monkeypatch):
    """CI must have the bridge. Elsewhere it is optional."""
    monkeypatch.delenv(building.SWITCH, raising=False)
    if loading.status() != "on":
        (pytest.fail if os.environ.get("PLATOON_TRACI_NEEDS_BRIDGE") else pytest.skip)(loading.status())
    api = installation.import_libsumo()
    yield api
    with suppress(Exception):
        api.close()


def start(sumo, path, options=""):
    options += " --step-length 0.1 --step-method.ballistic --no-step-log --no-warnings"
    sumo.start(["sumo", "-c", str(path), *options.split()])


def both_links(sumo):
    native, plain = SumoLink(sumo), SumoLink(sumo)
    plain.bridge = None
    return native, plain


def eventful_run(sumo, path, out):
    start(sumo, path, "--time-to-teleport 3")
    platoons = platoon_traci.attach(sumo, head="meso-flow", emissions=True, out=out, report=False)
    for step in range(450):
        sumo.simulationStep()
        if step == 20:
            sumo.vehicle.remove("early2")
        elif step == 25:  # another vehicle, with the ID of one that is gone
            sumo.vehicle.add("early2", "r", "car", departLane="1", departSpeed="10")
        elif step == 100:
            sumo.simulation.saveState("state.xml")
        elif step == 300:
            sumo.simulation.loadState("state.xml")
    result = platoons.detach()
    sumo.close()
    return result


def test_both_paths_give_the_same_tables_through_arrivals_teleports_removals_and_a_reload(sumo, monkeypatch):
    stands = '<stop lane="last_0" endPos="30" duration="999"/>'
    path = scenario(
        {"a": (0, 0), "b": (250, 0), "c": (330, 0), "d": (400, 0)},
        {"first": ("a", "b", 2, 20), "last": ("b", "c", 1, 20), "exit": ("c", "d", 1, 20)},
        f'{CAR}{HUMAN}<route id="r" edges="first last exit"/><route id="end" edges="last exit"/>'
        + column(3, 78, 15, route="end", prefix="early")
        + vehicle("wreck", 30, 0, kind="human", route="end", inside=stands)
        + vehicle("stuck", 22, 0, route="end")
        + column(6, 150, 15)
        + '<flow id="f" type="car" route="r" begin="1" period="3" departLane="free" departSpeed="max"/>',
    )
    native = eventful_run(sumo, path, "native")
    monkeypatch.setenv(building.SWITCH, "0")
    plain = eventful_run(sumo, path, "plain")
    assert (native.summary["bridge"], plain.summary["bridge"]) == (True, False)
    assert {"teleport", "reload", "join"} <= set(native.events.event)
    assert {"arrived", "removed"} <= set(native.events.reason)
    for table in ("trajectories", "traffic", "events"):
        assert_frame_equal(getattr(native, table), getattr(plain, table), check_exact=True)
    assert native.summary["metrics"] == plain.summary["metrics"]


def test_every_reading_is_libsumos_also_of_vehicles_that_park_or_wait_to_depart(sumo):
    parks = '<stop lane="road_0" endPos="320" duration="99" parking="true"/>'
    routes = (
        vehicle("geparktés", 300, 5, inside=parks) + column(3, 200, 20) + vehicle("late", 0, 0, depart=50)
    )
    start(sumo, straight(CAR + routes, lanes=2))
    native, plain = both_links(sumo)
    names = ["v2", "geparktés", "late", "v0", "v1"]
    for step in range(80):
        sumo.simulationStep()
        for getter in GETTERS.split():
            found = native.bridge.numbers(f"get{getter}", names, np.empty(5))
            assert found.tolist() == plain.numbers(f"get{getter}", names).tolist()
        for getter in ("getLaneID", "getTypeID", "getEmissionClass"):
            assert native.bridge.names(getter, names) == plain.values(getter, names)
        np.testing.assert_equal(native.leaders(names, 100.0), plain.leaders(names, 100.0))
        np.testing.assert_equal(native.points(names), plain.points(names))
        np.testing.assert_equal(native.lane_change_states(names, 1), plain.lane_change_states(names, 1))
        native.assign("setSpeed", names, np.array([19.9 - step / 10]), np.array([0]))
    assert sumo.vehicle.isStoppedParking("geparktés")
    assert sumo.vehicle.getSpeed("v2") == pytest.approx(12.1)
    assert native.bridge.uses_internals() == (sumo.getVersion()[1] == "SUMO 1.28.0")


@pytest.mark.parametrize("options", ["", "--lateral-resolution 0.8", "--lanechange.duration 3"])
def test_every_leader_is_libsumos_among_lane_changes_and_changing_types(sumo, options):
    flows = (
        '<vType id="slow" vClass="truck" maxSpeed="12" minGap="4"/>'
        '<flow id="a" type="car" route="r" period="1.5" departLane="random" departSpeed="max"/>'
        '<flow id="b" type="slow" route="r" period="7" departSpeed="max"/>'
    )
    start(sumo, straight(CAR + flows, lanes=2), options)
    (native, plain), pairs = both_links(sumo), 0
    for step in range(600):
        sumo.simulationStep()
        names = list(sumo.vehicle.getIDList())
        if step == 300:
            sumo.vehicletype.setMinGap("car", 1.5)
        elif step % 50 == 49:
            sumo.vehicle.setMinGap(names[step % len(names)], 1.0)
        leaders, gaps = native.leaders(names, 100.0)
        np.testing.assert_equal((leaders, gaps), plain.leaders(names, 100.0))
        pairs += np.isfinite(gaps).sum()
    assert pairs > 5000


@pytest.mark.parametrize("how", ["removed", "arrived", "state", "load", "closed"])
def test_a_vehicle_that_is_gone_gives_libsumos_own_error(sumo, how):
    start(sumo, path := straight(CAR + vehicle("v", 90, 20, depart=0.1), length=100))
    link = SumoLink(sumo)
    sumo.simulation.saveState("empty.xml")
    sumo.simulationStep(0.2)
    assert link.numbers("getSpeed", ["v"]) == [20]
    if how == "removed":
        sumo.vehicle.remove("v")
        sumo.simulationStep()
    elif how == "arrived":
        sumo.simulationStep(2)
    elif how == "closed":
        sumo.close()
    else:
        Path("none.xml").write_text(Path("empty.xml").read_text().partition("<vehicle ")[0] + "</snapshot>")
        empty = ["-n", str(path.with_name("road.net.xml"))]
        sumo.load(empty) if how == "load" else sumo.simulation.loadState("none.xml")
    with pytest.raises((sumo.TraCIException, sumo.FatalTraCIError)) as own:
        sumo.vehicle.getSpeed("v")
    for ask in (
        lambda: link.numbers("getSpeed", ["v"]),
        lambda: link.assign("setSpeed", ["v"], np.ones(1)),
        lambda: link.leaders(["v"], 50.0),
    ):
        with pytest.raises(own.type, match=str(own.value)):
            ask()


def test_version_says_whether_the_bridge_is_on(sumo, cli):
    assert "native bridge: on" in cli("--version").stdout
    off = cli("--version", env=os.environ | {building.SWITCH: "0"})
    assert f"native bridge: off, since {building.SWITCH} is 0" in off.stdout


def test_a_build_of_another_source_is_not_used(sumo, monkeypatch, tmp_path):
    folder = shutil.copytree(building.SOURCE.parent, tmp_path / "bridge")
    monkeypatch.setattr(building, "SOURCE", folder / "bridge.cpp")
    monkeypatch.setattr(loading, "_load", loading._load.__wrapped__)
    built = folder / building.library_name()
    built.write_bytes(b"damaged")
    assert "cannot be loaded" in loading.status()
    building.SOURCE.write_text("// changed")
    assert "not built" in loading.status()


def test_with_a_compiler_the_wheel_has_the_bridge_and_says_for_which_system(sumo, monkeypatch, tmp_path):
    build = pytest.importorskip("hatchling.build")
    monkeypatch.chdir(Path(__file__).parents[2])
    name = build.build_wheel(str(tmp_path))
    assert "-cp311-abi3-linux_" in name
    libraries = [file for file in zipfile.ZipFile(tmp_path / name).namelist() if file.endswith(".so")]
    assert libraries == [f"platoon_traci/worlds/sumo/bridge/{building.library_name()}"]


@pytest.mark.parametrize("compiler", ["", "false"], ids=["none", "failing"])
def test_with_no_working_compiler_the_wheel_is_pure_python(monkeypatch, tmp_path, compiler):
    build = pytest.importorskip("hatchling.build")
    monkeypatch.chdir(Path(__file__).parents[2])
    monkeypatch.delenv(building.SWITCH, raising=False)
    monkeypatch.setenv("CXX", compiler and (shutil.which(compiler) or compiler))
    monkeypatch.setenv("PATH", "")
    name = build.build_wheel(str(tmp_path))
    assert name.endswith("-py3-none-any.whl")
    files = zipfile.ZipFile(tmp_path / name).namelist()
    assert "platoon_traci/worlds/sumo/bridge/bridge.cpp" in files
    assert not any(file.endswith(".so") for file in files)
