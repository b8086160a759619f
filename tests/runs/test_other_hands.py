"""SUMO or a script may remove a vehicle, change its type or load the simulation again, and we follow."""

import random
import subprocess
import sys
from pathlib import Path

import pytest

import platoon_traci
from tests.roads import CAR, column, platoons_at, scenario, straight, vehicle
from tests.runs.test_attach import SIX, settings_of, start, steps, sumo  # noqa: F401

HAND = '<vType id="hand" speedDev="0" tau="1.5" accel="1.7" sigma="0.3"/>'
IDM = CAR.replace('sigma="0"', 'carFollowModel="IDM"')


@pytest.mark.parametrize("marked", [True, False])
def test_a_car_that_its_driver_takes_over_leaves_and_stays_out(sumo, marked):  # noqa: F811
    device = {"has.toc.device": "true", "device.toc.manualType": "hand", "device.toc.automatedType": "car"}
    inside = "".join(f'<param key="{key}" value="{value}"/>' for key, value in device.items())
    car = IDM if marked else '<vType id="car" speedDev="0"/>'
    start(sumo, straight(car + HAND + column(4, 200, 24.7, inside=inside)))
    with platoon_traci.attach(sumo, out=False) as platoons:
        steps(sumo, 5)
        sumo.vehicle.setParameter("v2", "device.toc.requestToC", "10")
        steps(sumo, 35)
        assert list(platoons.members.values()) == [SIX[:2]]
        own = settings_of(sumo, "v2")
    assert own["TypeID"].partition("@")[0] == "hand"  # the device itself changes a value of it
    assert [own[name] for name in ("Tau", "Accel", "SpeedFactor")] == [1.5, 1.7, 1]
    assert platoons.result.summary["metrics"]["collisions"] == 0


def test_a_car_that_a_calibrator_gives_an_equipped_type_joins():
    flow = '<flow begin="0" end="99" type="car" route="r"/>'
    path = scenario(
        {"a": (0, 0), "b": (200, 0), "c": (2000, 0)},
        {"in": ("a", "b", 1, 25), "out": ("b", "c", 1, 25)},
        column(3, 100, 24, spacing=45, kind="hand"),
        additional=f'{IDM}{HAND}<route id="r" edges="in out"/>'
        f'<calibrator id="c" edge="out" pos="0">{flow}</calibrator>',
        end=20,
    )
    result = platoon_traci.run(path, out=False)
    assert set(result.traffic.query("time == 19").type) == {"car"}
    assert platoons_at(result, 19) == [SIX[:3]]


@pytest.mark.parametrize("how", ["load", "state"])
def test_platoons_form_anew_after_a_reload(sumo, how):  # noqa: F811
    path = straight(CAR + column(6, 200, 24.7))
    start(sumo, path)
    with platoon_traci.attach(sumo, report=False) as platoons:
        steps(sumo, 3)
        sumo.simulation.saveState("state.xml")
        steps(sumo, 4)
        if how == "load":
            sumo.load(["-c", str(path), "--step-length=0.1", "--step-method.ballistic", "--no-step-log"])
        else:
            sumo.simulation.loadState("state.xml")
        steps(sumo, 5)
        assert list(platoons.members.values()) == [SIX]
    result = platoons.result
    assert "@" not in Path("state.xml").read_text()
    assert (result.summary["complete"], result.summary["end"]) == (True, 12)
    assert result.trajectories.time.is_monotonic_increasing
    assert "loaded again" in result.summary["warnings"][0]
    assert result.summary["metrics"]["min_gap"] > 14.9


def test_a_state_that_was_saved_during_a_run_loads_without_blind_followers():
    head = vehicle("v0", 200, 24.7, inside='<stop lane="road_0" endPos="900" duration="99"/>')
    path = straight(CAR + head + vehicle("v1", 180, 24.7), end=45)
    platoon_traci.run(path, end=4, out=False, sumo_args=["--save-state.times=3", "--save-state.files=s.xml"])
    loaded = platoon_traci.run(path, penetration=0, out=False, sumo_args=["--load-state=s.xml", "--begin=3"])
    assert loaded.summary["metrics"]["collisions"] == 0
    assert loaded.traffic.query("time == 44").speed.max() < 0.1


def test_the_marked_types_of_another_scenario_platoon_once_it_is_loaded(sumo):  # noqa: F811
    other = straight(CAR.replace('"car"', '"van"') + column(3, 200, 20, kind="van"), folder="other")
    start(sumo, straight(CAR + column(3, 200, 20)))
    platoons = platoon_traci.attach(sumo, out=False)
    steps(sumo, 1)
    sumo.load(["-c", str(other), "--step-length", "0.1", "--no-step-log"])
    steps(sumo, 2)
    assert list(platoons.members.values()) == [SIX[:3]]
    assert any("other route files" in text for text in platoons.result.summary["warnings"])


