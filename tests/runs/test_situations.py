"""Situations in which platooning tools are known to go wrong, each in real SUMO."""

import math
from itertools import pairwise
from pathlib import Path

import pytest

import platoon_traci
from tests.roads import CAR, HUMAN, column, platoons_at, scenario, splits, straight, vehicle
from tools.validation.sumo_outputs import audited_run

SIX = [f"v{i}" for i in range(6)]
IDM = CAR.replace('sigma="0"', 'carFollowModel="IDM"')
models = pytest.mark.parametrize("car", [CAR, IDM], ids=["Krauss", "IDM"])
sublanes = pytest.mark.parametrize(
    "options", ["", '<lateral-resolution value="0.8"/>'], ids=["lanes", "sublanes"]
)


def safe_run(path, **options):
    """By SUMO's own outputs, nothing collides, runs a red light, is teleported or must stop dead."""
    counts = audited_run(path, Path("audit").absolute(), record_every=None, **options)
    assert [counts[name] for name in ("collisions", "red_lights", "teleports", "emergency_stops")] == [0] * 4
    return platoon_traci.load("audit/result")


def signal_road(routes):
    phases = '<phase duration="21" state="G"/><phase duration="3" state="y"/><phase duration="25" state="r"/>'
    return scenario(
        {"a": (0, 0), "b": (600, 0, "traffic_light"), "c": (2000, 0)},
        {"in": ("a", "b", 1, 14), "out": ("b", "c", 1, 14)},
        f'<route id="r" edges="in out"/>{routes}',
        signals=f'<tlLogic id="b" type="static" programID="0">{phases}</tlLogic>',
        end=80,
    )


@models
def test_a_light_turns_red_in_the_middle_of_a_platoon(car):
    result = safe_run(signal_road(car + column(12, 350, 13.8, spacing=17)))
    assert len(platoons_at(result, 10)) == 1
    assert [reason for _, reason in splits(result)] == ["signal"]
    through, waiting = sorted(platoons_at(result, 45), key=lambda members: "v0" not in members)
    rows = result.traffic.query("time == 45").set_index("vehicle")
    assert set(rows.edge[through]) == {"out"}
    assert set(rows.edge[waiting]) == {"in"}
    assert rows.speed[waiting].max() < 0.1
    # A standing platoon takes little more road than a human queue.
    assert result.trajectories.query("time == 45 and vehicle in @waiting").gap.max() < 3
    assert set(result.traffic.query("time == 79").edge) == {"out"}


@pytest.mark.parametrize("law", ["acc", "ploeg"])
def test_a_law_that_would_stand_closer_than_its_type_allows_stops_further_back(law):
    # SUMO brakes the head at its type's 4.5 m/s², so the followers need as much.
    result = safe_run(signal_road(CAR + column(4, 200, 13.8, spacing=22)), controller=law, max_decel=4.5)
    assert platoons_at(result, 48) == [SIX[:4]]
    gaps = result.trajectories.query("time == 48").gap.dropna()
    assert gaps.between(2.5, 3).all()  # from its minGap on


@pytest.mark.parametrize("green", [31, 32.3, 33.6, 34.9])
def test_followers_with_a_timid_driver_still_stop_for_yellow(green):
    phases = f'<phase duration="{green}" state="G"/><phase duration="4" state="y"/>'
    phases += '<phase duration="30" state="r"/>'
    path = scenario(
        {"a": (0, 0), "b": (1200, 0, "traffic_light"), "c": (1600, 0)},
        {"in": ("a", "b", 1, 22), "out": ("b", "c", 1, 22)},
        '<vType id="car" carFollowModel="EIDM" speedDev="0"/><route id="r" edges="in out"/>'
        + column(12, 500, 20, spacing=28),
        signals=f'<tlLogic id="b" type="static" programID="0">{phases}</tlLogic>',
        end=50,
    )
    result = safe_run(path)
    # At 31 s the head itself stops for the light, and then the platoon stays whole.
    assert {reason for _, reason in splits(result)} == ({"signal"} if green > 31 else set())


def test_a_model_that_will_not_drive_close_stops_trying():
    result = safe_run(
        straight(
            '<vType id="car" carFollowModel="ACC" speedDev="0"/>' + column(6, 300, 24, spacing=40), end=100
        )
    )
    assert result.events.query("event == 'join'").vehicle.value_counts().max() <= 5


