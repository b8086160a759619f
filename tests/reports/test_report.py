import csv
import json
import re
import shutil
from base64 import b64decode
from pathlib import Path

import matplotlib as mpl
import pyarrow as pa
import pytest

import platoon_traci
from platoon_traci.fleet.log import Event
from platoon_traci.reports.pages import comparison, facts
from platoon_traci.results.wording import number
from tests.browser import browser  # noqa: F401
from tests.reports.folders import sample, step, table, write_folder

SCRIPT, FORMULA, MATHTEXT = "<script>document.body.remove()</script>", "=1+1", "$_{$"


def simulated(out, **options):
    return platoon_traci.simulate("paper", out=out, report=False, **{"vehicles": 3, "end": 12} | options)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def figures(page):
    return [figure["id"] for figure in page.all("figure")]


def test_a_collision_comes_first_and_the_page_holds_its_own_figures(browser, tmp_path):  # noqa: F811
    style_before = dict(mpl.rcParams)
    result = platoon_traci.simulate("paper", controller="cp", delay=0.1, perturb=0, out="crash")
    assert dict(mpl.rcParams) == style_before
    alone = shutil.copy(result.path / "report.html", tmp_path / "alone.html")
    page = browser(alone)
    assert next(each["class"] for each in page.all("p") if "banner" in each["class"]) == "banner alarm"
    assert f"The first was at {result.summary['metrics']['first_collision']['time']:g} s" in page.text
    assert result.summary["command"] in page.text
    assert ". platoon-traci analyze tells more." in page.text
    assert "`" not in re.sub(
        "<script>.*</script>", "", Path(alone).read_text(encoding="utf-8"), flags=re.DOTALL
    )
    assert figures(page) == ["motion", "platoon-1", "peak-error", "damping", "time-space", "commands"]
    for name, image in zip(figures(page), page.all("img"), strict=True):
        png = result.path / "figures" / f"{name}.png"
        assert b64decode(image["src"].removeprefix("data:image/png;base64,")) == png.read_bytes()
        pdf = png.with_suffix(".pdf").read_bytes()
        assert pdf.startswith(b"%PDF")
        assert b"/Type3" not in pdf


def test_users_text_stays_text_in_the_page_and_in_a_spreadsheet(browser, tmp_path):  # noqa: F811
    drivers = [(SCRIPT, True, 10.0, 0, [(SCRIPT, 2000)]), (FORMULA, False, 9.0, 0, [("other", 2000)])]
    result = write_folder(
        tmp_path / "a",
        steps=[step(time, {0: 2}, alone=1, vehicle=[SCRIPT, FORMULA, "x"]) for time in range(100)],
        samples=[sample(time, drivers) for time in range(100)],
        events=[Event(5.0, "collision", FORMULA, 0, SCRIPT), Event(6.0, "split", SCRIPT, 0, SCRIPT)],
        metrics={"collisions": 1, "first_collision": {"time": 5.0, "vehicle": FORMULA, "other": SCRIPT}},
        name=f"</title>{SCRIPT}",
        command=SCRIPT,
        warnings=[SCRIPT],
        inputs={SCRIPT: "0"},
    )
    page = browser(platoon_traci.report(result))
    assert len(page.all("script")) == 1, "only the replay's"
    assert f"vehicle {FORMULA} ran into {SCRIPT}." in page.text
    assert f"edge {SCRIPT}" in page.text
    assert {"time-space", "corridor", "platoon-sizes"} <= set(figures(page))
    with (result.path / "events.csv").open(newline="") as file:
        assert [row["vehicle"] for row in csv.DictReader(file)] == [f"'{FORMULA}", SCRIPT]
    assert result.events["vehicle"].tolist() == [FORMULA, SCRIPT]


def test_unlike_runs_stand_side_by_side_and_their_folders_stay_as_they_were(browser, cli, tmp_path):  # noqa: F811
    simulated("a", record_every=4)
    simulated(MATHTEXT, controller="ploeg", vehicles=2, lag=0.25, delay=0.2, loss=0.125)
    write_folder(tmp_path / "empty")
    folders = ["a", MATHTEXT, "empty"]
    before = contents(tmp_path)
    done = cli("report", *folders, "--out", "both")
    assert done.returncode == 0, done.stderr
    assert done.stdout.strip() == f"Report: {Path('both', 'report.html')}"
    assert {path: data for path, data in contents(tmp_path).items() if "both" not in path.parts} == before
    page = browser(tmp_path / "both" / "report.html")
    assert figures(page) == [
        "peak-error",
        "gap",
        "gap-error",
        "distance",
        "speed-difference",
        "rho",
        "speed",
        "commands",
        "time-space",
    ]
    assert f"B: {folders[1]}" in page.text
    assert "--lag00.25–" in page.text
    first, second = (
        platoon_traci.load(tmp_path / name).summary["metrics"]["energy_per_km"] for name in folders[:2]
    )
    assert "Tractive energy (kJ/km)" in page.text
    assert f"{number((second - first) / 1000)} kJ/km (" in page.text
    assert f"{number(100 * (second / first - 1), 2)}%)" in page.text


