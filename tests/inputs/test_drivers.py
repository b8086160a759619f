"""A run changes the step length and nothing else, and is right under whichever update SUMO then uses."""

import os
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest

import platoon_traci
from platoon_traci import InputError
from platoon_traci.worlds.sumo.connection import installation
from tests.roads import CAR, column, scenario, straight, vehicle

SLOW_TO_ACT = '<vType id="slow" actionStepLength="1"/>'


def trips(file):
    return [(trip.tag, trip.attrib) for trip in ElementTree.parse(file).iter()][1:]


@pytest.mark.parametrize(
    ("kind", "options", "step"),
    [
        ("", "", 0.1),
        ('carFollowModel="IDM"', '<step-length value="0.05"/>', 0.05),
        ('carFollowModel="EIDM"', '<step-length value="0.5"/><step-method.ballistic value="true"/>', 0.1),
        ('actionStepLength="1"', "", 0.1),
        ("", '<default.action-step-length value="1"/>', 0.1),
    ],
)
def test_with_nobody_equipped_a_merge_with_parking_is_plain_sumos(kind, options, step):
    flows = "".join(
        f'<flow id="{edge}" type="car" from="{edge}" to="out" end="20" period="2"/>'
        for edge in ("main", "ramp")
    )
    parks = (
        '<trip id="p" depart="0" from="out" to="out"><stop edge="out" parking="true" duration="9"/></trip>'
    )
    path = scenario(
        {"a": (0, 0), "r": (0, -60), "b": (150, 0, "zipper"), "c": (300, 0)},
        {"main": ("a", "b", 1, 20), "ramp": ("r", "b", 1, 20), "out": ("b", "c", 1, 20)},
        f'<vType id="car" {kind}/>{flows}{parks}',
        options=options,
        end=45,
    )
    platoon_traci.run(path, penetration=0, out=False, sumo_args=["--tripinfo-output=ours.xml"])
    plain = [installation.program("sumo"), "-c", path, f"--step-length={step}", "--tripinfo-output=plain.xml"]
    subprocess.run(plain, check=True, capture_output=True, env=os.environ | installation.environment())
    assert len(trips("ours.xml")) > 5
    assert trips("ours.xml") == trips("plain.xml")


@pytest.mark.parametrize(
    ("more", "options"),
    [
        ("", ""),
        ("", '<step-method.ballistic value="true"/>'),
        ("", '<default.action-step-length value="0.5"/>'),
        (SLOW_TO_ACT, ""),
        (SLOW_TO_ACT, '<step-method.ballistic value="false"/>'),
        # SUMO reads this type, and turns ballistic, only in the middle of the run.
        (
            "".join(vehicle(f"x{at}", 2000 + 50 * at, 20, kind="DEFAULT_VEHTYPE", depart=at) for at in (3, 6))
            + SLOW_TO_ACT,
            '<route-steps value="1"/>',
        ),
    ],
)
def test_gaps_are_sumos_own_under_either_update(more, options):
    schedule = '<param key="platoon.speeds" value="0 20, 2 10, 6 22, 10 0"/>'
    cars = vehicle("head", 620, 20, inside=schedule) + column(3, 600, 20)
    path = straight(CAR + cars + more, options=options, end=16)
    result = platoon_traci.run(path, out=False, sumo_args=["--fcd-output=fcd.xml", "--precision=8"])
    true_gaps = {
        round(float(moment.get("time")) + 0.1, 1): float(moment.find("*[@id='v0']").get("pos"))
        - float(moment.find("*[@id='v1']").get("pos"))
        - 5
        for moment in ElementTree.parse("fcd.xml").getroot()
    }
    rows = result.trajectories.query("vehicle == 'v1'").dropna(subset="gap")
    assert len(rows) > 140
    np.testing.assert_allclose(rows.gap, rows.time.round(1).map(true_gaps), atol=1e-5)
    assert result.summary["metrics"]["collisions"] == 0


def test_platoons_form_beside_a_tram():
    tram = (
        '<vType id="tram" vClass="tram" carFollowModel="Rail" trainType="RB425"/>'
        '<vehicle id="tram" type="tram" route="r" depart="0"/>'
    )
    path = straight(CAR + column(4, 600, 20) + tram, end=10)
    metrics = platoon_traci.run(path, report=False).summary["metrics"]
    assert (metrics["max_platoon_size"], metrics["collisions"]) == (4, 0)


def test_a_removed_option_gives_the_upgrade_step():
    with pytest.raises(InputError, match=r"mend_parking has been removed\. Leave it out"):
        platoon_traci.run("highway.sumocfg", mend_parking=False)
    with open("old.toml", "w") as study:
        study.write('scenario = "highway.sumocfg"\nno_mend_parking = true\n')
    with pytest.raises(InputError, match=r"mend_parking has been removed\. Leave it out"):
        platoon_traci.sweep("old.toml")
