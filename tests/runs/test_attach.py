from contextlib import suppress

import numpy as np
import pytest
import traci

import platoon_traci
from platoon_traci.worlds.sumo.connection import installation
from tests.roads import CAR, column, splits, straight

SIX = [f"v{i}" for i in range(6)]
OWN = (
    "TypeID",
    "Tau",
    "Accel",
    "MaxSpeed",
    "SpeedFactor",
    "ActionStepLength",
    "LaneChangeMode",
    "SpeedMode",
    "Imperfection",
)


@pytest.fixture(params=["libsumo", "traci"])
def sumo(request):
    api = traci if request.param == "traci" else installation.import_libsumo()
    yield api
    with suppress(Exception):
        api.close()


def start(api, path, step=0.1):
    options = f"--step-length {step} --step-method.ballistic --default.action-step-length 1 --no-step-log"
    api.start([installation.program("sumo"), "-c", str(path), *options.split()])


def steps(api, seconds):
    for _ in range(round(seconds * 10)):
        api.simulationStep()


def settings_of(api, vehicle):
    return {name: getattr(api.vehicle, f"get{name}")(vehicle) for name in OWN}


@pytest.fixture
def platoons(sumo):
    start(sumo, straight(CAR + column(6, 200, 24.7)))
    attached = platoon_traci.attach(sumo, report=False)
    steps(sumo, 3)
    yield attached
    attached.detach()


def test_attach_drives_as_run_does_and_leaves_subscriptions_alone(sumo):
    options = '<default.action-step-length value="1"/>'
    path = straight(CAR + column(6, 300, 20, spacing=40), end=20, options=options)
    start(sumo, path)
    platoons = platoon_traci.attach(sumo, controller="cp", report=False)
    sumo.simulationStep()
    sumo.vehicle.subscribe("v3", [traci.constants.VAR_ANGLE])
    steps(sumo, 19.9)
    assert sumo.vehicle.getAllSubscriptionResults() == {"v3": {traci.constants.VAR_ANGLE: 90}}
    assert platoons.members == {0: SIX}
    assert platoons.state.set_index("vehicle").speed["v3"] == sumo.vehicle.getSpeed("v3")
    sumo.close()
    assert platoons.result.summary["complete"]
    assert platoons.result.trajectories.equals(
        platoon_traci.run(path, controller="cp", report=False).trajectories
    )


@pytest.mark.parametrize("model", ["Krauss", "IDM"])
@pytest.mark.parametrize("how", ["detach", "arrival"])
def test_a_vehicle_gets_exactly_its_own_settings_back(sumo, model, how):
    car = f'<vType id="car" carFollowModel="{model}" tau="1.3" speedDev="0.02"/>'
    start(sumo, straight(car + column(2, 200, 22, spacing=45)))
    sumo.simulationStep()
    sumo.vehicle.setLaneChangeMode("v1", 1365)
    before = settings_of(sumo, "v1")
    with platoon_traci.attach(sumo, report=False) as platoons:
        steps(sumo, 30)
        assert settings_of(sumo, "v1") != before
        if how == "arrival":
            sumo.vehicle.remove("v0")
            steps(sumo, 1)
            assert settings_of(sumo, "v1") == before
    assert settings_of(sumo, "v1") == before
    steps(sumo, 5)
    assert sumo.vehicle.getSpeed("v1") == sumo.vehicle.getSpeedWithoutTraCI("v1")
    assert platoons.members == {}


def test_a_vehicle_that_leaves_opens_its_gap_before_it_is_handed_back(sumo):
    start(sumo, straight(CAR + column(2, 200, 24.7)))
    with platoon_traci.attach(sumo, report=False) as platoons:
        steps(sumo, 3)
        sumo.vehicle.changeLane("v0", 0, 100)  # which takes it out of the platoon
        steps(sumo, 0.5)
        hardest = 0
        while np.isfinite(platoons.state.set_index("vehicle").command["v1"]):
            sumo.simulationStep()
            hardest = min(hardest, sumo.vehicle.getAcceleration("v1"))
            assert sumo.simulation.getTime() < 30
        assert (
            sumo.vehicle.getLeader("v1")[1]
            >= sumo.vehicle.getSpeed("v1") * sumo.vehicletype.getTau("car") - 0.2
        )
        steps(sumo, 3)
        assert min(hardest, sumo.vehicle.getAcceleration("v1")) > -1.5


def test_a_member_is_removed_by_the_users_script(sumo, platoons):
    sumo.vehicle.remove("v2")
    steps(sumo, 40)
    assert list(platoons.members.values()) == [["v0", "v1", "v3", "v4", "v5"]]
    assert [vehicle for vehicle, _ in splits(platoons.result)] == ["v3"]
    assert platoons.result.summary["metrics"]["collisions"] == 0


