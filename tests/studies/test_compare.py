"""`compare`, on small roads in real SUMO."""

import csv

import pytest
from typer.testing import CliRunner

import platoon_traci
from platoon_traci import InputError
from platoon_traci.cli.app import app
from platoon_traci.results.effects import Effect
from platoon_traci.results.latex import escaped
from platoon_traci.studies.groups import comparison_study
from platoon_traci.studies.job import Outcome
from platoon_traci.studies.tables import write_tables
from tests import roads
from tests.browser import tab  # noqa: F401
from tests.measures.test_trips import plain_sumo

ODD = r"=a_b%#$<i>{x}~"
OWN = "from statistics import mean\n\n\ndef worst_delay(result):\n    return result.vehicles.delay.max()\n"


def stream(kind='<vType id="car"/>', **keywords):
    flow = '<flow id="f" type="car" route="r" end="16" period="1.7" departSpeed="max"/>'
    return roads.straight(kind + flow, length=300, speed=15, **keywords)


def metrics_of(rows):
    return rows.filter(like="traffic.all.").fillna(0).to_numpy().tolist()


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The scenario has no end."""
    folder = tmp_path_factory.mktemp("compare")
    scenario = stream(end=-1, folder=folder / "road")
    (folder / "own.py").write_text(OWN)
    options = {"penetration": [0, 1], "seeds": 2, "step_length": 0.2, "own_metrics": folder / "own.py"}
    result = platoon_traci.compare(scenario, out=folder / "out", jobs=1, quiet=True, **options)
    result.scenario, result.options = scenario, options
    return result


def test_the_groups_differ_by_one_cause_each(study):
    runs = study.runs.set_index(["group", "penetration"]).sort_index()
    assert len(runs) == 12
    assert (runs["traffic.all.trips"] == 10).all()
    plain = plain_sumo(study.scenario, "--seed", 2)
    assert runs.loc["as-written", 0]["traffic.all.delay"].iloc[1] == pytest.approx(
        plain.delay.mean(), abs=0.1
    )
    human = metrics_of(runs.loc["human", 0])
    assert metrics_of(runs.loc["automated", 0]) == human == metrics_of(runs.loc["platoons", 0])
    assert metrics_of(runs.loc["as-written", 0]) != human
    assert (runs.loc["automated", 1].following_share == 0).all()
    assert (runs.loc["platoons", 1].following_share > 0.3).all()
    assert set(runs.verdict) == {"clear"}


def test_the_parts_add_up_and_the_end_of_dawdling_is_automations(study):
    effects = study.effects.set_index(["metric", "penetration", "cause"]).sort_index()
    energy = effects.loc["traffic.all.energy_per_km", 1].percent
    assert energy.total == pytest.approx(energy.step + energy.automation + energy.platooning)
    assert energy.automation < -20 < energy.platooning
    total = study.comparison.query("metric == 'traffic.all.energy_per_km' and group == 'platoons'").iloc[-1]
    assert total.percent == pytest.approx(100 * total.difference / (total["mean"] - total.difference))
    assert total.percent_low < total.percent < total.percent_high
    assert total.percent == pytest.approx(energy.total)


def test_drivers_who_do_not_dawdle_gain_nothing_from_automation():
    scenario = stream('<vType id="car" sigma="0" speedDev="0"/>', end=25)
    study, _ = comparison_study({"scenario": scenario, "step_length": 0.2}, 1, 1, None)
    human, automated = (
        platoon_traci.run(scenario, out=False, **study.factors["group"][group]).summary["metrics"]["traffic"]
        for group in ("human", "automated")
    )
    assert automated["equipped"]["energy_per_km"] == pytest.approx(human["all"]["energy_per_km"], rel=0.03)


def test_its_report_opens_with_the_answer_and_its_table_sorts(study, tab):  # noqa: F811
    tab.open(study.path / "report.html")
    assert tab.value("document.querySelector('li strong').innerText") in study.answer
    assert "Tractive energy falls from" in study.answer
    assert tab.value("[...document.querySelectorAll('figure')].map((each) => each.id)") == ["main", "map"]
    column = "[...document.querySelectorAll('.sortable td:nth-child(3)')].map((cell) => +cell.dataset.order)"
    for reverse in (False, True):
        tab.drag(".sortable th:nth-child(3) button")
        assert tab.value(column) == sorted(tab.value(column), reverse=reverse)
    assert tab.problems == []


def test_it_resumes_and_an_own_metric_may_change_without_a_new_run(study, capsys):
    runs = study.runs
    assert list(runs["own.worst_delay"]) == [
        platoon_traci.load(study.path / folder).vehicles.delay.max() for folder in runs.folder
    ]
    assert "own.mean" not in runs
    own = {"count": lambda result: len(result.vehicles), "broken": lambda result: result.nothing}
    options = study.options | {"own_metrics": own}
    again = platoon_traci.compare(study.scenario, out=study.path, jobs=1, report=False, **options)
    told = capsys.readouterr().err
    assert "12 already finished" in told
    assert "broken has no value" in told
    assert set(again.runs["own.count"]) == {10}
    assert "own.worst_delay" not in again.runs


def test_names_stay_text_in_the_tables(tmp_path):
    runs = [{"id": "a", "levels": {"case": ODD}, "settings": {}}]
    metrics = {"collisions": 0, "journeys": [["@in", "out", 2, 1.0, 0.0, 0.0]]}
    description = {"factors": {"case": [ODD]}, "baseline": {}, "runs": runs}
    write_tables(tmp_path, description, {"a": Outcome("a", None, metrics, [])})
    [journey] = csv.DictReader((tmp_path / "journeys.csv").read_text().splitlines())
    assert (journey["case"], journey["origin"], journey["vehicles"]) == (f"'{ODD}", "'@in", "2")
    spelt = r"=a\_b\%\#\$\textless{}i\textgreater{}\{x\}\textasciitilde{} & "
    assert f"\n{spelt}" in (tmp_path / "comparison.tex").read_text()
    assert (
        escaped("\\input{a}\n\n^^5c&[")
        == r"\textbackslash{}input\{a\} " + r"\textasciicircum{}" * 2 + r"5c\&{[}"
    )


def test_only_seeds_that_every_group_finished_count():
    values = {
        "as-written": {1: 10, 2: 30},
        "human": {1: 9, 2: 0},
        "automated": {1: 6},
        "platoons": {1: 5, 2: 0},
    }
    percents = {cause: change.percent.mean for cause, change in Effect.of(values).changes.items()}
    assert percents == {"total": -50, "step": -10, "automation": -30, "platooning": -10}


@pytest.mark.parametrize(
    ("demand", "options", "message"),
    [
        ("", {}, "has no demand"),
        ('<vType id="b" vClass="bicycle"/>' + roads.vehicle("v", 9, 0, kind="b"), {}, "none is a road motor"),
        (roads.CAR + roads.HUMAN + roads.vehicle("v", 9, 0), {"vtype": "human"}, "that --vtype names"),
        (roads.CAR + roads.vehicle("v", 9, 0), {"seeds": 0}, "--seeds 0"),
        (roads.CAR + roads.vehicle("v", 9, 0), {"penetration": [0.5, 50]}, "--penetration 50"),
        (roads.CAR + roads.vehicle("v", 9, 0), {"own_metrics": "none.py"}, "does not exist"),
    ],
)
def test_what_cannot_be_compared_is_refused_before_any_run(demand, options, message, tmp_path):
    (tmp_path / "own.rou.xml").write_text(f"<routes>{demand}</routes>")
    with pytest.raises(InputError, match=message):
        platoon_traci.compare("capacity.sumocfg", sumo_args=["-r", "own.rou.xml"], **options)
    assert not (tmp_path / "results").exists()


def test_the_command_picks_shares_and_seeds_and_keeps_radio_options_from_the_other_groups():
    done = CliRunner().invoke(app, ["compare", "merge.sumocfg", "--delay", "0.1", "--dry-run"])
    assert "40 runs would be made" in done.output
    assert "group = automated, penetration = 0.25, seed = 5" in done.output
