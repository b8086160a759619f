import csv
from pathlib import Path

import pytest

import platoon_traci
from platoon_traci.reports.figures.study_figures import StudyFigures
from platoon_traci.reports.figures.style import styled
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
    order = [page.text.index(part) for part in ("COLLISIONS in 2 of 6", "2 of 6 runs failed", "Least gap")]
    assert order == sorted(order)
    assert f"raised ValueError: {SCRIPT}" in page.text
    assert len(page.all("script")) == 1  # which sorts the table
    assert all(image["src"].startswith("data:image/png") for image in page.all("img"))
    assert all(
        (result.path / link["href"]).stat().st_size for link in page.all("a") if link["href"][0] != "#"
    )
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
        | {"metric": "min_gap", "pairs": 2, "pairs_with_collisions": values[4], "runs": 2}
        | dict.fromkeys(("runs_with_objections", "pairs_with_objections"), values[4])
        for values in [(0.5, 4, 1, 7, 1, -6, -8, -4), (0, 10, 9, 11, 0, 0, 0, 0)]
    ]
    with styled():
        means, differences = StudyFigures(description, rows).figure("min_gap").axes
    for axes, line, interval in ((means, [10, 4], [1, 7]), (differences, [0, -6], [-8, -4])):
        assert axes.lines[0].get_xydata().T.tolist() == [pytest.approx([0, 0.5]), line]
        assert axes.collections[0].get_segments()[1][:, 1].tolist() == interval
        assert axes.lines[1].get_xydata().tolist() == [[0.5, line[1]]]


def test_every_runs_warnings_reach_the_terminal_the_table_and_the_page_even_when_resumed(cli, tmp_path):
    (tmp_path / "late.toml").write_text(
        'leader = "paper"\nend = 3\nvehicles = 3\ncontroller = "ploeg"\nlag = 0.5\n'
        '[vary]\ndelay = [0, 0.2, 0.3]\n[compare]\nmetrics = ["min_gap", "throughput"]\n'
    )
    alone = platoon_traci.simulate(end=3, vehicles=3, controller="ploeg", lag=0.5, delay=0.2, report=False)
    [warning] = alone.summary["warnings"]
    for options in (["--no-report"], []):
        done = cli("sweep", "late.toml", "--jobs", "1", *options)
        assert done.returncode == 0, done.stderr
        assert f"Warning in 2 runs, here as in run 2: {warning}" in done.stderr
        assert "An instability warning stands against 2 of 3 runs." in done.stdout
    study = platoon_traci.load_study("results/late")
    with (study.path / "runs.csv").open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["verdict"] for row in rows] == ["clear", "instability", "instability"]
    assert [row["warnings"] for row in rows[:2]] == ["", warning]
    page = (study.path / "report.html").read_text(encoding="utf-8")
    assert "banner good" not in page
    assert "`" not in page
    assert all(row["warnings"].partition(". `")[0] in page for row in rows)
    assert "No run has a value for throughput" in page
    order = [page.index(part) for part in ("<table", 'id="main"', "<details", 'id="min_gap"')]
    assert order == sorted(order)
    [axes] = study.plot("main").axes
    assert axes.lines[0].get_ydata().tolist() == study.runs["min_gap"].tolist()
    with pytest.raises(platoon_traci.InputError, match="Did you mean 'min_gap'"):
        study.plot("mingap")


def test_a_main_metric_that_does_not_exist_is_refused_before_any_run():
    with pytest.raises(platoon_traci.InputError, match="Did you mean 'throughput'"):
        platoon_traci.sweep({"leader": "paper", "compare": {"metrics": ["thruput"]}})


def test_a_study_of_version_1_draws_its_figures_and_is_not_called_clear():
    study = platoon_traci.load_study(Path(__file__).parents[1] / "stored" / "v1" / "study")
    assert study.runs["verdict"].isna().all()
    assert study.plot("min_gap").axes[0].get_ylabel() == "Least gap (m)"
