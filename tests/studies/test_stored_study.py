"""Files of format version 1 must open for ever. Never rebuild them."""

from pathlib import Path

import pandas as pd

import platoon_traci

STORED = Path(__file__).parents[1] / "stored" / "v1"


def test_a_study_file_of_version_1_plans_the_same_runs(planned):
    stored = pd.read_csv(STORED / "study" / "runs.csv")
    runs = planned(STORED / "study.toml")
    assert [run.levels for run in runs] == stored[["lag", "law", "seed"]].to_dict("records")
    assert runs[0].job.options["parameters"] == {"kp": 1.5, "lam": 2}


def test_a_study_folder_of_version_1_gives_the_tables_that_it_holds():
    result = platoon_traci.load_study(STORED / "study")
    assert result.complete
    for name, table in (("runs", result.runs), ("comparison", result.comparison)):
        stored = pd.read_csv(STORED / "study" / f"{name}.csv").dropna(axis="columns", how="all")
        pd.testing.assert_frame_equal(table[stored.columns], stored, check_dtype=False)