def test_the_audit_sees_a_red_light_being_run():
    careless = CAR.replace('sigma="0"', 'sigma="0" jmDriveAfterRedTime="100"')
    counts = audited_run(signal_road(careless + column(3, 200, 13.8)), Path("audit").absolute())
    assert counts["red_lights"] == 3


def test_a_head_that_sumo_holds_back_does_not_mislead_its_followers():
    result = safe_run(signal_road(CAR + column(6, 200, 13.8, spacing=17)))
    head = result.trajectories.query("vehicle == 'v0'")
    assert (head.command - head.acceleration).max() > 4  # it asks to drive on, and SUMO stops it
    assert not splits(result)
    assert result.summary["metrics"]["first_peak_error"] < 0.8


@models
def test_a_platoon_on_a_ramp_yields(car):
    path = scenario(
        {"a": (0, 0), "s": (500, -500), "m": (500, 0), "z": (2500, 0)},
        {"main": ("a", "m", 1, 20, 2), "ramp": ("s", "m", 1, 14, 1), "on": ("m", "z", 1, 20, 2)},
        f'{car}{HUMAN}<route id="r" edges="ramp on"/><route id="through" edges="main on"/>'
        f"{column(6, 150, 13.8)}"
        '<flow id="h" type="human" route="through" begin="0" end="30" period="2" departSpeed="max"/>',
        end=100,
    )
    result = safe_run(path)
    assert platoons_at(result, 5) == [SIX]
    traffic = result.traffic
    assert traffic[~traffic.equipped].speed.min() > 19
    assert traffic[traffic.equipped].speed.min() < 0.1
    assert set(traffic.query("time == 99").edge) == {"on"}


@models
def test_a_human_ends_up_between_two_members(car):
    intruder = vehicle("h", 712, 24.7, kind="human", depart=10)
    path = straight(car + HUMAN + column(6, 525, 24.7, spacing=25) + intruder, end=90)
    result = safe_run(path, parameters={"gap": 20})
    assert platoons_at(result, 9) == [SIX]
    assert splits(result) == [("v3", "cut-in")]
    assert platoons_at(result, 89) == [SIX[:3], SIX[3:]]
    position = result.traffic.query("time == 89").set_index("vehicle").lane_position
    assert position["h"] - position["v3"] - 5 > 24.7  # its own time gap of 1 s


@sublanes
def test_a_platoon_overtakes_as_a_whole_once_the_car_beside_it_has_gone(options):
    types = '<vType id="truck" vClass="truck" maxSpeed="20"/>'
    types += '<vType id="human" maxSpeed="27" speedDev="0" sigma="0" lcKeepRight="0"/>'
    others = vehicle("truck", 500, 20, kind="truck") + vehicle("beside", 350, 27, kind="human", lane=1)
    result = safe_run(
        straight(CAR + types + column(6, 400, 25) + others, lanes=2, speed=30, options=options, end=80)
    )
    assert not splits(result)
    assert platoons_at(result, 79) == [SIX]
    position = result.traffic.pivot(index="time", columns="vehicle", values="lane_position")
    lanes = result.traffic.pivot(index="time", columns="vehicle", values="lane")
    moved = (lanes[SIX] == "road_1").idxmax()
    assert moved.max() - moved.min() <= 1
    assert position.beside[moved.min()] > position.v0[moved.min()]
    assert position.beside.diff().min() > 26.9
    assert position.v5[79] > position.truck[79]


@models
@pytest.mark.parametrize("together", [True, False])
def test_the_lane_that_a_platoon_holds_ends(car, together):
    path = scenario(
        {"a": (0, 0), "b": (2000, 0), "c": (5000, 0)},
        {"wide": ("a", "b", 2, 25), "narrow": ("b", "c", 1, 25)},
        car.replace("speedDev", 'lcKeepRight="0" lcSpeedGain="0" speedDev')
        + f'<route id="r" edges="wide narrow"/>{column(6, 150, 24.7, lane=1)}',
        connections='<connection from="wide" to="narrow" fromLane="0" toLane="0"/>',
        end=120,
    )
    result = safe_run(path, **({} if together else {"lane_changes": False, "merge": "drivers"}))
    assert platoons_at(result, 5) == [SIX]
    if together:
        assert not splits(result)
        assert result.traffic.speed.min() > 24
    else:
        assert splits(result)[0] == ("v1", "route needs another lane")
    assert set(result.traffic.query("time == 119").edge) == {"narrow"}


