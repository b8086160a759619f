"""Cooperative merging in SUMO, on short roads with a burst of traffic from both streams at once."""

import shutil
from pathlib import Path
from xml.etree import ElementTree

import libsumo
import numpy as np
import pytest

from platoon_traci import InputError, LawError, MergeOrder, run
from platoon_traci.worlds.merges import MergeKind
from platoon_traci.worlds.sumo.reading.merge_sites import MergeFinder
from tests.roads import CAR, HUMAN, column, scenario, vehicle
from tools.validation.merges import ROADS, counted_run

SPEED = 15
EXAMPLES = Path(__file__).parents[2] / "examples"
ROUTES = '<route id="r" edges="main out"/><route id="s" edges="side out"/>'
OUTPUTS = '<collision.check-junctions value="true"/><tripinfo-output value="trips.xml"/>'


def junction(kind, cars, *, more_nodes=(), more_edges=(), **keywords):
    nodes = {"a": (-500, 0), "b": (-480, -140), "j": (0, 0, kind), "c": (120, 0), **dict(more_nodes)}
    edges = {"main": ("a", "j", 1, SPEED, 2), "side": ("b", "j", 1, SPEED, 1), "out": ("j", "c", 1, SPEED, 2)}
    keywords.setdefault("options", OUTPUTS)
    return scenario(nodes, edges | dict(more_edges), CAR + HUMAN + ROUTES + cars, end=70, **keywords)


def lane_drop(ending, cars, **keywords):
    nodes = {"a": (-500, 0), "j": (0, 0), "c": (120, 0)}
    edges = {"main": ("a", "j", 2, SPEED), "out": ("j", "c", 1, SPEED)}
    connection = f'<connection from="main" to="out" fromLane="{1 - ending}" toLane="0"/>'
    routes = CAR + HUMAN + '<route id="r" edges="main out"/>' + cars
    return scenario(nodes, edges, routes, connections=connection, end=70, options=OUTPUTS, **keywords)


def abreast(road, count=4):
    """Two platoons side by side: m0, m1, … in the main stream, and y0, y1, … 5 m behind in the other."""
    if road in ("priority", "zipper"):
        cars = column(count, 130, SPEED, prefix="m") + column(count, 125, SPEED, prefix="y", route="s")
        return junction(road, cars)
    ending = ("right", "left").index(road)
    cars = column(count, 130, SPEED, prefix="m", lane=1 - ending) + column(
        count, 125, SPEED, prefix="y", lane=ending
    )
    return lane_drop(ending, cars)


def arrivals(path):
    return [trip.get("id") for trip in ElementTree.parse(path.with_name("trips.xml")).iter("tripinfo")]


def events(result, kind):
    found = result.events[result.events.event == kind]
    return list(zip(found.vehicle, found.reason, strict=True))


def assert_smooth(result):
    metrics, rows = result.summary["metrics"], result.trajectories
    assert (metrics["collisions"], metrics["rescues"]) == (0, 0)
    assert rows.speed.min() > SPEED / 2
    assert rows.acceleration.min() > -2.6


@pytest.mark.parametrize("road", ["right", "left", "priority", "zipper"])
def test_two_platoons_become_one_and_nobody_stops(road):
    result = run(path := abreast(road), out=False)
    assert_smooth(result)
    assert arrivals(path) == ["m0", "y0", "m1", "y1", "m2", "y2", "m3", "y3"]
    assert ("y1", "follows m1") in events(result, "partner")
    assert len(events(result, "merged")) == 4
    assert result.summary["metrics"]["law_share"] > 0.99
    assert result.trajectories.gap.min() > 2.5  # which is the gap in the lane, also beside a partner


@pytest.mark.parametrize(
    "options",
    [
        {"controller": "acc"},
        {"controller": "ploeg", "channel": "802.11p", "lag": 0.5},
        {"controller": "vp-shifted", "channel": "802.11p"},
        {"max_size": 1},
    ],
    ids=str,
)
def test_every_law_merges_and_so_do_vehicles_that_may_not_follow(options):
    result = run(path := abreast("priority", 3), out=False, **options)
    assert (result.summary["metrics"]["collisions"], len(arrivals(path))) == (0, 6)
    assert len(events(result, "merged")) == 3
    assert result.trajectories.speed.min() > 5


def test_with_merge_drivers_the_minor_road_waits():
    result = run(path := abreast("priority"), out=False, merge="drivers")
    assert events(result, "partner") == []
    assert arrivals(path) == ["m0", "m1", "m2", "m3", "y0", "y1", "y2", "y3"]


def test_a_human_driver_keeps_the_right_of_way():
    cars = vehicle("m0", 150, SPEED) + vehicle("h", 100, SPEED, kind="human")
    result = run(path := junction("priority", cars + column(2, 135, SPEED, prefix="y", route="s")), out=False)
    assert arrivals(path) == ["m0", "h", "y0", "y1"]
    assert result.traffic.query("vehicle == 'h'").speed.min() > SPEED - 1


def test_among_human_drivers_a_zipper_carries_more_than_with_nobody_equipped():
    humans, mixed = (counted_run(ROADS["zipper"], 7, {"random": True}, penetration=each) for each in (0, 0.5))
    assert mixed["passed"] > 1.1 * humans["passed"]
    assert (mixed["collisions"], mixed["teleports"]) == (0, 0)


