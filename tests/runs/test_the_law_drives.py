"""In SUMO the law does the driving, at the gap that was asked for, and the numbers say when it does not."""

from pathlib import Path

import numpy as np
import pytest

import platoon_traci
from platoon_traci import Simulation
from platoon_traci.results.verdict import verdict
from tests.roads import CAR, HUMAN, column, platoons_at, scenario, splits, straight, vehicle

ROAD_MODELS = (
    "Krauss KraussOrig1 KraussPS KraussX PWagner2009 BKerner SmartSK Daniel1 IDM IDMM EIDM Wiedemann W99"
)


def run(path, **options):
    return platoon_traci.run(path, out=False, **options)


def test_a_vehicle_counts_in_the_least_gap_for_as_long_as_it_opens_its_gap():
    path = straight(CAR + column(2, 200, 24, spacing=11))
    with Simulation(path, out=False, controller="cp", parameters={"gap": 6}, opening_speed=0.5) as sim:
        sim.run_until(5)
        sim.release("v1")
        sim.run_until(16)
        sim.brake("v0", 9)
        sim.run_until(24)
    handed_back = sim.result.events.query("event == 'handback' and vehicle == 'v1'").time.item()
    assert handed_back > 16  # over 10 s after the split
    rows = sim.result.trajectories.query(f"time < {handed_back}").pivot(index="time", columns="vehicle")
    true_gap = rows.position.v0 - rows.position.v1 + 6
    assert rows.gap_ahead.v1.tolist() == pytest.approx(true_gap.tolist())
    assert not sim.result.events.reason.str.contains("nan").any()


def last_gaps(result):
    rows = result.trajectories
    return rows.gap[rows.time == rows.time.max()].dropna().tolist()


def led_by(profile, car, count, speed, spacing):
    head = vehicle("v0", 900, speed, inside=f'<param key="platoon.profile" value="{profile}"/>')
    return car + head + "".join(vehicle(f"v{i}", 900 - i * spacing, speed) for i in range(1, count))


@pytest.mark.parametrize("model", [*ROAD_MODELS.split(), "ACC", "CACC", "CC"])
def test_a_gap_of_7_m_is_kept_under_every_model_and_across_junctions(model):
    path = scenario(
        {"a": (0, 0), "b": (600, 0), "c": (800, 0), "d": (2000, 0)},
        {"one": ("a", "b", 1, 25), "two": ("b", "c", 1, 25), "three": ("c", "d", 1, 25)},
        f'<vType id="car" carFollowModel="{model}" lanesCount="1" speedDev="0"/>'
        f'<route id="r" edges="one two three"/>{column(6, 300, 24, spacing=13)}',
        end=30,
    )
    result = run(path, controller="cp", parameters={"gap": 7})
    assert last_gaps(result) == pytest.approx([7] * 5, abs=0.01)
    assert (splits(result), result.summary["metrics"]["rescues"]) == ([], 0)
    assert result.summary["metrics"]["law_share"] > 0.99


def test_a_gap_under_the_guards_floor_is_kept_only_without_it():
    path = straight(CAR + column(3, 300, 24.7, spacing=12), end=30)
    on, off = (run(path, controller="cp", parameters={"gap": 5}, safety=safety) for safety in ("on", "off"))
    assert (last_gaps(off), off.summary["warnings"]) == (pytest.approx([5, 5], abs=0.01), [])
    (warning,) = on.summary["warnings"]
    assert f"5 m was asked for, but {last_gaps(on)[0]:.1f} m was kept" in warning


@pytest.mark.parametrize(
    ("profile", "options"),
    [
        ("sine", {"controller": "vp", "lag": 0.2}),
        ("sine", {"controller": "cp", "delay": 0.1}),
        ("brake", {"controller": "ploeg", "delay": 0.1, "lag": 0.3}),
        ("brake", {"controller": "ploeg", "delay": 0.5, "lag": 0.5}),
        ("brake", {"controller": "path", "lag": 0.5}),
    ],
    ids=str,
)
def test_without_the_guard_it_moves_as_in_simulate_until_a_collision(profile, options):
    alone = platoon_traci.simulate(profile, vehicles=8, end=25, out=False, **options)
    car = '<vType id="car" minGap="0" accel="9" decel="9" maxSpeed="36" speedDev="0"/>'
    spacing = 5 + alone.trajectories.gap[1]
    cars, ballistic = led_by(profile, car, 8, 100 / 3.6, spacing), '<step-method.ballistic value="true"/>'
    in_sumo = run(straight(cars, speed=40, end=25.1, options=ballistic), safety="off", **options)
    first = alone.summary["metrics"]["first_collision"]
    steps = round(10 * (first["time"] if first else 25))
    expected, found = (each.trajectories.position.to_numpy()[: 8 * steps] for each in (alone, in_sumo))
    assert found == pytest.approx(expected, abs=1e-6)
    assert bool(in_sumo.summary["metrics"]["collisions"]) == bool(first)


