import json
import os
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import platoon_traci
from platoon_traci import bundled
from platoon_traci.worlds.sumo.connection import installation
from tests.roads import CAR, HUMAN, column, straight, vehicle
from tools import mixed_traffic
from tools.generators.build_networks import build
from tools.validation.sumo_outputs import audited_run

FLOWS = (
    '<vType id="car"/><vType id="lorry" vClass="truck"/><vType id="bike" vClass="bicycle"/>'
    '<flow id="c" type="car" route="r" end="100" period="2.5" departSpeed="max" departLane="random"/>'
    '<flow id="l" type="lorry" route="r" end="100" period="15" departSpeed="max"/>'
    '<flow id="b" type="bike" route="r" end="1" number="1"/>'
)


def run(path, **options):
    return platoon_traci.run(path, report=False, **options)


def trips(path):
    return [trip.attrib for trip in ElementTree.parse(path).iter("tripinfo")]


@pytest.mark.parametrize(("law", "tail"), [("cp", 0.0630), ("vp", 0.0352)])
def test_the_highway_platoon_repeats_the_papers_test_among_humans(law, tail):
    result = run("highway.sumocfg", controller=law)
    metrics = result.summary["metrics"]
    assert metrics["platoon_seconds_by_size"].keys() == {"31"}
    assert (metrics["collisions"], metrics["law_share"]) == (0, 1)
    assert (metrics["first_peak_error"], metrics["tail_peak_error"]) == pytest.approx(
        (1.3361, tail), abs=1e-3
    )
    assert set(result.traffic.type) == {"equipped", "car", "truck"}


def test_the_highway_head_can_replay_another_profile():
    head = run("highway.sumocfg", head_profile="sine", end=30).trajectories.query(
        "vehicle == 'head' and time > 10"
    )
    np.testing.assert_allclose(
        head.speed, (100 + 10 * np.sin(0.4 * np.pi * (head.time - 0.1))) / 3.6, atol=1e-9
    )


def test_the_same_seed_gives_the_same_run(cli):
    for out, seed, hash_seed in (("a", 1, "1"), ("b", 1, "2"), ("c", 2, "1")):
        options = ["--end", 80, "--penetration", 0.7, "--seed", seed, "--out", out, "--no-report"]
        cli("run", "signals.sumocfg", *options, env=os.environ | {"PYTHONHASHSEED": hash_seed}, check=True)
    for name in ("trajectories.parquet", "traffic.parquet", "events.csv"):
        first, again, other = (Path(out, name).read_bytes() for out in "abc")
        assert first == again != other


@pytest.mark.parametrize(("name", "end"), [("blackwall", 120), ("onramp", 80), ("hamburg", 100)])
def test_with_nobody_equipped_every_trip_is_plain_sumos(real_scenario, name, end):
    path = real_scenario(name)
    run(
        path,
        penetration=0,
        end=end,
        sumo_args=["--tripinfo-output", "ours.xml", "--tripinfo-output.write-unfinished"],
    )
    options = f"--end {end} --step-length 0.1"
    options += " --tripinfo-output plain.xml --tripinfo-output.write-unfinished"
    command = [installation.program("sumo"), "-c", path, *options.split()]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | installation.environment())
    assert len(trips("ours.xml")) > 50
    assert trips("ours.xml") == trips("plain.xml")


@pytest.mark.parametrize(
    ("name", "end"), [("onramp", 150), ("blackwall", 300), ("i24", 250), ("hamburg", 300), ("trucks", 120)]
)
def test_platoons_are_safe_and_law_driven_on_real_scenarios(real_scenario, name, end):
    """The short form of tools/mixed_traffic.py. A city's first arrivals are too few to compare."""
    path = real_scenario(name)
    counts = audited_run(path, Path("equipped").absolute(), penetration=1, end=end, seed=1)
    baseline = audited_run(path, Path("human").absolute(), penetration=0, end=end, seed=1)
    assert counts["following_share"] > 0
    missed = mixed_traffic.misses([counts], [baseline], 0)
    if (name, missed) == ("hamburg", ["arrivals"]):
        pytest.xfail("Platoons lose about 5% of this city's arrivals, as docs/findings/validation.md says.")
    assert missed == []


def test_platoons_raise_the_throughput_of_the_merge():
    human, equipped = (
        run("merge.sumocfg", penetration=share, end=360, warm_up=210, record_every=60).summary["metrics"]
        for share in (0, 1)
    )
    assert equipped["traffic"]["all"]["throughput"] > 1.15 * human["traffic"]["all"]["throughput"]
    assert equipped["collisions"] == 0


def test_the_merges_entries_admit_its_whole_demand():
    """So the bottleneck is the merge. Its queue has not reached the entries by then."""
    metrics = run("merge.sumocfg", penetration=0, end=120).summary["metrics"]
    assert metrics["traffic"]["all"]["vehicles"] == 4800 * 120 / 3600


