"""What vehicles hear of the traffic ahead, against a count of one vehicle after another."""

import itertools
import math
from unittest import mock

import numpy as np
import pytest
import sumolib

from platoon_traci import Law, LawError, Simulation, run, simulate
from platoon_traci.plugins.loading import load_law
from platoon_traci.radio.sight import Sight
from tests.roads import CAR, HUMAN, column, scenario, straight, vehicle

STATE = ["traffic_speed", "traffic_spread", "traffic_density"]
SOURCES = ["all", "equipped", "roadside"]
MIXED = {"string": "idm*2 meso-flow", "vehicles": 13, "end": 14, "seed": 1, "out": False}


def by_place(result):
    """Each column as an array with a row for each step, and `x`, the front bumpers on one axis."""
    rows = result.trajectories.pivot(index="time", columns="index")
    table = {name: rows[name].to_numpy() for name in rows.columns.levels[0] if name != "time"}
    behind_head = np.nan_to_num(table["gap"].astype(float) + 5).cumsum(axis=1)
    x = table["position"][:, :1] - behind_head
    return table | {"x": x - x[0, -1] + 5}  # the track begins at the tail's rear bumper


def counted_on_the_track(table, step, place, sight, source="all"):
    x, speed = table["x"][step], table["speed"][step]
    if source == "roadside":
        stretch = np.floor(x / 100)
        seen = (stretch > stretch[place]) & (100 * stretch < x[place] + sight)
        speed = np.array([speed[stretch == each].mean() for each in stretch])
    else:
        seen = (x > x[place]) & (x <= x[place] + sight)
        seen &= table["equipped"][step].astype(bool) | (source == "all")
    if not seen.any():
        return [table["speed"][step, place - 1], 0, 0]
    return [speed[seen].mean(), speed[seen].std(), seen.sum() / sight]


def heard(table, step, place):
    return [table[name][step, place] for name in STATE]


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("sight", [30, 200])
def test_on_the_track_it_is_that_of_the_vehicles_in_sight(source, sight):
    table = by_place(simulate("paper", sight=sight, traffic_source=source, **MIXED))
    assert sight < 100 or np.nanmax(table["traffic_spread"]) > 1
    for step in range(1, 140, 7):
        for place in (3, 6, 12):
            expected = counted_on_the_track(table, step, place, sight, source)
            assert heard(table, step, place) == pytest.approx(expected, abs=1e-6)