def test_a_member_leaves_for_its_own_route_and_the_rest_close_up():
    cars = "".join(
        vehicle(f"v{i}", 200 - 20 * i, 24.7, lane=1, route="exit" if i == 2 else "r") for i in range(6)
    )
    path = scenario(
        {"a": (0, 0), "b": (1200, 0), "c": (4000, 0), "d": (1600, -100)},
        {"before": ("a", "b", 2, 25), "after": ("b", "c", 2, 25), "off": ("b", "d", 1, 25)},
        CAR.replace("speedDev", 'lcKeepRight="0" speedDev')
        + f'<route id="r" edges="before after"/><route id="exit" edges="before off"/>{cars}',
        end=110,
    )
    result = safe_run(path)
    assert platoons_at(result, 2) == [SIX]
    assert result.traffic.query("vehicle == 'v2'").edge.iloc[-1] == "off"
    assert platoons_at(result, 109) == [["v0", "v1", "v3", "v4", "v5"]]


def test_the_head_arrives_first():
    cars = vehicle("v0", 200, 24.7, extra='arrivalPos="600"') + "".join(
        vehicle(f"v{i}", 200 - 20 * i, 24.7) for i in range(1, 6)
    )
    result = safe_run(straight(CAR + cars, end=40))
    assert splits(result) == [("v1", "arrived")]
    assert platoons_at(result, 39) == [SIX[1:]]
    assert result.trajectories.platoon.nunique() == 1
    assert result.trajectories.acceleration.abs().max() < 0.5


@models
def test_a_member_that_is_inserted_late_closes_up_gently(car):
    result = safe_run(straight(car + column(5, 100, 24.7) + vehicle("v5", 10, 24.7, depart=3), end=110))
    late = result.trajectories.query("vehicle == 'v5' and index == 5")
    assert late.gap.iloc[0] > 70
    assert late.gap.iloc[-1] == pytest.approx(15, abs=0.01)
    assert late.gap.min() > 14.95
    assert late.speed_difference.max() < 4
    assert late.acceleration.abs().max() < 1.5
    assert result.trajectories.speed.max() <= 25
    assert result.summary["metrics"]["law_share"] == 1


@models
def test_a_turn_has_a_lower_speed_limit(car):
    path = scenario(
        {"a": (0, 0), "b": (600, 0), "c": (630, 0), "d": (2500, 0)},
        {"in": ("a", "b", 1, 20), "turn": ("b", "c", 1, 6), "out": ("c", "d", 1, 20)},
        f'{car}<route id="r" edges="in turn out"/>{column(6, 150, 19.8)}',
        end=90,
    )
    result = safe_run(path, traffic_every=0.1)
    in_turn = result.traffic.query("edge == 'turn'")
    assert in_turn.vehicle.nunique() == 6
    assert in_turn.speed.max() <= 6 * 1.02
    assert platoons_at(result, 89) == [SIX]
    assert result.summary["metrics"]["law_share"] > 0.95


def test_types_come_from_a_distribution():
    types = (
        '<vTypeDistribution id="mix"><vType id="short" length="4" probability="1" speedDev="0"/>'
        '<vType id="long" length="9" probability="1" speedDev="0"/></vTypeDistribution>'
    )
    result = safe_run(straight(types + column(6, 200, 24.7, spacing=28, kind="mix"), end=50), vtype="mix")
    last = result.traffic.query("time == 49").set_index("vehicle")
    assert set(last.type) == {"short", "long"}
    assert platoons_at(result, 49) == [SIX]
    for ahead, behind in pairwise(SIX):
        length = {"short": 4, "long": 9}[last.type[ahead]]
        assert last.lane_position[ahead] - length - last.lane_position[behind] == pytest.approx(15, abs=0.05)


def test_a_ring_is_full_of_equipped_cars():
    corners = {f"n{i}": (60 * math.cos(i * math.pi / 4), 60 * math.sin(i * math.pi / 4)) for i in range(8)}
    edges = {f"e{i}": (f"n{i}", f"n{(i + 1) % 8}", 1, 6) for i in range(8)}
    routes = "".join(
        f'<route id="r{i}" edges="{" ".join(f"e{(i + k) % 8}" for k in range(8))}" repeat="9"/>'
        for i in range(8)
    )
    cars = "".join(column(2, 35, 5, spacing=22, prefix=f"v{i}.", route=f"r{i}") for i in range(8))
    result = safe_run(scenario(corners, edges, CAR + routes + cars, end=120))
    assert [len(members) for members in platoons_at(result, 119)] == [16]
    assert result.trajectories.query("time == 119").speed.min() > 5


