import pytest

from platoon_traci.reports.pages import facts
from platoon_traci.results.catalogue import OF_PLATOONS
from platoon_traci.results.study_verdict import study_verdict, study_warnings
from platoon_traci.results.verdict import backlog_warning, verdict
from platoon_traci.results.wording import in_full, number, percent


def summary(metrics=(), **given):
    counts = {"collisions": 0, "rescues": 0, "due": 1000, "not_inserted": 0, "max_platoon_size": 3}
    return {
        "complete": True,
        "kind": "run",
        "end": 9,
        "settings": {},
        "metrics": counts | dict(metrics),
    } | given


@pytest.mark.parametrize(
    ("given", "topics"),
    [
        (summary(), ["clear"]),
        (summary(warnings=["The trace has a jump."], instability=None), ["clear"]),
        (summary({"not_inserted": 49}), ["clear"]),
        (summary({"not_inserted": 9, "due": 20}), ["clear"]),
        (summary({"not_inserted": 50}), ["backlog"]),
        (summary({"rescues": 1}), ["rescues"]),
        (summary(complete=False), ["incomplete"]),
        (summary(instability="It is not string stable."), ["instability"]),
        (summary({"collisions": 2, "rescues": 5, "not_inserted": 600}), ["collisions", "rescues", "backlog"]),
    ],
)
def test_the_verdict_is_green_only_if_nothing_stands_against_the_run(given, topics):
    findings = verdict(given)
    assert [finding.topic for finding in findings] == topics
    assert any(finding.level == "good" for finding in findings) == (topics == ["clear"])
    assert (study_verdict({1: summary(), 2: given})[0].finding.level == "good") == (topics == ["clear"])


def test_a_summary_of_version_1_is_judged_by_what_it_holds():
    old = summary(warnings=["With this loss cp is not string stable. `platoon-traci analyze` tells more."])
    old["metrics"] = {"collisions": 0, "overrides": {"safe gap": 12}}
    assert [finding.topic for finding in verdict(old)] == ["rescues", "instability"]


def test_a_report_gives_each_warning_once():
    given = summary({"not_inserted": 500}, instability="Unstable.")
    given["warnings"] = ["Unstable.", backlog_warning(given["metrics"]), "Another."]
    assert [finding.detail for finding in facts.findings(given)] == given["warnings"]


def test_errors_that_grow_are_pointed_out_and_humans_have_none():
    metrics = {"peak_error_by_pair": [None, 0.5, None, 3.0, 2.0], "platoon_seconds_by_size": {"6": 9}}
    _, growth = facts.findings(summary(metrics))
    assert growth.level == "warning"
    assert growth.detail == "The peak gap error is 0.500 m at pair 2, 3.00 m at pair 4 and 2.00 m at pair 5."


def test_the_two_gap_errors_stand_side_by_side():
    tiles = facts.headline_metrics(summary({"rms_gap_error_coupled": 0.007, "rms_spacing_error": 103.0}))
    assert [value for _, value in tiles[-2:]] == ["0.00700 m", "103 m"]


def test_warnings_that_differ_only_in_numbers_are_gathered_and_none_is_lost():
    texts = {1: ["A gap of 5 m."], 2: ["A gap of 7.5 m.", "Other."], 3: []}
    gathered = study_warnings({run: summary(warnings=own) for run, own in texts.items()})
    assert [each.runs for each in gathered] == [{1: "A gap of 5 m.", 2: "A gap of 7.5 m."}, {2: "Other."}]


def test_no_number_has_an_exponent_and_no_share_is_rounded_to_all_or_nothing():
    assert [number(value) for value in (5.3e-9, -5.3e-5, 1234.5)] == ["0", "−0.000053", "1,234"]
    assert in_full(1e-7) == "0.0000001"
    assert [percent(share) for share in (0, 1e-5, 0.99999, 1)] == [
        "0.0%",
        "under 0.1%",
        "over 99.9%",
        "100.0%",
    ]
    assert OF_PLATOONS["law_share"].text(0.99999) == "over 99.9"