def test_it_is_refreshed_at_its_period_and_arrives_late():
    table = by_place(simulate("paper", sight=200, psi_period=1, delay=0.5, **MIXED))
    for step in range(5):  # no news yet
        assert heard(table, step, 12) == pytest.approx([table["speed"][step, 11], 0, 0])
    for step in range(5, 140):
        expected = counted_on_the_track(table, (step - 5) // 10 * 10, 12, 200)
        assert heard(table, step, 12) == pytest.approx(expected, abs=1e-6)


def test_a_lost_message_leaves_the_last_one():
    table = by_place(simulate("paper", sight=200, loss=0.3, **MIXED))
    lost = []
    for step in range(10, 140):
        for place in (3, 6, 9, 12):
            now = heard(table, step, place)
            lost.append(now == heard(table, step - 1, place))
            assert lost[-1] or now == pytest.approx(counted_on_the_track(table, step, place, 200), abs=1e-6)
    assert np.mean(lost) == pytest.approx(0.3, abs=0.06)  # three standard deviations


def test_after_the_time_out_the_vehicle_ahead_stands_for_the_traffic():
    with Simulation(leader="paper", sight=200, radio_timeout=2, **MIXED) as sim:
        sim.run_until(5)
        sim.cut_radio(12, 5)
        sim.run_until(14)
    table = by_place(sim.result)
    assert heard(table, 65, 12) == heard(table, 55, 12)
    assert table["traffic_density"][65, 12] > 0
    assert heard(table, 75, 12) == pytest.approx([table["speed"][75, 11], 0, 0])
    for step, place in ((75, 9), (105, 12)):
        assert heard(table, step, place) == pytest.approx(counted_on_the_track(table, step, place, 200))


def test_both_backends_drive_a_mixed_string_alike():
    ours, sumos = (by_place(simulate("paper", backend=each, **MIXED)) for each in ("standalone", "sumo"))
    assert np.abs(ours["position"] - sumos["position"]).max() < 1e-6


def lanes_along(net, lane, route):
    """That lane, and those to which it leads along the route, inside junctions too."""
    lanes = [net.getLane(lane)]
    edge = lanes[0].getEdge().getID()
    onward = route[route.index(edge) + 1 :] if edge in route else None
    while onward != []:
        links = [c for c in lanes[-1].getOutgoing() if onward is None or c.getTo().getID() == onward[0]]
        if not links:
            break
        lanes.append(
            net.getLane(links[0].getViaLaneID()) if links[0].getViaLaneID() else links[0].getToLane()
        )
        if (edge := lanes[-1].getEdge().getID()) in route:
            onward = route[route.index(edge) + 1 :] if onward is None else onward[1:]
    return lanes


def speeds_in_sight(everyone, me, lanes, sight, source):
    speeds, start = {}, -me.lane_position
    for lane in lanes:
        on_lane = [each for each in everyone if each.lane == lane.getID()]
        for other in on_lane:
            stretch = other.lane_position // 100
            if source == "roadside":
                if 0 <= start + 100 * stretch < sight:
                    beside = [each.speed for each in on_lane if each.lane_position // 100 == stretch]
                    speeds[other.vehicle] = np.mean(beside)
            elif 0 < start + other.lane_position <= sight and (source == "all" or other.equipped):
                speeds[other.vehicle] = other.speed
        start += lane.getLength()
    return [speed for name, speed in speeds.items() if name != me.vehicle]


def assert_counted_in_sumo(path, route_of, sight, source="all"):
    """Gives the lanes from which vehicles have looked."""
    result = run(path, head="meso-flow", max_size=1, sight=sight, traffic_source=source, out=False)
    net = sumolib.net.readNet(str(path.with_name("road.net.xml")), withInternal=True)
    rows = result.trajectories.assign(time=lambda rows: rows.time.round(3)).set_index(["time", "vehicle"])
    told = dict(zip(rows.index, rows[STATE].to_numpy(float), strict=True))
    looked_from, most = set(), 0
    for time, everyone in result.traffic.groupby("time"):
        everyone = list(everyone.itertuples())
        for me in everyone:
            if (state := told.get((round(time, 3), me.vehicle))) is None:
                continue
            lanes = lanes_along(net, me.lane, route_of(me.vehicle))
            speeds = speeds_in_sight(everyone, me, lanes, sight, source)
            expected = [np.mean(speeds), np.std(speeds)] if speeds else [state[0], 0]
            assert state[:2] == pytest.approx(expected, abs=1e-5), (time, me.vehicle, me.lane)
            # Where the road ends, or a ring closes, the density is over what there is of it.
            road = min(sum(lane.getLength() for lane in lanes) - me.lane_position, sight)
            road = min(road, sum(lane.getLength() for lane in set(lanes)))
            assert source == "roadside" or state[2] == pytest.approx(len(speeds) / max(road, 1), rel=1e-4)
            looked_from.add(me.lane)
            most = max(most, len(speeds))
    assert most >= 3
    return looked_from


def flow(name, kind, route, begin, period, lane=0):
    return (
        f'<flow id="{name}" type="{kind}" route="{route}" begin="{begin}" end="40" period="{period}" '
        f'departLane="{lane}" departSpeed="max"/>'
    )


@pytest.mark.parametrize("source", SOURCES)
def test_in_sumo_it_follows_the_own_route_at_a_fork(source):
    """Those who turn left cross oncoming traffic, so their way through the junction has two lanes."""
    nodes = {"a": (0, 0), "b": (130, 0), "c": (260, 0), "d": (500, 0), "e": (260, 240)}
    edges = {
        name: (*name, 1, speed, 2)
        for name, speed in (("ab", 16), ("bc", 14), ("cd", 18), ("dc", 9), ("cb", 9))
    }
    edges["ce"] = ("c", "e", 1, 7, 1)
    routes = {"on": ["ab", "bc", "cd"], "left": ["ab", "bc", "ce"], "back": ["dc", "cb"]}
    demand = "".join(f'<route id="{name}" edges="{" ".join(route)}"/>' for name, route in routes.items())
    demand += flow("left-human", "human", "left", 0, 8) + flow("back-human", "human", "back", 0, 9)
    demand += flow("on-car", "car", "on", 2, 8) + flow("on-human", "human", "on", 4, 8)
    demand += flow("left-car", "car", "left", 6, 8)
    path = scenario(nodes, edges, CAR + HUMAN + demand, end=60)
    lanes = assert_counted_in_sumo(path, lambda name: routes[name.split("-")[0]], 300, source)
    assert {"ab_0", "bc_0", "cd_0", "ce_0"} < lanes


def test_in_sumo_it_keeps_to_the_own_lane():
    slow = '<vType id="slow" maxSpeed="12" speedDev="0"/>'
    cars = column(4, 400, 12, spacing=45, kind="slow", prefix="slow") + column(3, 200, 20, spacing=60)
    cars += column(4, 330, 22, spacing=70, kind="human", prefix="human", lane=1)
    path = straight(CAR + HUMAN + slow + cars, lanes=2, end=30)
    assert assert_counted_in_sumo(path, lambda name: ["road"], 250) == {"road_0", "road_1"}


@pytest.mark.parametrize("sight", [150, 1000])
def test_on_a_ring_each_other_vehicle_counts_once(sight):
    nodes = {"a": (0, 0), "b": (100, 0), "c": (50, 87)}
    edges = {name: (*name, 1, 12) for name in ("ab", "bc", "ca")}
    laps = list(edges) * 9
    cars = column(4, 90, 3, kind="human", prefix="human") + vehicle("v", 8, 0)
    path = scenario(nodes, edges, f'{CAR}{HUMAN}<route id="r" edges="{" ".join(laps)}"/>{cars}', end=40)
    assert {"ab_0", "bc_0", "ca_0"} <= assert_counted_in_sumo(path, lambda name: laps, sight)


@pytest.mark.parametrize("law", ["cp", "vp", "meso-mean"])
def test_psi_from_traffic_is_the_platoons_when_all_of_it_is_in_sight(law):
    """The last law brings its own ψ."""
    options = {"controller": law, "vehicles": 8, "end": 30, "seed": 1, "out": False}
    own, seen = (by_place(simulate("paper", psi_source=each, **options)) for each in ("platoon", "traffic"))
    assert np.abs(own["psi_v"]).max() > 0.1
    assert np.abs(own["position"] - seen["position"]).max() < 1e-5


def test_psi_from_traffic_covers_the_speeds_of_humans_but_not_their_gaps():
    table = by_place(simulate("paper", psi_source="traffic", sight=150, **MIXED | {"string": "idm vp"}))
    for step in range(0, 140, 7):
        x = table["x"][step]
        seen = (x > x[12]) & (x <= x[12] + 150)
        errors = table["gap_error"][step, seen & table["equipped"][step].astype(bool)]
        for name, values in (("psi_p", errors), ("psi_v", table["speed_difference"][step, seen])):
            expected = math.copysign(0.5 * values.std(), values.mean())
            assert table[name][step, 12] == pytest.approx(expected, abs=1e-6)


def test_a_laws_own_psi_is_shown_the_vehicles_in_sight():
    class Counting(type(load_law("acc").plugin)):
        def psi(self, gap_error, speed_difference):
            count = np.ones_like(gap_error).cumsum(axis=1)
            return count, count

    options = {"vehicles": 8, "end": 20, "out": False}
    table = by_place(simulate("paper", controller=Counting, psi_source="traffic", sight=100, **options))
    ahead = table["x"] - table["x"][:, -1:]
    assert table["psi_v"][:, -1].tolist() == ((ahead > 0) & (ahead <= 100)).sum(axis=1).tolist()
    assert len(set(table["psi_v"][:, -1])) > 1


def test_the_traffic_ahead_is_not_worked_out_for_a_run_that_does_not_use_it(monkeypatch):
    def refuse(*arguments):
        raise AssertionError("the traffic ahead was read")

    monkeypatch.setattr(Sight, "__init__", refuse)
    path = straight(CAR + column(3, 200, 20), end=3)
    for result in (simulate("paper", string="idm vp", end=1, out=False), run(path, head="acc", out=False)):
        assert result.trajectories[STATE].isna().all(axis=None)
    with pytest.raises(LawError, match="was read"):
        run(path, head="meso-flow", out=False)


@pytest.mark.parametrize("in_sumo", [False, True])
@pytest.mark.parametrize("radio", [{}, {"delay": 0.3, "loss": 0.5, "psi_period": 0.5}])
def test_a_late_first_read_gives_what_the_field_would_have_been_all_along(in_sumo, radio):
    def readings(first_step):
        seen, steps = [], itertools.count()

        class Late(Law):
            states = 1

            def wanted_gap(self, speed):
                return 20

            def command(self, car):
                return -car.gap_error - 2 * car.speed_difference

            def state_rate(self, car):
                if next(steps) >= first_step:
                    seen.append([car.traffic_speed, car.traffic_spread, car.command_ahead, car.head_speed])
                return 0

        options = {"controller": Late, "out": False, **radio}
        if in_sumo:
            run("highway.sumocfg", end=12.5, **options)
        else:
            simulate("paper", vehicles=6, end=12.5, **options)
        return np.array(seen[-5:])

    with mock.patch("platoon_traci.analysis.verdict.warning.instability_warning", return_value=None):
        early, late = readings(0), readings(119)
    assert early[:, 1].any()
    assert (early == late).all()


def test_in_a_jam_psi_from_traffic_moves_the_wanted_gap():
    options = {"penetration": 0.6, "psi_source": "traffic", "sight": 300, "end": 150, "record_every": 1}
    result = run("merge.sumocfg", out=False, **options)
    rows = result.trajectories.query("time >= 100 and index > 0")
    assert (rows.rho.abs() > 0.005).mean() > 0.3
    assert result.summary["metrics"]["member_collisions"] == 0
