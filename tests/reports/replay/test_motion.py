"""What a replay makes of the tables and the network."""

import gzip
from pathlib import Path

import numpy as np
import pytest

import platoon_traci
from platoon_traci import bundled
from platoon_traci.inputs.scenario.road_shape import ROAD_FILE, load_road, store_road
from platoon_traci.reports.replay import camera, page, road
from platoon_traci.reports.replay.motion import read_motion
from platoon_traci.reports.replay.page import replay_html
from platoon_traci.reports.replay.scene import scene_at
from tests.reports.folders import sample, write_folder

STORED = Path(__file__).parents[2] / "stored" / "v1"
ALL = 10**7, 10**7


def test_from_every_third_sample_vehicles_stay_on_a_ring_and_near_their_true_place():
    result = platoon_traci.run("ring.sumocfg", end=40, report=False)
    motion = read_motion(result, len(result.traffic) // 3 + 1, 1000)
    assert motion.places.stride == 3
    for time, rows in result.traffic.groupby("time"):
        scene = scene_at(motion, time)
        true = rows.set_index("vehicle").loc[[motion.names[number] for number in scene.vehicle]]
        assert len(true) == 22
        assert abs(scene.front - (true["x"] + 1j * true["y"]).values).max() < 0.6
        tangent = 1j * (scene.middle - (41.38 + 41.38j))
        assert abs(np.angle(tangent / np.exp(1j * scene.heading))).max() < 0.2


def test_a_teleported_vehicle_does_not_fly(tmp_path):
    samples = [sample(time, [("a", False, 10.0, 0, [("road", 1e4)])]) for time in range(4)]
    samples[3]["x"] = np.array([900.0])
    motion = read_motion(write_folder(tmp_path / "run", samples=samples), *ALL)
    assert [scene_at(motion, time).front[0].real for time in (1.5, 2.5, 3)] == pytest.approx([15, 20, 900])


def test_a_run_with_no_vehicle_has_no_replay(tmp_path):
    assert replay_html(write_folder(tmp_path / "run")) == ""


def test_a_replay_that_packs_too_large_is_thinned_further(merge, monkeypatch):
    whole = len(replay_html(merge))
    monkeypatch.setattr(page, "MOST_ROWS", len(merge.trajectories))
    monkeypatch.setattr(page, "MOST_BYTES", len(replay_html(merge).split('"')[3]) - 1)
    assert len(replay_html(merge)) < whole


def test_the_camera_always_has_a_vehicle_and_opens_on_a_platoon(merge):
    motion = read_motion(merge, *ALL)
    shots = camera.shots(motion)
    for time in motion.places.times:
        vehicle = [shot.vehicle for shot in shots if shot.begin <= time][-1]
        assert scene_at(motion, time).place_of(vehicle) is not None
    assert (scene_at(motion, camera.opening_time(motion, shots)).ahead >= 0).any()


def test_a_version_1_folder_has_its_road_drawn_where_vehicles_drove():
    result = platoon_traci.load(STORED / "run")
    paved = road.read_road(result, read_motion(result, *ALL))
    assert "drawn where vehicles drove" in paved.note
    points = {tuple(point) for point in paved.layers[0].lines.points}
    assert set() < points <= set(zip(result.traffic["x"], result.traffic["y"], strict=True))
    assert all(replay_html(platoon_traci.load(STORED / kind)) for kind in ("run", "simulate"))


def test_the_road_outlives_its_scenario_with_dashes_between_its_lanes(merge):
    paved = road.read_road(merge, read_motion(merge, *ALL))
    assert (paved.note, paved.is_flat) == ("", True)
    dashes = np.concatenate([layer.lines.points for layer in paved.layers if layer.dashed])
    assert set(dashes[:, 1].round(2)) == {73.6, 76.8}  # the lanes' middles are at 72, 75.2 and 78.4


def test_of_a_large_network_only_roads_near_traffic_are_drawn(made_up, monkeypatch):
    result = made_up("a")  # from x = 200 to 400, at y = 100
    lanes = "".join(f'<edge><lane index="0" shape="250,{y} 350,{y}"/></edge>' for y in (100, 5000))
    Path("net.xml").write_text(f"<net>{lanes}</net>")
    store_road([Path("net.xml")], result.path)
    monkeypatch.setattr(road, "_MOST_POINTS", 4)
    paved = road.read_road(result, read_motion(result, *ALL))
    assert "only the roads near the traffic" in paved.note
    assert {y for layer in paved.layers for y in layer.lines.points[:, 1]} == {100}


def test_a_left_hand_network_with_heights_and_a_pavement(made_up):
    lanes = """<lane index="0" allow="pedestrian" width="2" shape="0,9,5 90,9,6"/>
        <lane index="1" width="4" shape="0,6,5 90,6,6"/><lane index="2" width="4" shape="0,2,5 90,2"/>"""
    Path("net.gz").write_bytes(gzip.compress(f'<net lefthand="true"><edge>{lanes}</edge></net>'.encode()))
    result = made_up("a")
    store_road([Path("net.gz")], result.path)
    assert [lane.kind for lane in load_road(result.path).lanes] == ["path", "road", "road"]
    [dashes] = [layer for layer in road.read_road(result, read_motion(result, *ALL)).layers if layer.dashed]
    assert dashes.lines.points == pytest.approx(np.array([[0, 4], [90, 4]]))


def test_a_network_out_of_reach_stops_no_run_and_a_damaged_copy_is_named(tmp_path):
    store_road([bundled.scenario_files()["ring.sumocfg"].with_name("elsewhere.net.xml")], tmp_path)
    assert load_road(tmp_path) is None
    (tmp_path / ROAD_FILE).write_bytes(gzip.compress(b"{}")[:-4])
    with pytest.raises(platoon_traci.InputError, match=f"{ROAD_FILE} is damaged"):
        load_road(tmp_path)
