"""Reports of what SUMO really writes."""

import csv
import math
import subprocess
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np
import pytest
import sumo

import platoon_traci
from platoon_traci.reports.digest.run import Digest
from platoon_traci.reports.pages import facts
from platoon_traci.results.verdict import title
from tests.browser import browser  # noqa: F401

RADIUS, BEGIN = 100, 25_200


def ring_scenario(names):
    """Four bends that make a circle, with the named cars on the first, at seven in the morning."""

    def point(quarters):
        return RADIUS * math.cos(quarters * math.pi / 2), RADIUS * math.sin(quarters * math.pi / 2)

    nodes = "".join('<node id="{}" x="{:f}" y="{:f}"/>'.format(n, *point(n)) for n in range(4))
    shapes = [" ".join("{:f},{:f}".format(*point(n + k / 10)) for k in range(11)) for n in range(4)]
    edges = "".join(f'<edge id="e{n}" from="{n}" to="{(n + 1) % 4}" shape="{shapes[n]}"/>' for n in range(4))
    cars = "".join(
        f'<vehicle id={quoteattr(name)} type="car" route="laps" depart="{BEGIN}" departPos="{140 - 30 * n}"/>'
        for n, name in enumerate(names)
    )
    Path("ring.nod.xml").write_text(f"<nodes>{nodes}</nodes>")
    Path("ring.edg.xml").write_text(f"<edges>{edges}</edges>")
    laps = '<vType id="car" speedDev="0"/><route id="laps" edges="e0 e1 e2 e3" repeat="9"/>'
    Path("ring.rou.xml").write_text(f"<routes>{laps}{cars}</routes>")
    netconvert = Path(sumo.SUMO_HOME, "bin", "netconvert")
    subprocess.run([netconvert, "-n", "ring.nod.xml", "-e", "ring.edg.xml", "-o", "ring.net.xml"], check=True)
    Path("ring.sumocfg").write_text(
        '<configuration><net-file value="ring.net.xml"/><route-files value="ring.rou.xml"/>'
        f'<begin value="{BEGIN}"/><end value="{BEGIN + 90}"/></configuration>'
    )
    return "ring.sumocfg"


def test_a_ring_with_a_late_begin_and_a_formula_for_a_name(browser):  # noqa: F811
    result = platoon_traci.run(ring_scenario(["head", "=1+1", "tail"]), out="ring", record_every=2)
    page = browser(result.path / "report.html")
    assert "From 25200 s to 25290 s" in page.text
    assert {"platoon-1", "time-space", "commands"} <= {figure["id"] for figure in page.all("figure")}
    with (result.path / "events.csv").open(newline="") as file:
        joined = {row["vehicle"] for row in csv.DictReader(file) if row["event"] == "join"}
    assert joined == {"'=1+1", "tail"}

    run = Digest(result, platoons=1)
    assert run.time_space.corridor.is_ring
    assert run.time_space.corridor.length == pytest.approx(2 * math.pi * RADIUS, rel=0.02)
    np.testing.assert_allclose(run.census.by_size.sum(axis=0)[1:], 3)
    last = result.traffic.groupby("vehicle").last()
    chord = math.dist(last.loc["head", ["x", "y"]], last.loc["=1+1", ["x", "y"]])
    assert run.lines[0].low["distance"][1, -1] == pytest.approx(chord, abs=0.3)


def test_sumo_itself_refuses_markup_in_a_name():
    with pytest.raises(platoon_traci.InputError, match="<script>"):
        platoon_traci.run(ring_scenario(["<script>"]))


def test_a_run_of_lone_heads_is_named_for_its_head_and_not_warned_of():
    summary = platoon_traci.run("ring.sumocfg", head="harmonize", end=3, out=False).summary
    assert title(summary) == "ring with vp and the head harmonize"
    assert {finding.level for finding in facts.findings(summary)} == {"good", "note"}
