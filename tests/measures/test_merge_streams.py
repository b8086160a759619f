"""The flow and the delay of a merge's streams against SUMO's own outputs, and how reports show them."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from platoon_traci import InputError, run, sweep
from platoon_traci.reports.pages import comparison, run_page
from platoon_traci.reports.report import report
from tests.roads import CAR, HUMAN, column, scenario, vehicle
from tests.runs.test_merging import SPEED, abreast

END = 80
OUTPUTS = (
    '<tripinfo-output value="trips.xml"/><tripinfo-output.write-unfinished value="true"/>'
    '<tripinfo-output.write-undeparted value="true"/>'
)


def overloaded(kind):
    """More come than get through or even enter. Trips end at the merge, so all their delay is due to it."""
    nodes = {"a": (-200, 0), "b": (-190, -60), "j": (0, 0, kind), "c": (100, 0)}
    edges = {"main": ("a", "j", 1, SPEED, 2), "out": ("j", "c", 1, SPEED, 2), "side": ("b", "j", 1, SPEED, 1)}
    ways = {"main": 'from="main"', "yielding": 'from="side"'}
    if kind == "lane drop":
        nodes["j"], edges["main"] = (0, 0), ("a", "j", 2, SPEED)
        del nodes["b"], edges["side"]
        ways = {"main": 'from="main" departLane="1"', "yielding": 'from="main" departLane="0"'}
    flows = "".join(
        f'<flow id="{stream}" type="car" {way} to="out" period="1.5" departSpeed="max" arrivalPos="0"/>'
        for stream, way in ways.items()
    )
    return scenario(nodes, edges, CAR + flows, end=END, options=OUTPUTS)


def by_sumo(path, stream):
    trips = ElementTree.parse(path.with_name("trips.xml")).iter("tripinfo")
    trips = [trip for trip in trips if trip.get("id").startswith(stream)]
    return {
        "vehicles": len(trips),
        "flow": sum(float(trip.get("arrival")) > 0 for trip in trips) * 3600 / END,
        "delay": np.mean([float(trip.get("timeLoss")) + float(trip.get("departDelay")) for trip in trips]),
    }


@pytest.mark.parametrize(
    ("kind", "options"),
    [("priority", {"penetration": 0}), ("zipper", {"merge": "drivers"}), ("priority", {})],
    ids=str,
)
def test_each_stream_has_sumos_flow_and_delay_with_the_queue(kind, options):
    metrics = run(path := overloaded(kind), out=False, **options).summary["metrics"]
    assert metrics["not_inserted"] > 0
    for stream, ours in metrics["merges"]["side_0"].items():
        theirs = by_sumo(path, stream)
        assert ours["vehicles"] == pytest.approx(theirs["vehicles"], abs=1)
        assert ours["flow"] == pytest.approx(theirs["flow"], abs=3600 / END)  # one may be in the junction
        assert ours["delay"] == pytest.approx(theirs["delay"], rel=0.03, abs=0.5)


def test_at_a_lane_drop_the_two_streams_add_up_to_sumos_totals():
    metrics = run(path := overloaded("lane drop"), out=False, penetration=0).summary["metrics"]
    streams, theirs = metrics["merges"]["main_0"].values(), by_sumo(path, "")
    vehicles, flows, delays = np.array([[each[key] for key in theirs] for each in streams]).T
    assert vehicles.sum() == pytest.approx(theirs["vehicles"], abs=1)
    assert flows.sum() == pytest.approx(theirs["flow"], abs=3600 / END)
    assert np.average(delays, weights=vehicles) == pytest.approx(theirs["delay"], rel=0.03)


def test_neither_a_delay_further_back_nor_a_vehicle_that_turns_off_is_the_merges():
    nodes = {"z": (-500, 0), "a": (-400, 0, "traffic_light"), "f": (-200, 0), "x": (-100, 60)}
    nodes |= {"b": (-190, -60), "j": (0, 0), "c": (100, 0)}
    ways = {"far": "za", "near": "af", "main": "fj", "out": "jc", "exit": "fx"}
    edges = {name: (*ends, 1, SPEED, 2) for name, ends in ways.items()} | {"side": ("b", "j", 1, SPEED, 1)}
    routes = '<route id="r" edges="far near main out"/><route id="s" edges="side out"/>'
    routes += '<route id="off" edges="near exit"/>' + vehicle("late", 10, SPEED, kind="human")
    routes += "".join(vehicle(route, 10, SPEED, kind="human", route=route) for route in ("s", "off"))
    signal = '<tlLogic id="a" type="static" programID="0"><phase duration="25" state="r"/>'
    signal += '<phase duration="99" state="G"/></tlLogic>'
    metrics = run(scenario(nodes, edges, HUMAN + routes, signals=signal), out=False).summary["metrics"]
    main = metrics["merges"]["side_0"]["main"]
    assert (main["vehicles"], main["flow"]) == (2, pytest.approx(60))
    assert main["delay"] < 2 < metrics["traffic"]["all"]["delay"]


def test_a_study_compares_a_stream_by_its_column():
    name = "merges.side_0.yielding.flow"
    definition = {"scenario": str(overloaded("priority")), "vary": {"merge": ["drivers", "cooperative"]}}
    study = sweep(definition | {"compare": {"metrics": [name]}}, jobs=1, report=False, quiet=True)
    assert study.comparison.query("metric == @name and merge == 'cooperative'").difference.item() > 300
    assert "Flow, yielding stream at side" in (study.path / "comparison.tex").read_text()


def test_the_warm_up_is_left_out():
    streams = run(abreast("priority"), out=False, warm_up=60).summary["metrics"]["merges"]
    assert streams == {}


def test_the_diagram_has_both_streams_on_one_axis():
    result = run(abreast("right"), out=False)
    close_up = result.plot("merge").axes[2]
    for lines in close_up.collections:
        (before, place_before), (after, place) = np.transpose(lines.get_segments(), (1, 2, 0))
        assert ((place_before < 0) & (place >= 0)).sum() == 4
        assert (place - place_before <= 1.01 * SPEED * (after - before)).all()
    assert len(close_up.collections) == 2
    with pytest.raises(InputError, match="main_0"):
        result.plot("merge", merge="main_1")


def test_reports_show_a_merge_and_its_name_stays_text(monkeypatch):
    # The other figures take long to draw.
    monkeypatch.setattr(run_page, "SECTIONS", {"Merges": run_page.SECTIONS["Merges"]})
    monkeypatch.setattr(comparison, "save_figures", lambda folder, figures: {})
    nodes = {"a": (-200, 0), "b": (-190, -60), "j": (0, 0), "c": (100, 0)}
    edges = {"main": ("a", "j", 1, SPEED, 2), "out": ("j", "c", 1, SPEED, 2), "$x^$": ("b", "j", 1, SPEED, 1)}
    routes = '<route id="r" edges="main out"/><route id="s" edges="$x^$ out"/>'
    routes += column(2, 50, SPEED, kind="human") + column(2, 50, SPEED, kind="human", prefix="y", route="s")
    result = run(scenario(nodes, edges, HUMAN + routes, end=30), out="result")
    page = Path("result/report.html").read_text(encoding="utf-8")
    assert "<td>$x^$_0</td><td>yielding</td>" in page
    assert 'id="merge"' in page
    side_by_side = report(result, result, out="both").read_text(encoding="utf-8")
    assert '$x^$_0, yielding: Flow (vehicles/h)</td><td class="number">240' in side_by_side