def test_an_emergency_stop_that_the_law_cannot_manage_is_a_rescue_or_a_collision():
    path = straight(led_by("brake", CAR.replace("sigma", 'decel="8" sigma'), 8, 27.78, 20), speed=30, end=25)
    on, off = (run(path, controller="ploeg", delay=0.5, lag=0.5, safety=safety) for safety in ("on", "off"))
    metrics = on.summary["metrics"]
    assert (metrics["collisions"], splits(on)) == (0, [])
    assert 2.5 < metrics["min_gap"] < 3
    assert on.trajectories.extra_gap.max() < 1.5  # so the errors are the law's
    assert "rescues" in {finding.topic for finding in verdict(on.summary)}
    assert (off.summary["metrics"]["collisions"], off.summary["metrics"]["rescues"]) == (7, 0)
    assert off.summary["metrics"]["min_gap"] < 2.5  # which is SUMO's collision


def test_an_unstable_platoon_shows_errors_that_grow_to_its_tail():
    path = straight(led_by("sine", CAR, 16, 27.78, 20), speed=33, end=30)
    result = run(path, delay=0.1, lag=0.5)
    metrics = result.summary["metrics"]
    assert metrics["tail_peak_error"] > 2 * metrics["first_peak_error"]
    assert metrics["rescues"] > 10
    assert (result.trajectories.extra_gap.abs() < 1).all()


def test_a_platoon_under_path_waits_at_a_red_light_as_one():
    path = scenario(
        {"a": (0, 0), "b": (500, 0, "traffic_light"), "c": (1500, 0)},
        {"in": ("a", "b", 1, 14), "out": ("b", "c", 1, 14)},
        f'{CAR}<route id="r" edges="in out"/>{column(8, 250, 13, spacing=25)}',
        signals='<tlLogic id="b" type="static" programID="0"><phase duration="50" state="r"/>'
        '<phase duration="60" state="G"/></tlLogic>',
        end=70,
    )
    result = run(path, controller="path")
    assert (splits(result), len(platoons_at(result, 69)[0])) == ([], 8)
    moving = result.trajectories.query("time > 50 and speed > 1").groupby("vehicle").time.min()
    assert moving.max() - moving.min() < 1


@pytest.mark.parametrize("model", ["Krauss", "IDM"])
@pytest.mark.parametrize("behind", ["v3", "v5"])
def test_a_human_cuts_in_between_two_members_and_then_brakes_hard(model, behind):
    car = CAR.replace('sigma="0"', f'carFollowModel="{model}"')
    with Simulation(
        straight(car + column(6, 300, 24.7, spacing=30), end=40), parameters={"gap": 25}, out=False
    ) as sim:
        sim.run_until(10)
        sim.cut_in(behind)
        sim.run_until(10.5)
        sim.brake("cut-in.1", 9)
        sim.run_until(30)
        assert sim.state.set_index("vehicle").speed[[behind, "v5"]].max() < 0.1
    assert splits(sim.result)[0] == (behind, "cut-in")
    assert sim.result.summary["metrics"]["collisions"] == 0
    assert sim.result.trajectories.acceleration.min() >= -9 - 1e-6


def test_followers_do_not_run_into_a_head_that_sumo_stops_dead():
    closure = '<rerouter id="r" edges="in"><interval begin="12" end="99">'
    closure += '<closingLaneReroute id="out_0" disallow="all"/></interval></rerouter>'
    path = scenario(
        {"a": (0, 0), "b": (600, 0), "c": (1500, 0)},
        {"in": ("a", "b", 1, 25), "out": ("b", "c", 1, 25)},
        f'{CAR}<route id="r" edges="in out"/>{column(6, 298, 24.7)}',
        additional=closure,
        options='<ignore-route-errors value="true"/>',
        end=25,
    )
    result = run(path, controller="ploeg")
    assert result.trajectories.query("vehicle == 'v0'").acceleration.min() < -50
    assert result.summary["metrics"]["collisions"] == 0


def test_a_follower_that_cannot_keep_up_shows_it_and_leaves():
    Path("fast.csv").write_text("time,speed [m/s]\n0,20\n5,20\n15,25\n")
    slow = '<vType id="slow" maxSpeed="23" speedDev="0"><param key="platoon" value="true"/></vType>'
    cars = led_by(Path("fast.csv").absolute(), CAR, 2, 20, 20) + vehicle("v2", 860, 20, kind="slow")
    result = run(straight(slow + cars, speed=27, end=40))
    assert splits(result) == [("v2", "cannot keep up")]
    lagging = result.trajectories.query("vehicle == 'v2' and index == 2")
    assert lagging.gap_error.min() == pytest.approx(15 - lagging.gap.max(), abs=0.01)
    assert lagging.gap.max() < 50