def test_runs_side_by_side_link_to_the_reports_that_they_have(tmp_path):
    results = [simulated("a #1"), simulated("b")]
    (results[0].path / "report.html").touch()
    links = [comparison._link(result, tmp_path / "both") for result in results]
    assert links == ["../a%20%231/report.html", None]


def test_panels_side_by_side_share_limits_that_hold_every_run():
    results = [simulated("calm", perturb=0, end=5), simulated("rough", perturb=3)]
    runs = dict(zip("AB", comparison.digest_all(results), strict=True))
    figure = comparison._over_time(runs, "distance").figure
    calm, rough = figure.axes[:2]
    assert (calm.get_xlim(), calm.get_ylim()) == (rough.get_xlim(), rough.get_ylim())
    distance = results[1].trajectories["gap"] + 5
    assert calm.get_ylim()[0] <= distance.min() < distance.max() <= calm.get_ylim()[1]


def test_runs_on_one_network_show_the_same_corridor(tmp_path):
    def run(name, equipped_on, network):
        drivers = [(edge, edge == equipped_on, 10.0, 0, [(edge, 2000)]) for edge in ("east", "west")]
        samples = [sample(time, drivers) for time in range(100)]
        return write_folder(tmp_path / name, samples=samples, inputs={"my.net.xml": network})

    digests = comparison.digest_all([run("a", "east", "1"), run("b", "west", "1"), run("c", "west", "2")])
    assert [list(each.time_space.corridor.starts) for each in digests] == [["east"], ["east"], ["west"]]


@pytest.mark.parametrize(
    ("first", "second", "labels"),
    [
        ({}, {"controller": "cp", "delay": 0.1}, ["A: vp, delay 0", "B: cp, delay 0.1"]),
        ({}, {"parameters": {"kp": 2}}, ["A: kp 1", "B: kp 2"]),
        ({}, {}, ["A: one", "B: two"]),
    ],
)
def test_labels_say_all_that_differs(first, second, labels):
    assert comparison.labels([simulated("one", **first), simulated("two", **second)]) == labels


def test_a_report_never_overwrites(tmp_path):
    result = write_folder(tmp_path / "a")
    assert platoon_traci.report(result.path) == result.path / "report.html"
    (result.path / "report.html").write_text("edited")
    before = contents(result.path)
    assert platoon_traci.report("a").parent.parent == tmp_path / "results"
    with pytest.raises(platoon_traci.InputError, match="nothing is overwritten"):
        platoon_traci.report("a", out="a")
    assert contents(result.path) == before


def test_a_killed_run_shows_the_rows_that_its_summary_does_not_know_of(tmp_path):
    crash = Event(30.0, "collision", "v1", 0, "ran into v0")
    result = write_folder(tmp_path / "a", complete=False, end=0.0, events=[crash])
    steps, journal = [table([step(time, {0: 3})]) for time in range(60)], pa.BufferOutputStream()
    with pa.ipc.new_stream(journal, steps[0].schema) as stream:
        stream.write_table(pa.concat_tables(steps))
    (result.path / "trajectories.journal").write_bytes(journal.getvalue().to_pybytes()[:-50])
    text = platoon_traci.report(result).read_text(encoding="utf-8")
    assert "INCOMPLETE RUN" in text
    assert "No collisions" not in text
    assert "At 30 s, vehicle v1 ran into v0." in text
    assert "3 vehicles, from 0 s to 58 s" in text


@pytest.mark.parametrize(
    ("everyone", "equipped", "headline"),
    [(0, 0, "No vehicle was on the road."), (9, 0, "No vehicle was equipped,"), (9, 4, "No platoon formed.")],
)
def test_the_verdict_says_why_there_is_no_platoon(tmp_path, everyone, equipped, headline):
    traffic = {"all": {"vehicles": everyone}, "equipped": {"vehicles": equipped}}
    result = write_folder(tmp_path / "a", metrics={"traffic": traffic, "max_platoon_size": 0})
    assert [finding.headline for finding in facts.findings(result.summary)] == ["No collisions.", headline]


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("summary.json", json.dumps({"format_version": 1}), "it lacks complete"),
        ("trajectories.parquet", "not Parquet", "trajectories.parquet is damaged"),
        ("events.csv", "time;event\n1,5;join\n", "events.csv is damaged"),
    ],
)
def test_a_damaged_folder_is_named_and_nothing_is_written(tmp_path, file, content, message):
    (write_folder(tmp_path / "a").path / file).write_text(content)
    with pytest.raises(platoon_traci.InputError, match=message):
        platoon_traci.report("a", out="out")
    assert not (tmp_path / "out").exists()


def test_a_missing_folder_ends_with_status_2(cli):
    done = cli("report", "nowhere")
    assert done.returncode == 2
    assert "nowhere is no result folder" in done.stderr
