"""Entry at the law's gap, and the cross-sections, against closed forms and SUMO's induction loop."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from platoon_traci import InputError, attach, run
from tests.roads import HUMAN, scenario, straight, vehicle

PLOEG = {"controller": "ploeg", "parameters": {"headway": 0.6}}


def saturated(*, lanes=1, how="", end=50):
    kinds = '<vType id="car" tau="1.2" sigma="0" speedDev="0"/>'
    kinds += '<vType id="cacc" carFollowModel="CACC" tau="0.6" sigma="0" speedDev="0"/>'
    how += f' vehsPerHour="{7000 * lanes}" departSpeed="desired"'
    flow = f'<flow id="f" type="car" route="r" end="99" {how}/>'
    loop = '<instantInductionLoop id="loop" lane="road_0" pos="200" file="loop.xml" vTypes="car"/>'
    options = '<step-length value="0.1"/>'
    return straight(
        kinds + flow, lanes=lanes, length=1100, speed=30, additional=loop, options=options, end=end
    )


def measured(path, **options):
    return run(path, measure="road:200", warm_up=10, out=False, **options)


def entries(result):
    """Each vehicle's first row, with the one ahead in its lane."""
    rows = result.traffic.sort_values(["time", "lane", "lane_position"])
    ahead = rows.groupby(["time", "lane"])[["lane_position", "equipped"]].shift(-1)
    rows = rows.assign(gap=ahead.lane_position - rows.lane_position - 5, behind_equipped=ahead.equipped)
    return rows.drop_duplicates("vehicle").dropna(subset="gap")


@pytest.mark.parametrize(("options", "gap", "within"), [(PLOEG, 20, 0.1), ({"controller": "vp"}, 15, 0.12)])
def test_a_full_lane_carries_the_closed_form_by_sumos_own_loop(options, gap, within):
    path = saturated()
    result = measured(path, **options)
    events = list(ElementTree.parse(path.with_name("loop.xml")).getroot())
    passed = [each for each in events if each.get("state") == "leave" and float(each.get("time")) > 9.9]
    metrics = result.summary["metrics"]
    assert len(passed) * 90 == pytest.approx(3600 * 30 / (gap + 5), rel=within)
    assert metrics["flow"] == pytest.approx(len(passed) * 90, rel=0.02)
    assert metrics["collisions"] == metrics["rescues"] == 0
    fronts = {each.get("vehID"): float(each.get("time")) for each in events if each.get("state") == "enter"}
    ours = result.passages
    # SUMO stamps a state one step earlier than we do.
    assert (ours.time - ours.vehicle.map(fronts)).to_numpy() == pytest.approx(0.1, abs=0.011)
    assert ours.vehicle.tolist() == [f"f.{number}" for number in range(len(ours))]


@pytest.mark.parametrize("options", [{"penetration": 0}, {"close_entry": False}])
def test_without_close_entry_the_flow_is_that_of_human_gaps(options):
    result = measured(saturated(end=25), **options)
    assert result.summary["metrics"]["pairs"]["all"]["mean_headway"] == pytest.approx(1.5, abs=0.11)


@pytest.mark.parametrize("options", [{}, {"loss": 0.3, "max_size": 3}])
def test_only_a_vehicle_that_joins_at_once_enters_closely(options):
    path = saturated(lanes=2, how='departLane="free"', end=30)
    result = run(path, penetration=0.7, traffic_every=0.1, out=False, **PLOEG, **options)
    first = entries(result)
    close = first[first.gap < 0.95 * (2.5 + 1.2 * first.speed)]
    assert len(close) >= 4
    assert (close.equipped & close.behind_equipped).all()
    assert close.gap.min() > 18
    joins = result.events.query("event == 'join'").drop_duplicates("vehicle").set_index("vehicle").time
    assert close.vehicle.map(joins).tolist() == close.time.tolist()


def test_a_baseline_type_is_driven_by_sumo():
    result = measured(saturated(end=25), baseline_type="cacc")
    assert result.trajectories.empty
    assert set(result.vehicles.type) == {"cacc"}
    assert result.summary["metrics"]["pairs"]["all"]["mean_headway"] == pytest.approx(0.9, abs=0.01)


