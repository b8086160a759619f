"""The safety measures against SUMO's ssm device and against the trajectories."""

from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.lines import Line2D

from platoon_traci import Simulation, run, simulate
from tests.roads import CAR, HUMAN, scenario, straight, vehicle


@pytest.mark.parametrize(("kind", "crowd"), [("human", 0), ("car", 0), ("car", 31)])
def test_a_cut_in_measures_as_by_sumos_ssm_device(kind, crowd):
    slow = '<vType id="slow" maxSpeed="15" sigma="0" speedDev="0" lcAssertive="9" lcKeepRight="0"/>'
    ssm = {"probability": 1, "measures": "TTC DRAC", "thresholds": "9 0.1", "range": 80, "file": "ssm.xml"}
    options = "".join(f'<device.ssm.{key} value="{value}"/>' for key, value in ssm.items())
    routes = CAR + HUMAN + slow + vehicle("fast", 10, 25, kind=kind, lane=1)
    routes += vehicle("slow", 68, 15, kind="slow", lane=0)
    routes += "".join(vehicle(f"far{n}", 500 + 70 * n, 25, kind="human") for n in range(crowd))
    path = straight(routes, lanes=2, options=options + '<step-length value="0.1"/>', end=9)
    with Simulation(path, out=False) as simulation:
        simulation.run_until(0.1)
        vehicles = simulation._loop.world.link.api.vehicle
        for name in ("fast", "slow"):
            vehicles.setLaneChangeMode(name, 0)
        simulation.run_until(3.3)
        vehicles.changeLane("slow", 1, 9)
        simulation.run()
    conflict = ElementTree.parse(path.with_name("ssm.xml")).find("conflict[@ego='fast']")
    pair = "human_behind_human" if kind == "human" else "equipped_behind_human"
    ours = simulation.result.summary["metrics"]["pairs"][pair]
    assert ours["min_ttc"] == pytest.approx(float(conflict.find("minTTC").get("value")), abs=0.006)
    assert ours["max_drac"] == pytest.approx(float(conflict.find("maxDRAC").get("value")), abs=0.006)
    assert ours["time_under_ttc"] > 0
    assert ours["time_braking_hard"] > 0


def pair_on_two_edges(routes, **keywords):
    nodes = {"a": (0, 0), "b": (200, 0), "c": (400, 0), "side": (100, -60)}
    edges = {"in": ("a", "b", 1, 25, 2), "out": ("b", "c", 1, 25, 2), "minor": ("side", "b", 1, 25, 1)}
    ways = '<route id="r" edges="in out"/><route id="minor" edges="minor out"/><route id="out" edges="out"/>'
    path = scenario(nodes, edges, HUMAN + ways + routes, **keywords)
    return run(path, penetration=0, step_length=0.1, out=False).summary["metrics"]["pairs"]["all"]


@pytest.mark.parametrize("start", [165, 185, 195])
def test_a_leader_counts_on_the_next_edge_and_inside_the_junction(start):
    slow = '<vType id="slow" maxSpeed="3" sigma="0" speedDev="0"/>'
    fast = vehicle("fast", 100, 25, kind="human", depart=6)
    ssm = {"probability": 1, "measures": "TTC DRAC", "thresholds": "9 0.1", "range": 200, "file": "ssm.xml"}
    options = "".join(f'<device.ssm.{key} value="{value}"/>' for key, value in ssm.items())
    ours = pair_on_two_edges(
        slow + vehicle("slow", start - 10, 3, kind="slow") + fast, options=options, end=16
    )
    conflict = ElementTree.parse("road/ssm.xml").find("conflict[@ego='fast']")
    assert ours["min_ttc"] == pytest.approx(float(conflict.find("minTTC").get("value")), abs=0.006)
    assert ours["max_drac"] == pytest.approx(float(conflict.find("maxDRAC").get("value")), abs=0.006)


def test_a_vehicle_that_merges_is_nobodys_leader_until_it_is_in_line():
    slow = '<vType id="slow" maxSpeed="1" sigma="0" speedDev="0"/>'
    routes = (
        slow + vehicle("major", 180, 1, kind="slow") + vehicle("minor", 20, 10, kind="human", route="minor")
    )
    assert pair_on_two_edges(routes, end=14)["min_ttc"] is None


def test_to_pass_within_a_wide_lane_is_no_conflict():
    bikes = "".join(
        f'<vType id="{side}" vClass="motorcycle" maxSpeed="{speed}" latAlignment="{side}" speedDev="0"/>'
        for side, speed in (("left", 20), ("right", 5))
    )
    routes = vehicle("slow", 60, 5, kind="right", extra='departPosLat="right"')
    routes += vehicle("fast", 10, 20, kind="left", extra='departPosLat="left"')
    path = straight(bikes + routes, options='<lateral-resolution value="0.4"/>', end=6)
    result = run(path, penetration=0, out=False)
    assert result.traffic.groupby("vehicle").lane_position.max().idxmax() == "fast"
    assert result.summary["metrics"]["pairs"]["all"]["time_under_ttc"] == 0


