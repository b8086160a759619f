import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import platoon_traci
from platoon_traci import InputError
from platoon_traci.studies.processes import perform_here
from tests.studies.probe import files_in, has_ended, table, wait_until


def sweep(study, **options):
    return platoon_traci.sweep(study, **{"jobs": 1, "report": False, "quiet": True} | options)


def test_a_row_holds_what_simulate_gives_and_the_papers_reference_value():
    study = {"leader": "paper", "perturb": 0, "vary": {"controller": ["cp", "vp"]}}
    runs = sweep(study).runs
    assert runs["tail_peak_error"].tolist() == pytest.approx([0.0630, 0.0352], abs=5e-5)
    alone = platoon_traci.simulate("paper", perturb=0, controller="vp", report=False).summary["metrics"]
    scalars = {name: value for name, value in alone.items() if isinstance(value, int | float)}
    assert runs.loc[1, list(scalars)].to_dict() == scalars
    assert f",{alone['min_gap']!r}," in table("results/study")[2]


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_stopped_sweep_leaves_no_worker_and_resumes_to_the_same_table(probe, undisturbed, stop, status):
    hold = probe.sign("hold-4")
    process = probe.start("--jobs=1")
    worker = probe.process_of(4)
    wait_until(lambda: Path("results/probe/journal.jsonl").read_text().count("\n") == 3)
    with pytest.raises(InputError, match="Another sweep"):
        sweep(probe.study)
    process.send_signal(stop)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == status
    wait_until(lambda: has_ended(worker))
    assert platoon_traci.load_study("results/probe").runs["status"].tolist() == ["ok"] * 3 + ["pending"] * 3

    with Path("results/probe/journal.jsonl").open("a") as journal:
        journal.write('{"id": "cut sh')
    hold.unlink()
    assert sweep(probe.study).complete
    assert probe.marks() == [1, 2, 3, 4, 4, 5, 6]
    assert table("results/probe") == undisturbed


def test_a_killed_worker_changes_nothing(probe, undisturbed):
    hold = probe.sign("hold-3")
    process = probe.start("--jobs=1")
    probe.process_of(3).kill()
    hold.unlink()
    process.communicate(timeout=60)
    assert process.returncode == 0
    assert table("results/probe") == undisturbed


def test_failures_are_rows_and_only_they_are_tried_again(probe, cli):
    signs = [probe.sign("raise-2"), probe.sign("crash-4")]
    done = cli("sweep", probe.study, "--jobs=1", "--no-report")
    assert done.returncode == 1
    assert "2 of 6 runs failed" in done.stderr
    runs = pd.read_csv("results/probe/runs.csv")
    assert runs["status"].tolist() == ["ok", "failed", "ok", "failed", "ok", "ok"]
    assert "raised ValueError" in runs["error"][1]
    assert "Segmentation fault" in runs["error"][3]
    assert runs["min_gap"].isna().tolist() == (runs["status"] == "failed").tolist()

    for sign in [*signs, probe.signs / "begun"]:
        sign.unlink()
    assert sweep(probe.study).complete
    assert probe.marks() == [2, 4]


def test_a_changed_law_is_run_again_and_the_earlier_results_stay(probe):
    sweep(probe.study)
    probe.study.write_text(probe.study.read_text().replace("[1, 2,", "[2, 1,"))
    before = sweep(probe.study).runs
    assert probe.marks() == [1, 2, 3, 4, 5, 6]
    probe.law.write_text(probe.law.read_text().replace("return 20", "return 30"))
    after = sweep(probe.study).runs
    assert after["min_gap"].tolist() == pytest.approx((before["min_gap"] + 10).tolist())
    earlier = platoon_traci.load_study("results/probe/earlier/1").runs
    assert earlier["min_gap"].tolist() == before["min_gap"].tolist()


def test_a_law_that_changes_during_a_sweep_answers_no_run(probe, planned):
    job = planned(probe.study)[0].job
    probe.law.write_text(probe.law.read_text() + "\n")
    [outcome] = perform_here([job], 1)
    assert "probe.py changed while the study ran" in outcome.error


def test_what_a_law_remembers_does_not_reach_the_next_run():
    Path("memory.py").write_text("calls = []")
    Path("law.py").write_text(
        "import memory\nfrom platoon_traci import Law\n"
        "class Forgetful(Law):\n"
        "    def wanted_gap(self, speed): return 20\n"
        "    def command(self, car):\n"
        "        memory.calls.append(1)\n"
        "        return 0 * car.speed + len(memory.calls) / 100\n"
    )
    study = {"leader": "paper", "perturb": 0, "end": 2, "controller": "law.py", "vary": {"seed": [1, 2]}}
    first, second = sweep(study).runs["min_gap"]
    assert first == second < 20


def test_trajectories_are_kept_on_request():
    study = {"leader": "paper", "vehicles": 3, "end": 1, "vary": {"seed": [1, 2]}}
    dropped = sweep(study)
    assert not list(dropped.path.rglob("*.parquet"))
    assert dropped.runs["folder"].isna().all()
    kept = sweep(study, keep_trajectories=True)
    assert kept.runs["min_gap"].tolist() == dropped.runs["min_gap"].tolist()
    result = platoon_traci.load(kept.path / kept.runs["folder"][1])
    assert (result.summary["seed"], len(result.trajectories)) == (2, 30)


def test_parallel_runs_keep_sumos_outputs_apart_and_leave_the_scenario_alone(real_scenario):
    scenario = real_scenario("onramp")
    before = files_in(scenario.parent)
    study = {"scenario": scenario, "end": 5, "sumo_args": ["--tripinfo-output", "trips.xml"]}
    result = sweep(study | {"vary": {"seed": [11, 12]}}, jobs=2, keep_trajectories=True)
    for seed, folder in zip(result.runs["seed"], result.runs["folder"], strict=True):
        assert f'<seed value="{seed}"/>' in (result.path / folder / "sumo" / "trips.xml").read_text()
    assert files_in(scenario.parent) == before
    assert not Path("trips.xml").exists()


def test_a_folder_with_other_files_is_refused():
    Path("mine").mkdir()
    Path("mine/runs.csv").write_text("precious")
    with pytest.raises(InputError, match="nothing is overwritten"):
        sweep({"leader": "paper"}, out="mine")
    assert files_in("mine") == {Path("mine/runs.csv"): b"precious"}


def test_a_script_needs_no_main_guard():
    Path("script.py").write_text(
        "import platoon_traci\nprint('once')\n"
        "study = {'leader': 'sine', 'end': 1, 'vary': {'seed': range(2)}}\n"
        "print(platoon_traci.sweep(study, jobs=1, report=False).complete)\n"
    )
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, timeout=120)
    assert done.stdout.split() == ["once", "True"]
