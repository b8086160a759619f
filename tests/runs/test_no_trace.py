"""Platoons leave nothing in SUMO but their driving, and SUMO's checks are off only where that is safe."""

import re
import threading
from pathlib import Path
from xml.etree import ElementTree

import pytest
from sumolib.miscutils import getFreeSocketPort

import platoon_traci
from platoon_traci.worlds.sumo.connection import installation
from tests.roads import CAR, column, platoons_at, scenario, splits, straight, vehicle
from tests.runs.test_attach import steps, sumo  # noqa: F401

SUBLANES = '<lateral-resolution value="0.8"/>'


def run(path, *words, **options):
    return platoon_traci.run(path, out=False, sumo_args=words, **options)


def two_edges(routes, *, second=300, **keywords):
    nodes = {"a": (0, 0), "b": (300, 0), "c": (300 + second, 0)}
    edges = {"one": ("a", "b", 1, 20), "two": ("b", "c", 1, 20)}
    return scenario(nodes, edges, f'<route id="r" edges="one two"/>{routes}', **keywords)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ('carFollowModel="Krauss" actionStepLength="1"', ""),
        ('carFollowModel="IDM"', SUBLANES),
        ('carFollowModel="EIDM"', ""),
    ],
)
def test_outputs_and_states_hold_nothing_of_ours(kind, options):
    cars = column(3, 150, 19) + vehicle("early", 90, 19, extra='arrivalPos="-120"')
    path = two_edges(
        f'<vType id="car" speedDev="0" {kind}/>{cars}{column(2, 70, 19, prefix="late")}',
        additional='<vTypeProbe id="probe" type="car" period="10" file="probe.xml"/>',
        options=options,
        end=26,
    )
    outputs = [f"--{name}-output={name}.xml" for name in ("fcd", "tripinfo", "vehroute")]
    saving = ["--save-state.period=2", "--save-state.suffix=.xml", "--save-state.prefix=state"]
    result = run(path, *outputs, *saving, "--vehroute-output.write-unfinished")
    assert len(platoons_at(result, 15)[0]) == 6
    assert result.summary["metrics"]["law_share"] > 0.99
    files = list(Path().glob("*.xml"))
    assert len(files) > 15
    for file in files:
        text = file.read_text().partition("-->")[2]
        assert not re.search('@|platoon|ignoreIDs" value="[^"]', text), file
    assert len(ElementTree.parse("vehroute.xml").findall("vehicle")) == 6
    assert len(ElementTree.parse("road/probe.xml").findall("timestep[@time='10.00']/vehicle")) == 6
    trips = ElementTree.parse("tripinfo.xml").findall("tripinfo")
    assert 3 < len(trips) < 6
    for trip in trips:
        lost = float(trip.get("duration")) - float(trip.get("routeLength")) / 20
        assert (float(trip.get("timeLoss")), trip.get("speedFactor")) == (
            pytest.approx(lost, abs=0.1),
            "1.00",
        )


def test_a_state_holds_no_tau_of_a_vehicle_that_enters_closely():
    flow = '<flow id="f" type="car" route="r" end="9" period="0.5" departSpeed="desired"/>'
    saving = ["--save-state.period=0.2", "--save-state.suffix=.xml", "--save-state.prefix=state"]
    result = run(straight(CAR + flow, end=6), *saving, controller="ploeg", parameters={"headway": 0.5})
    assert result.trajectories.vehicle.nunique() > 6
    assert not any("@" in file.read_text().partition("-->")[2] for file in Path().glob("state*.xml"))


@pytest.mark.parametrize(
    ("kind", "departure"),
    [
        ("", ""),
        ('carFollowModel="ACC"', 'departSpeed="desired"'),
        ('maxSpeed="19"', 'departSpeed="speedLimit"'),
    ],
)
def test_vehicles_enter_at_the_laws_gap_however_their_speed_is_written(kind, departure):
    flow = f'<flow id="f" type="car" route="r" end="15" period="0.5" departEdge="1" {departure}/>'
    path = two_edges(f'<vType id="car" tau="1.2" sigma="0" speedDev="0" {kind}/>{flow}', second=600, end=15)
    rows = run(path, controller="ploeg", parameters={"headway": 0.6}).trajectories
    assert rows.groupby("vehicle").time.min().sort_values().diff().median() < 1.15 * (7 / 19 + 0.6)


def test_a_member_waits_its_whole_stop_whatever_its_action_step():
    stop = '<stop lane="road_0" endPos="150" duration="8"/><param key="platoon.speeds" value="0 10"/>'
    path = straight(
        CAR.replace("sigma", 'actionStepLength="1" sigma') + vehicle("v", 100, 10, inside=stop), end=20
    )
    run(path, "--stop-output=stops.xml")
    stopped = ElementTree.parse("stops.xml").find("stopinfo")
    assert float(stopped.get("ended")) - float(stopped.get("started")) == pytest.approx(8, abs=1)


@pytest.mark.parametrize("model", ["Krauss", "IDM"])
def test_a_follower_heeds_a_pedestrian_in_its_gap(model):
    walker = '<person id="p" depart="3" departPos="318"><walk edges="road" arrivalPos="900"/></person>'
    car = CAR.replace("sigma", f'carFollowModel="{model}" width="3" sigma')
    path = straight(car + column(2, 300, 10, spacing=45) + walker, speed=10, end=12)
    result = run(path, "--collision-output=hits.xml", controller="cp", parameters={"gap": 40})
    assert platoons_at(result, 2) == [["v0", "v1"]]
    assert result.traffic.query("vehicle == 'v1'").speed.min() < 3
    assert not len(ElementTree.parse("hits.xml").getroot())