def test_flow_speed_and_density_of_a_steady_stream_also_at_the_end_of_the_road():
    flow = '<flow id="f" type="human" route="r" end="99" period="2" departSpeed="desired" departLane="0"/>'
    beyond = vehicle("late", 150, 20, kind="human")
    path = straight(HUMAN + beyond + flow, lanes=2, length=200, speed=20, end=40)
    result = run(path, penetration=0, measure=["road:100", "road:200"], measure_every=20, out=False)
    rows = result.flows.query("time == 20")
    assert rows.flow.tolist() == [1800, 0, 1800, 0]
    steady = rows.dropna()[["speed", "density", "headway"]].to_numpy()
    assert steady == pytest.approx(np.tile([20, 1 / 40, 2], (2, 1)), rel=1e-3)
    assert result.passages.query("vehicle == 'late'").place.tolist() == ["road:200"]
    assert result.plot("fundamental-diagram").axes[0].dataLim.y1 == 1800
    assert len(result.plot("headways").axes) == 1


@pytest.mark.parametrize(
    ("place", "message"), [("road", "EDGE:POS"), ("rod:5", "road"), ("road:5000", "only 3000 m long")]
)
def test_a_place_that_does_not_exist_is_refused(place, message):
    with pytest.raises(InputError, match=message):
        run(straight(HUMAN + vehicle("h", 5, 0, kind="human")), measure=place, out="out")
    assert not Path("out").exists()


def test_after_detaching_no_waiting_vehicle_keeps_a_short_tau():
    import libsumo

    libsumo.start(["sumo", "-c", str(saturated()), "--no-step-log"])
    try:
        with attach(libsumo, measure="road:20", out=False, **PLOEG) as platoons:
            while min(map(libsumo.vehicle.getTau, libsumo.simulation.getPendingVehicles()), default=2) > 1:
                assert libsumo.simulation.getTime() < 10
                libsumo.simulationStep()
        assert set(map(libsumo.vehicle.getTau, libsumo.simulation.getPendingVehicles())) == {1.2}
        assert set(map(libsumo.vehicle.getTypeID, libsumo.vehicle.getLoadedIDList())) == {"car"}
        assert platoons.result.passages.vehicle.tolist() == ["f.0"]
    finally:
        libsumo.close()


def test_a_vehicle_that_is_put_on_the_cross_section_counts_as_at_sumos_loop():
    truck = '<vType id="truck" vClass="trailer" sigma="0" speedDev="0" maxSpeed="20"/>'
    routes = HUMAN + truck + vehicle("t", 17, 20, kind="truck") + vehicle("c", 6, 20, kind="human", depart=4)
    passages = run(straight(routes, speed=20, end=6), measure=["road:0.7", "road:3"], out=False).passages
    assert passages.groupby("place").vehicle.agg(list).to_dict() == {"road:0.7": ["t"], "road:3": ["t", "c"]}
    assert passages.speed.to_numpy() == pytest.approx(20, rel=0.02)


def test_one_that_overtakes_in_the_oncoming_lane_counts_in_its_own_direction():
    edges = {"east": ("a", "b", 1, 25), "west": ("b", "a", 1, 25)}
    routes = HUMAN + '<vType id="slow" maxSpeed="8" sigma="0"/><route id="r" edges="east"/>'
    routes += vehicle("slow", 100, 8, kind="slow") + vehicle("fast", 10, 20, kind="human")
    path = scenario({"a": (0, 0), "b": (1000, 0)}, edges, routes, end=30)
    network = path.with_name("road.net.xml")
    for lane, other in (("east_0", "west_0"), ("west_0", "east_0")):
        neighbour = rf'\1><neigh lane="{other}"/></lane>'
        network.write_text(re.sub(f'(<lane id="{lane}"[^>]*)/>', neighbour, network.read_text()))
    places = [
        f"{edge}:{sign * at}" for at in range(110, 300, 30) for edge, sign in (("east", 1), ("west", -1))
    ]
    result = run(path, measure=places, out=False)
    assert "west_0" in set(result.traffic.lane)
    assert result.passages.groupby("place").size().to_dict() == dict.fromkeys(places[::2], 2)
    assert result.passages.speed.max() < 25.1
    assert result.traffic.groupby("vehicle").distance.diff().dropna().between(0, 25.1).all()