def test_a_law_that_uses_no_radio_ignores_it():
    path = straight(CAR + column(4, 300, 24.7, spacing=37), end=15)
    silent, perfect = (run(path, controller="acc", loss=loss) for loss in (1, 0))
    assert len(platoons_at(silent, 14)[0]) == 4
    assert silent.trajectories.equals(perfect.trajectories)


def test_a_silent_follower_drives_by_the_radar_law_until_it_hears_again():
    with Simulation(
        straight(CAR + column(2, 200, 20), length=4000), controller="ploeg", end=90, out=False
    ) as sim:
        sim.run_until(2)
        sim.set_speed("v0", 20)
        sim.cut_radio("v1", 60)
        sim.run_until(61)
        state = sim.state.set_index("vehicle")
        assert state.position["v0"] + 20 - 5 - state.position["v1"] == pytest.approx(2 + 1.2 * 20, abs=0.1)
        sim.run_until(65)
        assert sim.members != {}
    assert sim.result.events.query("event == 'fallback'").time.tolist() == [3]
    assert sim.result.trajectories.query("vehicle == 'v1' and time > 1").command.notna().all()


def test_the_vehicles_that_a_scenario_has_one_ignore_stay_ignored():
    ghost = vehicle("ghost", 600, 0, kind="human", inside='<stop lane="road_0" endPos="600" duration="99"/>')
    blind = '<param key="carFollowModel.ignoreIDs" value="ghost"/>'
    cars = vehicle("v0", 300, 24.7, inside=blind) + vehicle("v1", 280, 24.7, inside=blind)
    path = straight(CAR + HUMAN + ghost + cars, options='<collision.action value="none"/>', end=20)
    with Simulation(path, head=Blind, out=False) as sim:
        sim.run_until(20)
    assert np.min(sim.result.trajectories.speed) > 20


class Blind(platoon_traci.Head):
    def command(self, road):
        return 0.0


def test_a_backlog_is_counted_and_stands_against_the_run():
    flow = '<vType id="car" sigma="0"/><flow id="f" type="car" route="r" end="60" vehsPerHour="9000"/>'
    result = run(straight(flow, length=500), penetration=0)
    metrics = result.summary["metrics"]
    assert (metrics["due"], metrics["not_inserted"]) == (150, 150 - metrics["traffic"]["all"]["vehicles"])
    assert "never got onto the road" in result.summary["warnings"][-1]
    assert [finding.topic for finding in verdict(result.summary)] == ["backlog"]


def test_a_stop_on_an_edge_parts_a_platoon_like_one_on_a_lane():
    bus = vehicle("v0", 200, 14, inside='<stop edge="road" endPos="500" duration="99"/>')
    result = run(straight(CAR + bus + vehicle("v1", 180, 14), speed=14, end=35))
    assert splits(result) == [("v1", "stop")]


def test_a_head_that_waits_for_its_followers_does_not_notice_other_platoons_forming():
    others = "".join(vehicle(f"late{i}", 60 - 20 * (i % 2), 24.7, depart=5 + i // 2 * 4) for i in range(4))
    rows = run(straight(CAR + column(3, 900, 24.7, spacing=60) + others, end=12)).trajectories
    assert rows.query("vehicle == 'v0' and time > 4").acceleration.diff().abs().max() < 0.1


def test_cars_that_drive_through_each_other_are_no_clear_run():
    path = straight(CAR + column(2, 200, 24), options='<collision.action value="none"/>')
    with Simulation(path, out=False, safety="off") as sim:
        sim.run_until(10)
        sim.brake("v0", 9)
        sim.run_until(18)
    assert sim.result.summary["metrics"]["min_gap"] < 0
    assert verdict(sim.result.summary)[0].topic == "collisions"


@pytest.mark.parametrize("step", [0.25, 0.5, 1.0])
def test_the_guard_holds_at_a_long_step(step):
    path = straight(CAR + column(5, 200, 22, spacing=30))
    with Simulation(path, out=False, controller="acc", lag=0.5, step_length=step) as sim:
        sim.run_until(15)
        sim.brake("v0", 8)
        sim.run_until(27)
    metrics = sim.result.summary["metrics"]
    assert metrics["rescues"] > 0
    assert metrics["collisions"] == 0
    assert metrics["min_gap"] > 2.5


def test_the_guard_keeps_clear_of_a_larger_collision_gap():
    path = straight(CAR + column(2, 200, 24), options='<collision.mingap-factor value="1.2"/>')
    with Simulation(path, out=False) as sim:
        sim.run_until(2)
        sim.brake("v0", 9)
        sim.run_until(8)
    metrics = sim.result.summary["metrics"]
    assert (metrics["collisions"], metrics["min_gap"]) == (0, pytest.approx(3.05, abs=0.02))