def test_a_collision_that_lasts_counts_once():
    stop = '<stop lane="road_0" endPos="{}" duration="99"/>'
    routes = "".join(vehicle(f"s{n}", 100 * n, 0, kind="human", inside=stop.format(100 * n)) for n in (1, 2))
    routes += "".join(vehicle(f"v{n}", 100 * n - 3, 0, kind="human", depart=2 * n) for n in (1, 2))
    options = '<collision.action value="warn"/><statistic-output value="counts.xml"/>'
    metrics = run(straight(HUMAN + routes, options=options, end=6), penetration=0, out=False).summary[
        "metrics"
    ]
    assert (
        metrics["collisions"]
        == int(ElementTree.parse("road/counts.xml").find("safety").get("collisions"))
        == 2
    )


@pytest.mark.parametrize("action", ["warn", "teleport", "remove"])
def test_a_collision_from_the_side_closes_at_both_speeds(action):
    nodes = {"w": (-100, 0), "e": (100, 0), "s": (0, -100), "n": (0, 100), "c": (0, 0)}
    edges = {a + b: (a, b, 1, 10) for a, b in ("wc", "ce", "sc", "cn")}
    blind = 'jmIgnoreFoeProb="1" jmIgnoreFoeSpeed="99" jmIgnoreJunctionFoeProb="1"'
    routes = f'<vType id="blind" sigma="0" speedDev="0" decel="30" emergencyDecel="30" {blind}/>'
    routes += '<route id="x" edges="wc ce"/><route id="y" edges="sc cn"/>'
    routes += vehicle("x", 51, 10, kind="blind", route="x") + vehicle("y", 50, 10, kind="blind", route="y")
    options = f'<collision.check-junctions value="true"/><collision.action value="{action}"/>'
    result = run(scenario(nodes, edges, routes, options=options, end=8), penetration=0, out=False)
    assert result.summary["metrics"]["max_closing_speed"] == pytest.approx(10 * 2**0.5, rel=0.05)


def test_jerk_comes_from_every_step():
    result = run(straight(CAR + vehicle("v", 10, 20), end=6), out=False)
    jerk = np.diff([0, *result.trajectories.acceleration]) / 0.1
    ours = result.summary["metrics"]["traffic"]["all"]["rms_jerk"]
    assert ours == pytest.approx((jerk**2).mean() ** 0.5, rel=0.03)


def test_a_stops_jump_is_no_teleport():
    nodes = {"a": (0, 0), "b": (200, 0), "c": (0, 50), "d": (200, 50)}
    edges = {"one": ("a", "b", 1, 20), "two": ("c", "d", 1, 20)}
    inside = '<route edges="one two"/><stop edge="one" endPos="50" duration="1" jump="2"/>'
    path = scenario(nodes, edges, f'{CAR}<vehicle id="v" type="car" depart="0">{inside}</vehicle>', end=40)
    metrics = run(path, out=False).summary["metrics"]
    assert (metrics["teleports"], metrics["traffic"]["all"]["trips"]) == (0, 1)


def test_a_mixed_string_is_measured_by_pair_from_every_step():
    result = simulate("brake", string="idm acc acc", vehicles=4, lag=0.3, end=20, ttc_threshold=4, out=False)
    rows = result.trajectories.query("time > 0 and gap > 0 and speed_difference > 1e-6")
    for name, pair in enumerate(
        ("human_behind_equipped", "equipped_behind_human", "equipped_behind_equipped"), 1
    ):
        own, ours = rows[rows.vehicle == str(name)], result.summary["metrics"]["pairs"][pair]
        ttc = own.gap / own.speed_difference
        assert ours["min_ttc"] == pytest.approx(ttc.min())
        assert ours["time_under_ttc"] == pytest.approx(0.1 * (ttc < 4).sum(), abs=0.11)
        assert ours["max_drac"] == pytest.approx((own.speed_difference / (2 * ttc)).max())
        hard = result.trajectories.query(f"vehicle == '{name}' and acceleration <= -3")
        assert ours["time_braking_hard"] == pytest.approx(0.1 * len(hard))


def test_a_collision_has_its_closing_speed_and_its_pair():
    standing = vehicle("s", 100, 0, kind="human", inside='<stop lane="road_0" endPos="100" duration="99"/>')
    options = '<collision.action value="warn"/><step-length value="0.1"/>'
    result = run(straight(CAR + HUMAN + standing + vehicle("v", 85, 25), options=options, end=2), out=False)
    event = result.events.query("event == 'collision'").iloc[0]
    speed = result.trajectories.query(f"vehicle == 'v' and time == {event.time}").speed.item()
    expected = {"collisions": 1, "max_closing_speed": pytest.approx(speed)}
    assert result.summary["metrics"]["collisions_by_pair"] == {"equipped_behind_human": expected}
    assert event.reason.endswith(f"closing at {speed:.2f} m/s")


def test_a_collision_that_ends_a_trip_is_marked_in_the_time_space_diagram():
    standing = vehicle("s", 100, 0, kind="human", inside='<stop lane="road_0" endPos="100" duration="99"/>')
    path = straight(
        CAR + HUMAN + standing + vehicle("v", 65, 25), options='<step-length value="0.1"/>', end=4
    )
    lines = run(path, out=False).plot("time-space").findobj(Line2D)
    [(time, place)] = next(line for line in lines if line.get_label() == "collision").get_xydata()
    assert 1 < time < 2
    assert place == pytest.approx(93, abs=3)