def test_a_script_that_just_ends_leaves_a_whole_folder():
    script = f"""
import libsumo, platoon_traci
libsumo.start(["sumo", "-c", {str(straight(CAR + column(3, 200, 24.7)))!r}, "--step-length=0.1"])
platoon_traci.attach(libsumo, out="out")
for _ in range(30):
    libsumo.simulationStep()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    result = platoon_traci.load("out")
    assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
    assert (result.summary["complete"], result.trajectories.time.max()) == (True, 2.9)
    assert Path("out/report.html").exists()


def test_a_command_that_we_cannot_see_never_leaves_a_follower_blind(sumo):  # noqa: F811
    start(sumo, straight(CAR + column(3, 200, 20)))
    set_speed = sumo.vehicle.setSpeed
    platoons = platoon_traci.attach(sumo, out=False)
    steps(sumo, 2)
    platoons.set_speed("v0", 10)
    for _ in range(100):
        set_speed("v2", 25)
        sumo.simulationStep()
    assert platoons.result.summary["metrics"]["collisions"] == 0


def test_impatience_stays_and_a_member_that_ignores_junction_leaders_leaves(sumo):  # noqa: F811
    start(sumo, straight(IDM + column(3, 200, 24.7)))
    with platoon_traci.attach(sumo, out=False) as platoons:
        steps(sumo, 2)
        sumo.vehicletype.setImpatience("car", 0.7)
        sumo.vehicle.setSpeedMode("v2", 0b111111)
        steps(sumo, 2)
        assert list(platoons.members.values()) == [SIX[:2]]
        assert sumo.vehicle.getImpatience("v1") == pytest.approx(0.7)
    assert sumo.vehicle.getSpeedMode("v2") == 0b111111


@pytest.mark.parametrize("seed", range(4))
def test_whatever_happens_to_members_the_numbers_stay_physical_and_the_settings_their_own(seed):
    api, chance = platoon_traci.worlds.sumo.connection.installation.import_libsumo(), random.Random(seed)
    types = (IDM, CAR)[seed % 2] + HAND + CAR.replace('"car"', '"other"').replace("sigma", 'tau="1.3" sigma')
    flow = '<flow id="f" type="car" route="r" end="70" period="1.3" departSpeed="max" departLane="random"/>'
    start(api, straight(types + flow, lanes=2, length=1500, options='<time-to-teleport value="5"/>', end=999))

    def stop(name):
        api.vehicle.setStop(
            name, "road", api.vehicle.getLanePosition(name) + 150, api.vehicle.getLaneIndex(name), 12
        )

    def teleport(name):
        api.vehicle.moveTo(
            name, "road_0", max(map(api.vehicle.getLanePosition, api.vehicle.getIDList())) + 60
        )

    mishaps = [
        api.vehicle.remove,
        lambda name: api.vehicle.setType(name, chance.choice(["hand", "other"])),
        stop,
        teleport,
    ]
    try:
        with platoon_traci.attach(api, controller=chance.choice(["vp", "ploeg"]), out=False) as platoons:
            for second in range(0, 80, 2):
                steps(api, 2)
                members = [name for each in platoons.members.values() for name in each]
                furthest = max(map(api.vehicle.getLanePosition, api.vehicle.getIDList()))
                if second == 20:
                    api.simulation.saveState("state.xml")
                elif second == 30:
                    api.simulation.loadState("state.xml")
                elif near := [name for name in members if api.vehicle.getLanePosition(name) < 1300]:
                    chance.choice(mishaps[: 4 if furthest < 1400 else 3])(chance.choice(near))
        for name in api.vehicle.getIDList():
            own, kind = settings_of(api, name), api.vehicle.getTypeID(name)
            assert kind in ("car", "hand", "other")
            assert [own["SpeedFactor"], own["LaneChangeMode"], own["SpeedMode"]] == [
                pytest.approx(1),
                1621,
                31,
            ]
    finally:
        api.close()
    metrics, rows = platoons.result.summary["metrics"], platoons.result.trajectories
    assert metrics["events"]["split"] > 10
    assert 0 < metrics["min_gap"] <= metrics["mean_gap"] <= metrics["max_gap"] < 300
    assert rows.speed.between(0, 25.01).all()
    assert rows.gap_error.abs().max() < 30
    assert rows.acceleration.max() < 2.61, rows[rows.acceleration > 2.61].to_string()
    traffic = metrics["traffic"]["all"]
    assert 0 < traffic["mean_speed"] <= 25
    assert traffic["trips"] == 0 or 0 < traffic["travel_time"] < 80


@pytest.mark.parametrize("command", [("setSpeed", -1), ("slowDown", 25, 0)])
def test_a_command_of_no_duration_never_leaves_a_follower_blind(sumo, command):  # noqa: F811
    start(sumo, straight(CAR + column(3, 200, 20)))
    platoons = platoon_traci.attach(sumo, out=False)
    steps(sumo, 2)
    sumo.vehicle.setSpeed("v0", 5)
    for _ in range(100):
        getattr(sumo.vehicle, command[0])("v2", *command[1:])
        sumo.simulationStep()
    assert platoons.result.summary["metrics"]["collisions"] == 0