def test_a_vehicle_whose_radio_fails_is_left_to_its_driver():
    path = abreast("right", 2)
    Path("plan.toml").write_text('[[at]]\ntime = 8\ndo = "cut_radio"\nvehicle = "y1"\nseconds = 60\n')
    result = run(path, plan="plan.toml", out=False)
    assert ("y1", "radio silent") in events(result, "merge-fallback")
    assert (result.summary["metrics"]["collisions"], len(arrivals(path))) == (0, 4)


def test_a_queue_that_stands_at_the_line_is_let_in():
    cars = column(3, 480, 0, spacing=8, prefix="y", route="s") + column(12, 440, SPEED, prefix="m")
    result = run(path := junction("priority", cars), out=False)
    order = arrivals(path)
    assert (result.summary["metrics"]["collisions"], len(order)) == (0, 15)
    assert order.index("y2") < order.index("m11")


def test_the_example_order_lets_platoons_pass_whole():
    order = shutil.copy(EXAMPLES / "merges" / "whole_platoons.py", ".")
    result = run(path := abreast("right", 3), merge_order=order, out="result", report=False)
    assert arrivals(path) == ["m0", "m1", "m2", "y0", "y1", "y2"]
    assert result.summary["metrics"]["collisions"] == 0
    assert Path("result/merge_order.py").read_bytes() == Path(order).read_bytes()


def test_a_faulty_order_is_named():
    class Broken(MergeOrder):
        def rank(self, approach):
            return approach.distance * np.nan

    path = abreast("right", 1)
    with pytest.raises(LawError, match=r"rank\(\) returned NaN"):
        run(path, merge_order=Broken, out=False)
    with pytest.raises(InputError, match="no effect with --merge drivers"):
        run(path, merge_order=Broken, merge="drivers", out=False)


def test_sumo_writes_no_foe_of_ours():
    times = ",".join(map(str, range(18, 30, 2)))
    cars = column(3, 130, SPEED, prefix="m") + column(3, 125, SPEED, prefix="y", route="s")
    options = f'{OUTPUTS}<vehroute-output value="routes.xml"/><save-state.times value="{times}"/>'
    path = junction("priority", cars, options=options + '<save-state.suffix value=".xml"/>')
    assert run(path, out=False).summary["metrics"]["collisions"] == 0
    written = [path.with_name("routes.xml"), *Path().rglob("state_*.xml")]
    assert len(written) == 7
    assert {each.get("value") for file in written for each in ElementTree.parse(file).iter("param")} <= {
        "",
        "true",
    }


def merges_of(path):
    libsumo.start(["sumo", "-c", str(path), "--no-warnings"])
    try:
        return [(site.merge.name, site.merge.kind) for site in MergeFinder(libsumo).sites()]
    finally:
        libsumo.close()


def test_only_a_place_where_two_streams_alone_meet_is_a_merge():
    assert merges_of(junction("priority", "", folder="a")) == [("side_0", MergeKind.PRIORITY)]
    assert merges_of(lane_drop(1, "", folder="b")) == [("main_1", MergeKind.LANE_END)]
    for kind in ("traffic_light", "priority_stop"):
        assert merges_of(junction(kind, "", folder=kind)) == []
    crossing = {"more_nodes": {"d": (0, 200)}, "more_edges": {"north": ("j", "d", 1, SPEED, 1)}}
    assert merges_of(junction("priority", "", folder="c", **crossing)) == []


def test_a_lane_for_u_turns_is_no_merge():
    nodes = {"a": (-500, 0), "j": (0, 0), "c": (120, 0)}
    edges = {"main": ("a", "j", 2, SPEED), "out": ("j", "c", 1, SPEED), "back": ("j", "a", 1, SPEED)}
    connections = '<connection from="main" to="out" fromLane="0" toLane="0"/>'
    connections += '<connection from="main" to="back" fromLane="1" toLane="0"/>'
    assert merges_of(scenario(nodes, edges, "", connections=connections)) == []


def test_a_follower_brakes_early_behind_a_head_that_stops_hard():
    cars = column(5, 300, SPEED, spacing=11)
    signal = '<tlLogic id="j" type="static" programID="0"><phase duration="11" state="rG"/>'
    signal += '<phase duration="3" state="ry"/><phase duration="60" state="rr"/></tlLogic>'
    path = junction("traffic_light", cars, signals=signal)
    guarded, bare = (
        run(path, parameters={"gap": 6}, end=25, safety=safety, out=False).summary["metrics"]
        for safety in ("on", "off")
    )
    assert (guarded["collisions"], guarded["rescues"]) == (0, 0)
    assert guarded["overrides"]["early braking"] > 0
    assert guarded["law_share"] < 1
    assert "early braking" not in bare["overrides"]


def test_with_sumos_speed_advice_a_platoon_meets_the_green_without_a_stop():
    signal = '<tlLogic id="j" type="static" programID="0"><phase duration="26" state="rr"/>'
    signal += '<phase duration="60" state="rG"/></tlLogic>'
    path = junction("traffic_light", column(4, 250, SPEED), signals=signal)
    advice = ["--device.glosa.probability", "1", "--device.glosa.range", "300"]
    plain, advised = (run(path, out=False, sumo_args=each) for each in ([], advice))
    assert plain.summary["metrics"]["traffic"]["all"]["stops"] > 0
    metrics, rows = advised.summary["metrics"], advised.trajectories
    assert (metrics["traffic"]["all"]["stops"], metrics["rescues"], metrics["collisions"]) == (0, 0, 0)
    assert metrics["mean_platoon_size"] > 3.5
    assert rows.groupby("vehicle").speed.last().min() > 0.9 * SPEED
