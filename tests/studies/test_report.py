import csv

import pytest

import platoon_traci
from platoon_traci.reports.study_figures import StudyFigures
from platoon_traci.reports.style import styled
from tests.browser import browser  # noqa: F401

SCRIPT = "<script>alert(1)</script>"


def test_the_page_leads_with_what_went_wrong_and_users_text_stays_text(probe, browser):  # noqa: F811
    probe.sign("raise-2")
    cases = {
        "=1+1": {"controller": "vp"},
        SCRIPT: {"controller": "vp", "max_decel": 4},
        "$fails$": {"controller": probe.law, "parameters": {"mark": 2}},
    }
    study = {
        "title": SCRIPT,
        "leader": "brake",
        "end": 12,
        "vehicles": 4,
        "vary": {"case": cases, "seed": [1, 2]},
    }
    result = platoon_traci.sweep(study, jobs=1, quiet=True)
    page = browser(result.path / "report.html")
    order = [page.text.index(part) for part in ("Collisions in 2 of 6", "2 of 6 runs failed", "Least gap")]
    assert order == sorted(order)
    assert f"raised ValueError: {SCRIPT}" in page.text
    assert not page.all("script")
    assert all(image["src"].startswith("data:image/png") for image in page.all("img"))
    assert all((result.path / link["href"]).stat().st_size for link in page.all("a"))
    assert (result.path / "figures" / "min_gap.pdf").read_bytes().startswith(b"%PDF")
    for name in ("runs.csv", "comparison.csv"):
        with (result.path / name).open(newline="") as file:
            assert next(csv.DictReader(file))["case"] == "'=1+1"
    assert result.runs["case"][0] == "=1+1"


def test_a_figure_shows_means_intervals_differences_and_collisions():
    description = {"factors": {"lag": [0.5, 0], "seed": [1, 2]}, "against": "lag", "baseline": {"lag": 0}}
    columns = "lag mean low high runs_with_collisions difference difference_low difference_high"
    rows = [
        dict(zip(columns.split(), values, strict=True))
        | {"metric": "min_gap", "pairs": 2, "pairs_with_collisions": values[4]}
        for values in [(0.5, 4, 1, 7, 1, -6, -8, -4), (0, 10, 9, 11, 0, 0, 0, 0)]
    ]
    with styled():
        means, differences = StudyFigures(description, rows).figure("min_gap").axes
    for axes, line, interval in ((means, [10, 4], [1, 7]), (differences, [0, -6], [-8, -4])):
        assert axes.lines[0].get_xydata().T.tolist() == [pytest.approx([0, 0.5]), line]
        assert axes.collections[0].get_segments()[1][:, 1].tolist() == interval
        assert axes.lines[1].get_xydata().tolist() == [[0.5, line[1]]]
