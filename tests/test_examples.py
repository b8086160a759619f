"""Each example is short, runs, and does what it says."""

import runpy
from pathlib import Path

import pytest

from tests.roads import platoons_at, splits

EXAMPLES = Path(__file__).parents[1] / "examples"
ROW = [f"v{number}" for number in range(6)]


def join_in_the_middle(result):
    assert platoons_at(result, 49) == [[*ROW[:3], "guest", *ROW[3:]]]
    assert splits(result) == []


def split_and_merge(result):
    assert [platoons_at(result, time) for time in (19, 59)] == [[ROW[:3], ROW[3:]], [ROW]]


def brake_in_an_outage(result):
    assert result.events.query("event == 'fallback'").vehicle.tolist() == ROW[1:]
    assert result.summary["metrics"]["rescues"] > 0


def cut_in(result):
    assert splits(result) == [("v3", "cut-in")]


def trucks_and_cars(result):
    rows = result.trajectories.query("index > 0")
    law_gap = rows.gap + rows.gap_error - rows.extra_gap
    for flow, headway in (("truck", 1.5), ("cars", 0.6)):
        chosen = rows.vehicle.str.startswith(flow)
        assert chosen.any()
        assert (law_gap - 2 - headway * rows.speed)[chosen].abs().max() < 1e-3


def one_stretch(result):
    assert [platoons_at(result, time) for time in (20, 70, 104)] == [[], [ROW], []]


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.stem)
def test_example(path, monkeypatch):
    assert len(path.read_text(encoding="utf-8").splitlines()) < 30
    # A report takes longer than its run, and has tests of its own.
    monkeypatch.setattr("platoon_traci.reports.report.write_run_report", lambda result: None)
    names = runpy.run_path(str(path))
    result = names.get("result") or names["sim"].result
    assert result.summary["metrics"]["collisions"] == 0
    assert "refused" not in set(result.events.event)
    globals()[path.stem](result)