def test_a_bus_leaves_for_its_stop_and_the_platoon_passes_it():
    bus = vehicle("v0", 200, 14, inside='<stop lane="road_0" endPos="700" duration="200"/>')
    cars = "".join(vehicle(f"v{i}", 200 - 20 * i, 14) for i in range(1, 6))
    result = safe_run(straight(CAR + bus + cars, lanes=2, speed=14, end=90))
    assert platoons_at(result, 5) == [SIX]
    assert splits(result)[0] == ("v1", "stop")
    position = result.traffic.query("time == 89").set_index("vehicle").lane_position
    assert position["v0"] == pytest.approx(700, abs=0.2)
    assert position[SIX[1:]].min() > 900


@models
def test_a_platoon_survives_an_emergency_stop_ahead_of_it(car):
    """The obstacle appears so near that nobody can stop at `decel`."""
    obstacle = vehicle(
        "h", 815, 0, kind="human", depart=20, inside='<stop lane="road_0" endPos="815" duration="99"/>'
    )
    result = safe_run(straight(car + HUMAN + column(6, 265, 24.7) + obstacle, end=40))
    assert result.trajectories.acceleration.min() < -5
    assert result.trajectories.query("time == 39").speed.max() < 0.1


def test_a_teleported_head_leaves_with_its_own_settings():
    blocker = vehicle("h", 400, 0, kind="human", inside='<stop lane="in_0" endPos="400" duration="999"/>')
    path = scenario(
        {"a": (0, 0), "b": (600, 0), "c": (2000, 0)},
        {"in": ("a", "b", 1, 14), "out": ("b", "c", 1, 14)},
        f'{CAR}{HUMAN}<route id="r" edges="in out"/>{blocker}{column(3, 200, 13.8)}',
        options='<time-to-teleport value="15"/>',
    )
    result = platoon_traci.run(path, report=False, end=50)
    assert splits(result)[0] == ("v1", "teleported")
    assert result.summary["metrics"]["teleports"] >= 1
    assert result.trajectories.query("vehicle == 'v0'").speed.iloc[-1] > 13


def test_a_follower_that_hears_nothing_falls_back_to_its_own_gap():
    options = {"loss": 0.3, "loss_burst": 40, "seed": 1, "controller": "ploeg"}
    result = safe_run(straight(CAR + column(6, 200, 24.7), end=100), **options)
    fallbacks = result.events.query("event == 'fallback'")
    assert set(fallbacks.reason) == {"radio silent"}
    first = fallbacks.iloc[0]
    rows = result.trajectories
    after = rows[(rows.vehicle == first.vehicle) & rows.time.between(first.time, first.time + 4)]
    assert len(after) > 30
    assert not (after["index"] > 0).any()


def test_max_size_is_respected():
    result = safe_run(straight(CAR + column(7, 300, 24.7, spacing=35), end=30), max_size=3)
    assert platoons_at(result, 29) == [SIX[:3], SIX[3:]]
    assert result.summary["metrics"]["not_following"]["platoon full"] > 0


@pytest.mark.parametrize(("route", "reason"), [("on", "changed lane"), ("off", "routes diverge")])
def test_a_predecessor_that_is_lost_past_a_junction_has_diverged_only_on_another_road(route, reason):
    nodes = {"a": (0, 0), "b": (200, 0), "c": (800, 0), "d": (800, -150)}
    edges = {"in": ("a", "b", 2, 25), "on": ("b", "c", 2, 25), "off": ("b", "d", 1, 25)}
    routes = "".join(f'<route id="{edge}" edges="in {edge}"/>' for edge in ("on", "off"))
    cars = vehicle("v0", 100, 25, route=route) + vehicle("v1", 55, 25, route="on")
    # It has broken down, so v0 pulls out just past the junction, while v1 is still before that.
    obstacle = (
        '<vehicle id="broken" type="human" depart="0" departPos="stop"><route edges="on"/>'
        '<stop lane="on_0" endPos="110" duration="100"/></vehicle>'
    )
    staying = CAR.replace("speedDev", 'lcKeepRight="0" lcSpeedGain="0" speedDev')
    result = platoon_traci.run(
        scenario(nodes, edges, staying + HUMAN + routes + obstacle + cars, end=12), out=False
    )
    assert splits(result) == [("v1", reason)]
