"""Delay, stops and waiting time, against the tripinfo of plain SUMO."""

import os
import subprocess
from xml.etree import ElementTree

import pandas as pd
import pytest

import platoon_traci
from platoon_traci.worlds.sumo.connection import installation
from tests import roads

TRIPINFO = ["--tripinfo-output.write-unfinished", "--tripinfo-output.write-undeparted"]
DEMAND = """
<vType id="car"/><vType id="bike" vClass="bicycle"/>
<flow id="main" type="car" from="west" to="east" end="200" period="exp(0.6)"/>
<flow id="side" type="car" from="south" to="north" end="200" period="7" departSpeed="max"/>
<trip id="bus" type="car" from="south" to="east" depart="3">
    <stop lane="east_0" endPos="50" duration="9"/>
</trip>
<trip id="bike" type="bike" from="south" to="north" depart="20.5"/>
<trip id="last" type="car" from="south" to="east" depart="120"/>
"""


def crossing(**keywords):
    """A signal that passes far less than its demand."""
    nodes = {"w": (-120, 0), "e": (200, 0), "s": (0, -120), "n": (0, 200), "c": (0, 0, "traffic_light")}
    ends = {"west": ("w", "c"), "east": ("c", "e"), "south": ("s", "c"), "north": ("c", "n")}
    return roads.scenario(nodes, {name: (*pair, 1, 14) for name, pair in ends.items()}, DEMAND, **keywords)


def tripinfo(path):
    trips = pd.DataFrame([each.attrib for each in ElementTree.parse(path).iter("tripinfo")]).set_index("id")
    trips = trips[["depart", "departDelay", "timeLoss", "waitingCount", "waitingTime"]].astype(float)
    return trips.assign(delay=trips.timeLoss + trips.departDelay).sort_index()


def plain_sumo(scenario, *arguments):
    command = [installation.program("sumo"), "-c", scenario, "--tripinfo-output", "plain.xml", *TRIPINFO]
    environment = os.environ | installation.environment()
    subprocess.run([*command, *map(str, arguments)], check=True, capture_output=True, env=environment)
    return tripinfo("plain.xml")


def assert_agrees(result, theirs):
    ours, means = result.vehicles.set_index("vehicle").sort_index(), result.summary["metrics"]["traffic"]
    assert list(ours.index) == list(theirs.index)
    assert list(ours.departed.notna()) == list(theirs.depart >= 0)
    assert list(ours.stops) == list(theirs.waitingCount)
    assert list(ours.waiting_time) == pytest.approx(list(theirs.waitingTime), abs=1e-6)
    assert list(ours.delay) == pytest.approx(list(theirs.delay), abs=0.25)
    assert means["all"]["delay"] == pytest.approx(theirs.delay.mean(), abs=0.02)
    assert means["all"]["stops"] == pytest.approx(theirs.waitingCount.mean())
    assert means["all"]["waiting_time"] == pytest.approx(theirs.waitingTime.mean())


@pytest.mark.parametrize(("step", "teleport"), [(1, 300), (0.2, 300), (0.5, 15)])
def test_a_jam_agrees_with_plain_sumo(step, teleport):
    scenario = crossing(end=120, options=f'<time-to-teleport value="{teleport}"/>')
    theirs = plain_sumo(scenario, "--seed", 4, "--step-length", step)
    assert (theirs.depart < 0).sum() > 10
    assert_agrees(platoon_traci.run(scenario, penetration=0, seed=4, step_length=step, out=False), theirs)


def test_platoons_agree_with_the_scenarios_own_tripinfo_and_sum_up_by_group_journey_and_place():
    scenario = crossing(end=100, options='<tripinfo-output value="own.xml"/>')
    result = platoon_traci.run(scenario, penetration=0.5, step_length=0.2, sumo_args=TRIPINFO, report=False)
    assert_agrees(result, tripinfo(scenario.parent / "own.xml"))
    vehicles, traffic = result.vehicles, result.summary["metrics"]["traffic"]
    assert set(vehicles[vehicles.departed.isna()].equipped) == {True, False}
    for group, rows in (("equipped", vehicles[vehicles.equipped]), ("human", vehicles[~vehicles.equipped])):
        assert traffic[group]["delay"] == pytest.approx(rows.delay.mean())
    journeys = result.journeys.set_index(["origin", "destination"]).sort_index()
    assert list(journeys.index) == [("south", "east"), ("south", "north"), ("west", "east")]
    assert list(journeys.delay) == pytest.approx(
        list(vehicles.groupby(["origin", "destination"]).delay.mean())
    )
    places = result.delays
    assert (places.time_lost + places.wait_to_enter).sum() == pytest.approx(vehicles.delay.sum(), rel=0.005)
    assert places.x[places.wait_to_enter.idxmax()] == 0  # the western end


def test_a_warm_up_leaves_out_what_was_lost_in_it():
    scenario = crossing(end=120)
    early, whole = (plain_sumo(scenario, "--seed", 4, "--end", end) for end in (60, 120))
    ours = platoon_traci.run(scenario, penetration=0, seed=4, step_length=1, warm_up=60, out=False).vehicles
    assert ours.delay.sum() == pytest.approx(whole.delay.sum() - early.delay.sum(), rel=0.002)
    assert ours.waiting_time.sum() == whole.waitingTime.sum() - early.waitingTime.sum()
    assert ours.stops.sum() == whole.waitingCount.sum() - early.waitingCount.sum()


def test_vehicles_that_sumo_gives_up_on_do_not_make_a_jam_look_better():
    scenario = crossing(end=110)
    patient, dropping = (
        platoon_traci.run(scenario, penetration=0, step_length=1, sumo_args=more, out=False)
        for more in ([], ["--max-depart-delay", "5"])
    )
    assert set(dropping.vehicles.vehicle) == set(patient.vehicles.vehicle)
    assert dropping.vehicles.delay.mean() == pytest.approx(patient.vehicles.delay.mean(), rel=0.1)
