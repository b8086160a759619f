"""Result folders of format version 1 must open for ever. Never rebuild them."""

from pathlib import Path

import pytest

import platoon_traci

STORED = Path(__file__).parents[1] / "stored" / "v1"
COLUMNS = (
    "time vehicle platoon index position speed command acceleration gap gap_error speed_difference "
    "psi_p psi_v rho length"
)


@pytest.mark.parametrize(
    ("kind", "rows", "speed_sum"),
    [("run", (282, 318, 22), 4286.337272), ("simulate", (90, 0, 0), 1479.346483)],
)
def test_a_folder_of_version_1_opens_whole_and_gives_a_report(kind, rows, speed_sum):
    result = platoon_traci.load(STORED / kind)
    summary = result.summary
    assert (summary["format_version"], summary["complete"], summary["kind"]) == (1, True, kind)
    assert summary["metrics"]["max_platoon_size"] == result.trajectories["index"].max() + 1 == 3
    assert (len(result.trajectories), len(result.traffic), len(result.events)) == rows
    assert set(result.trajectories) >= set(COLUMNS.split())
    assert result.trajectories.speed.sum() == pytest.approx(speed_sum)
    page = platoon_traci.report(result, out="report").read_text(encoding="utf-8")
    assert summary["name"] in page
    assert "data:image/png" in page
