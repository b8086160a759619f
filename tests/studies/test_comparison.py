import numpy as np
import pytest
from scipy import stats

from platoon_traci.reports.digest.study_metrics import StudyMetrics
from platoon_traci.reports.digest.study_table import StudyTable
from platoon_traci.results.study_runs import StudyRuns
from platoon_traci.studies.comparison import comparison_rows
from platoon_traci.studies.job import Outcome
from platoon_traci.studies.journal import summaries


def compared(runs, baseline, metric="min_gap"):
    """`runs` holds each run's levels and its metrics, which are None if it failed."""
    description = {
        "factors": dict.fromkeys(runs[0][0]),
        "baseline": baseline,
        "runs": [{"id": str(n), "levels": levels} for n, (levels, _) in enumerate(runs)],
    }
    outcomes = {
        str(n): Outcome(str(n), None, {"collisions": 0} | metrics) if metrics else Outcome(str(n), "failed")
        for n, (_, metrics) in enumerate(runs)
    }
    return [row for row in comparison_rows(description, outcomes) if row["metric"] == metric]


def test_intervals_are_those_of_the_t_tests():
    random = np.random.default_rng(1)
    old = random.normal(100, 10, 8)
    new = old + random.normal(1, 0.5, 8)
    runs = [
        ({"law": law, "seed": seed}, {"traffic": {"all": {"fuel": float(value)}}})
        for law, values in (("old", old), ("new", new))
        for seed, value in enumerate(values)
    ]
    _, row = compared(runs, {"law": "old"}, "traffic.all.fuel")
    assert (row["low"], row["high"]) == pytest.approx(tuple(stats.ttest_1samp(new, 0).confidence_interval()))
    paired = tuple(stats.ttest_rel(new, old).confidence_interval())
    assert (row["difference_low"], row["difference_high"]) == pytest.approx(paired)


def test_a_failed_run_loses_its_pair_and_a_collision_is_flagged_on_both_sides():
    old = [{"min_gap": -1.0, "collisions": 2}, None, {"min_gap": 5.0}]
    new = [{"min_gap": 1.0}, {"min_gap": 100.0}, {"min_gap": 9.0}]
    runs = [
        ({"law": law, "seed": seed}, metrics)
        for law, each in (("old", old), ("new", new))
        for seed, metrics in enumerate(each)
    ]
    before, after = compared(runs, {"law": "old"})
    assert (before["runs"], before["mean"], before["runs_with_collisions"]) == (2, 2, 1)
    assert (after["runs"], after["runs_with_collisions"]) == (3, 0)
    assert (after["pairs"], after["difference"], after["pairs_with_collisions"]) == (2, 3, 1)


def test_a_law_without_the_varied_parameter_is_the_baseline_of_all_its_values():
    runs = [
        ({"law": "acc", "lam": None}, {"min_gap": 10.0}),
        ({"law": "cp", "lam": 1}, {"min_gap": 11.0}),
        ({"law": "cp", "lam": 2}, {"min_gap": 13.0}),
    ]
    rows = compared(runs, {"law": "acc"})
    assert [(row["difference"], row["difference_low"]) for row in rows] == [(0, None), (1, None), (3, None)]
    assert [row["difference"] for row in compared(runs, {"law": "cp"})] == [None, 0, 0]
    assert [row["difference"] for row in compared(runs, {"law": "cp", "lam": 2})] == [-3, -2, 0]


@pytest.mark.parametrize(("gaps", "told"), [([8.0, 9.1, 9.9], "beyond"), ([2.0, 9.1, 14.0], "within")])
def test_the_best_setting_is_named_with_its_paired_lead_over_the_next(gaps, told):
    by_lag = {0: [9.0, 10.0, 11.0], 0.1: gaps, 0.5: [1.0, 1.0, 1.0]}
    levels = [{"lag": lag, "seed": seed} for lag in by_lag for seed in range(3)]
    description = {"factors": {"lag": list(by_lag), "seed": [0, 1, 2]}, "baseline": {"lag": 0.5}}
    description["runs"] = [{"id": str(each), "levels": each} for each in levels]
    metrics = [{"min_gap": by_lag[each["lag"]][each["seed"]], "collisions": 0} for each in levels]
    outcomes = {
        str(each): Outcome(str(each), None, own, []) for each, own in zip(levels, metrics, strict=True)
    }
    runs = StudyRuns(description, summaries(description, outcomes))
    table = StudyTable(description, runs, StudyMetrics(description, comparison_rows(description, outcomes)))
    [(name, text)] = table.best()
    assert name == "Least gap"
    assert text.startswith("Highest with lag = 0, at 10.0 m. It leads lag = 0.1 by ")
    assert text.endswith(f"which is {told} the noise.")