def test_who_is_equipped():
    path = straight(FLOWS, lanes=2, end=100)

    def equipped(**options):
        return set(run(path, record_every=10, **options).traffic.query("equipped").vehicle)

    everyone, half, quarter = equipped(), equipped(penetration=0.5), equipped(penetration=0.25)
    assert {name[0] for name in everyone} == {"c", "l"}
    assert set() < quarter < half < everyone
    assert equipped(penetration=0.5, seed=9) != half
    assert equipped(penetration=0.5, vtype="car") == {name for name in half if name[0] == "c"}


def test_only_marked_types_are_equipped_even_if_they_load_late():
    late = CAR + vehicle("v", 0, 20, depart=400)
    result = run(
        straight(
            HUMAN + vehicle("h", 0, 20, kind="human") + vehicle("i", 0, 20, kind="human", depart=300) + late,
            end=405,
        )
    )
    assert set(result.trajectories.vehicle) == {"v"}


def test_users_outputs_keep_their_types_and_agree_with_our_metrics():
    detectors = (
        '<inductionLoop id="cars" lane="road_0" pos="500" period="999" file="loop.xml" vTypes="car"/>'
        '<edgeData id="cars" file="edges.xml" vTypes="car"/>'
    )
    options = '<tripinfo-output value="trips.xml"/><device.emissions.probability value="1"/>'
    path = straight(CAR + column(6, 200, 20), length=800, additional=detectors, options=options)
    result = run(path, emissions=True)
    assert result.summary["metrics"]["max_platoon_size"] == 6
    assert ElementTree.parse("road/loop.xml").find("interval").get("nVehEntered") == "6"
    assert ElementTree.parse("road/edges.xml").find(".//edge").get("arrived") == "6"
    assert {trip["vType"].partition("@")[0] for trip in trips("road/trips.xml")} == {"car"}
    ours = result.summary["metrics"]["traffic"]["equipped"]
    assert ours["trips"] == 6
    assert ours["travel_time"] == pytest.approx(
        np.mean([float(trip["duration"]) for trip in trips("road/trips.xml")])
    )
    for name, attribute in (("fuel", "fuel_abs"), ("co2", "CO2_abs")):
        milligrams = sum(
            float(each.get(attribute)) for each in ElementTree.parse("road/trips.xml").iter("emissions")
        )
        assert ours[name] == pytest.approx(milligrams / 1e6, rel=0.005)


def test_metrics_can_be_recomputed_from_the_tables():
    result = run("signals.sumocfg", end=150, penetration=0.8)
    rows, metrics = result.trajectories, result.summary["metrics"]
    followers = rows[rows["index"] > 0]
    ended = followers.dropna(subset="acceleration")
    obeyed = (
        ended.speed + ended.acceleration * 0.1 - np.maximum(0, ended.speed + ended.command * 0.1)
    ).abs() <= 1e-6
    assert metrics["law_share"] == pytest.approx(obeyed.mean())
    assert sum(metrics["overrides"].values()) == (~obeyed).sum() > 0
    assert metrics["following_share"] == pytest.approx(len(followers) / len(rows))
    assert metrics["min_gap"] == followers.gap.min()
    humans = result.traffic.query("not equipped")
    assert metrics["traffic"]["human"]["mean_speed"] == pytest.approx(humans.speed.mean())
    assert metrics["traffic"]["human"]["speed_std"] == pytest.approx(humans.speed.std(ddof=0))
    assert (result.events.reason != "").all()
    assert run("signals.sumocfg", end=150, penetration=0.8, record_every=5).summary["metrics"] == metrics


def test_time_to_collision_is_gap_over_closing_speed():
    slow = '<vType id="slow" maxSpeed="10" speedDev="0" sigma="0"/>' + vehicle("s", 205, 10, kind="slow")
    result = run(straight(HUMAN + slow + vehicle("h", 0, 20, kind="human"), speed=20, end=5.5), penetration=0)
    assert result.summary["metrics"]["traffic"]["human"]["min_ttc"] == pytest.approx((200 - 10 * 5.4) / 10)


def test_a_collision_of_humans_is_reported_loudly(cli):
    standing = vehicle("s", 100, 0, kind="human", inside='<stop lane="road_0" endPos="100" duration="99"/>')
    path = straight(
        HUMAN + standing + vehicle("h", 85, 25, kind="human"),
        options='<collision.action value="warn"/>',
        end=5,
    )
    done = cli("run", path, "--penetration", 0, "--no-report", "--json")
    assert done.returncode == 0
    assert json.loads(done.stdout)["metrics"]["collisions"] == 1
    assert "COLLISIONS: 1" in done.stderr


@pytest.mark.parametrize("name", bundled.scenario_files())
def test_a_bundled_scenario_runs_in_plain_sumo_and_its_network_is_up_to_date(name):
    path = bundled.scenario_files()[name]
    command = [installation.program("sumo"), "-c", path, "--end", "60", "--xml-validation", "local"]
    done = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | installation.environment()
    )
    assert (done.returncode, done.stderr) == (0, "")
    build(path.with_suffix(".netccfg"), Path("rebuilt.net.xml").absolute())
    assert Path("rebuilt.net.xml").read_text() == path.with_suffix(".net.xml").read_text()
