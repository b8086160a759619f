"""Files of every released format version must open for ever. Never rebuild them."""

from pathlib import Path

import pandas as pd
import pytest

import platoon_traci

STORED = Path(__file__).parents[1] / "stored"


def test_a_study_file_of_version_1_plans_the_same_runs(planned):
    stored = pd.read_csv(STORED / "v1" / "study" / "runs.csv")
    runs = planned(STORED / "v1" / "study.toml")
    assert [run.levels for run in runs] == stored[["lag", "law", "seed"]].to_dict("records")
    assert runs[0].job.options["parameters"] == {"kp": 1.5, "lam": 2}


def test_the_study_file_stored_with_version_2_plans_the_same_runs(planned):
    stored = pd.read_csv(STORED / "v2" / "study" / "runs.csv")
    runs = planned(STORED / "v2" / "study.toml")
    assert [run.levels for run in runs] == stored[["law.2", "radio", "seed"]].to_dict("records")
    assert runs[0].job.options["law"] == {"2": "ploeg"}


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_a_study_folder_gives_the_tables_that_it_holds(version):
    result = platoon_traci.load_study(STORED / version / "study")
    assert result.complete
    for name, table in (("runs", result.runs), ("comparison", result.comparison)):
        stored = pd.read_csv(STORED / version / "study" / f"{name}.csv").dropna(axis="columns", how="all")
        pd.testing.assert_frame_equal(table[stored.columns], stored, check_dtype=False)


@pytest.mark.parametrize("name", ["law", "platoon_id", "string", "plan", "safety", "driver", "sight"])
def test_cases_may_keep_a_name_that_has_become_an_option(name):
    cases = {"quick": {}, "slow": {"lag": 0.2}}
    study = {"leader": "paper", "vehicles": 3, "end": 12, "vary": {name: cases}}
    result = platoon_traci.sweep(
        study | {"compare": {"baseline": {name: "slow"}}}, jobs=1, report=False, quiet=True
    )
    assert result.runs[[name, "lag"]].to_numpy().tolist() == [["quick", 0], ["slow", 0.2]]
    gaps = result.comparison.query("metric == 'min_gap'").set_index(name)
    assert gaps.difference["quick"] == pytest.approx(gaps["mean"]["quick"] - gaps["mean"]["slow"])


@pytest.mark.parametrize("name", ["seed", "controller"])
def test_cases_may_not_take_the_column_of_the_seed_or_of_what_they_set(name):
    with pytest.raises(platoon_traci.InputError, match="needs another name"):
        platoon_traci.sweep({"leader": "paper", "vary": {name: {"ours": {"controller": "cp"}}}})


def test_a_removed_metric_is_still_shown_and_running_it_again_gives_its_successor():
    assert "rms_gap_error" in platoon_traci.load_study(STORED / "v2" / "study").runs
    Path("old.toml").write_text(
        'leader = "paper"\n[vary]\nlag = [0, 0.1]\n[compare]\nmetrics = ["rms_gap_error"]\n'
    )
    with pytest.raises(platoon_traci.InputError, match=r"no longer measured.*rms_spacing_error"):
        platoon_traci.sweep("old.toml")