@pytest.mark.parametrize("model", ["Krauss", "IDM"])
def test_followers_give_way_on_a_minor_road_after_a_short_edge(model):
    nodes = {"a": (0, 0), "b": (380, 0), "c": (400, 0), "d": (700, 0), "n": (400, 200), "s": (400, -200)}
    edges = {"in": ("a", "b", 1, 14, 1), "short": ("b", "c", 1, 14, 1), "out": ("c", "d", 1, 14, 1)}
    edges |= {"down": ("n", "c", 1, 14, 3), "on": ("c", "s", 1, 14, 3)}
    crossing = (
        '<flow id="x" type="DEFAULT_VEHTYPE" from="down" to="on" end="60" period="7" departSpeed="max"/>'
    )
    car = CAR.replace("sigma", f'carFollowModel="{model}" sigma')
    path = scenario(nodes, edges, f'{car}<route id="r" edges="in short out"/>{column(8, 200, 13)}{crossing}')
    result = run(path, "--collision.check-junctions")
    assert "right of way" in dict(splits(result)).values()
    assert result.summary["metrics"]["collisions"] == 0


def test_a_truck_that_the_slope_holds_back_says_so():
    path = scenario(
        {"a": (0, 0), "b": (200, 0), "c": (1200, 0)},
        {"flat": ("a", "b", 1, 25), "up": ("b", "c", 1, 25)},
        '<vType id="car" vClass="trailer" carFollowModel="KraussPS" accel="0.7" sigma="0" speedDev="0"/>'
        f'<route id="r" edges="flat up"/>{column(3, 150, 22, spacing=40)}',
        end=25,
    )
    network = path.with_name("road.net.xml")
    climbing = r'(id="up_0"[^>]* shape="[^ ]*) ([^"]*)"'
    network.write_text(re.sub(climbing, r'\1,0 \2,60"', network.read_text()))
    assert {reason for _, reason in splits(run(path))} == {"slope"}


def test_a_cut_in_on_a_route_that_is_closed_to_cars_further_on():
    path = two_edges('<vType id="car" vClass="bus" speedDev="0"/>' + column(2, 80, 19, spacing=50), end=6)
    network = path.with_name("road.net.xml")
    network.write_text(network.read_text().replace('id="two_0"', 'id="two_0" allow="bus"'))
    with platoon_traci.Simulation(path, out=False) as sim:
        sim.run_until(2)
        sim.cut_in("v1")
        sim.run_until(5)
    assert splits(sim.result) == [("v1", "cut-in")]


def test_drivers_with_an_action_step_leave_a_platoon_lane_without_colliding():
    cars = (
        vehicle("slow", 220, 15, kind="slow")
        + vehicle("a", 100, 30)
        + vehicle("b", 200, 26, lane=2, depart=3.5)
    )
    types = CAR + '<vType id="slow" sigma="0" speedDev="0" maxSpeed="15"/>'
    path = straight(types + cars, lanes=3, speed=30, end=15)
    result = run(path, "--default.action-step-length=1", penetration=0, platoon_lane=["road_2"])
    assert result.summary["metrics"]["collisions"] == 0
    assert "road_2" not in set(result.traffic.query("time == 14").lane)


@pytest.mark.parametrize("sumo", ["libsumo"], indirect=True)
def test_a_vehicle_stays_out_for_as_long_as_open_gap_holds_it(sumo):  # noqa: F811
    sumo.start(["sumo", "-c", str(straight(CAR + column(2, 200, 24.7))), "--step-length=0.1"])
    with platoon_traci.attach(sumo, out=False) as platoons:
        steps(sumo, 2)
        sumo.vehicle.openGap("v1", 1.5, 0, duration=3, changeRate=0.1)
        while sumo.vehicle.getLeader("v1", 100)[1] < 1.5 * sumo.vehicle.getSpeed("v1") - 0.1:
            assert sumo.simulation.getTime() < 55
            sumo.simulationStep()
        steps(sumo, 3)
        assert platoons.members == {}
        steps(sumo, 2)
        assert list(platoons.members.values()) == [["v0", "v1"]]


@pytest.mark.parametrize("sumo", ["traci"], indirect=True)
def test_another_clients_speed_command_wins(sumo):  # noqa: F811
    path, port = straight(CAR + column(3, 200, 24.7)), getFreeSocketPort()

    def other_client():
        other = sumo.connect(port, host="127.0.0.1", waitBetweenRetries=0.1, numRetries=200)
        other.setOrder(2)
        steps(other, 2)
        other.vehicle.setSpeed("v1", 15)
        steps(other, 16)
        other.close(wait=False)

    thread = threading.Thread(target=other_client, daemon=True)
    thread.start()
    command = [installation.program("sumo"), "-c", str(path), "--step-length=0.1", "--num-clients=2"]
    sumo.start(command, port=port)
    sumo.setOrder(1)
    with platoon_traci.attach(sumo, out=False) as platoons:
        steps(sumo, 17)
        assert sumo.vehicle.getSpeed("v1") == 15
    sumo.close()
    thread.join(10)
    assert dict(splits(platoons.result))["v1"] == "commanded by the user's script"
    assert platoons.result.summary["metrics"]["collisions"] == 0