def test_the_scripts_own_commands_win(sumo, platoons):
    sumo.vehicle.setSpeed("v3", 15)
    sumo.vehicle.setMaxSpeed("v1", 31)
    steps(sumo, 20)
    assert sumo.vehicle.getSpeed("v3") == 15
    assert sorted(platoons.members.values()) == [SIX[:3], SIX[4:]]
    sumo.vehicle.setSpeed("v3", -1)
    steps(sumo, 20)
    assert SIX[3:] in platoons.members.values()
    assert platoons.result.summary["metrics"]["collisions"] == 0
    assert sumo.vehicle.getMaxSpeed("v1") == 31


def test_a_type_that_the_script_sets_stays(sumo, platoons):
    sumo.vehicle.setType("v5", "DEFAULT_VEHTYPE")
    steps(sumo, 10)
    platoons.detach()
    assert sumo.vehicle.getTypeID("v5") == "DEFAULT_VEHTYPE"
    assert not hasattr(sumo.vehicle.setType, "__wrapped__")


@pytest.mark.parametrize(
    ("command", "arguments"),
    [
        ("moveTo", ("road_0", 20)),
        ("moveToXY", ("road", 0, 20, -1.6)),
        ("openGap", (2, 10, 5, 0.5)),
        ("setSpeedMode", (30,)),
    ],
)
def test_a_member_that_the_script_moves_or_unchecks_leaves(sumo, platoons, command, arguments):
    getattr(sumo.vehicle, command)("v5", *arguments)
    steps(sumo, 2)
    assert platoons.members == {0: SIX[:5]}


def test_a_command_for_a_vehicle_that_is_not_yet_on_the_road_holds(sumo, platoons):
    sumo.vehicle.add("new", "r", "car", departPos="100", departSpeed="22")
    sumo.vehicle.setSpeed(vehID="new", speed=22)
    steps(sumo, 10)
    assert sumo.vehicle.getSpeed("new") == 22


@pytest.mark.parametrize("name", ["v2", "other"])
def test_one_vehicle_is_swapped_for_another_within_a_step(sumo, platoons, name):
    position = sumo.vehicle.getLanePosition("v0") + 400
    sumo.vehicle.remove("v2")
    sumo.vehicle.add(name, "r", "car")
    sumo.vehicle.moveTo(name, "road_0", position)
    steps(sumo, 2)
    assert name in set(platoons.state.vehicle)
    assert splits(platoons.result) == [("v3", "removed")]


def test_changes_to_types_reach_members_and_outlast_us(sumo, platoons):
    sumo.vehicletype.setMaxSpeed("car", 30)
    sumo.vehicle.setLength("v5", 12)
    sumo.vehicle.setMass("v5", 9000)
    steps(sumo, 5)
    assert platoons.members == {0: SIX}
    assert platoons.state.length.tolist() == [5, 5, 5, 5, 5, 12]
    assert sumo.vehicle.getMaxSpeed("v1") == 30
    platoons.detach()
    assert (sumo.vehicle.getTypeID("v1"), sumo.vehicle.getMaxSpeed("v1")) == ("car", 30)
    assert (sumo.vehicle.getMass("v5"), sumo.vehicle.getTau("v5")) == (9000, 1)


def test_closing_one_connection_leaves_the_other_watched():
    command = [
        installation.program("sumo"),
        "-c",
        str(straight(CAR + column(3, 200, 24.7))),
        "--step-length",
        "0.1",
    ]
    attached = []
    for label in ("first", "second"):
        traci.start(command, label=label)
        attached.append(platoon_traci.attach(traci, report=False))
    traci.getConnection("first").close()
    traci.switch("second")
    steps(traci, 2)
    traci.vehicle.setSpeed("v2", 15)
    steps(traci, 5)
    assert traci.vehicle.getSpeed("v2") == 15
    traci.close()
    assert [each.result.summary["end"] for each in attached] == [0, 7]


def test_a_step_that_is_too_long_is_refused(sumo):
    start(sumo, straight(CAR), step=1)
    with pytest.raises(platoon_traci.InputError, match=r"step.*--step-length 0\.1"):
        platoon_traci.attach(sumo)


def test_a_jump_over_many_steps_is_refused_and_the_vehicles_are_given_back(sumo, platoons):
    with pytest.raises(platoon_traci.InputError, match="from 3 s to 10 s at once"):
        sumo.simulationStep(10)
    assert sumo.vehicle.getTypeID("v1") == "car"
    assert not platoons.result.summary["complete"]


def test_attaching_twice_or_before_the_start_is_refused(sumo, platoons):
    with pytest.raises(platoon_traci.InputError, match="already attached"):
        platoon_traci.attach(sumo)
    sumo.close()
    with pytest.raises(platoon_traci.InputError, match="simulation started"):
        platoon_traci.attach(sumo)


def test_the_next_simulation_is_left_alone(sumo, platoons):
    sumo.close()
    start(sumo, "road/road.sumocfg")
    steps(sumo, 4)
    assert sumo.vehicle.getTypeID("v1") == "car"
    assert platoons.result.summary["end"] == 3
