import json
import shlex

import numpy as np
import pytest
from typer.testing import CliRunner

from platoon_traci import InputError, Law, Parameter, RunError, analyze, simulate, tune
from platoon_traci.analysis.mix import Mix
from platoon_traci.analysis.parameters import Span
from platoon_traci.analysis.settings import TuneSettings
from platoon_traci.analysis.trials.batch import drive_profile
from platoon_traci.analysis.tuning.estimate import Estimator
from platoon_traci.analysis.tuning.search import search
from platoon_traci.analysis.tuning.tune import Tuner
from platoon_traci.cli.app import app
from platoon_traci.inputs.leaders import NAMED
from platoon_traci.inputs.profiles import Trace
from platoon_traci.inputs.settings.options import flag
from platoon_traci.plugins.loading import load_law

SMALL = {"controller": "ploeg", "delay": 0.2, "lag": 0.5, "vehicles": 4, "step_length": 0.2}


def test_the_search_finds_a_kinked_minimum_within_its_tries():
    tried = []

    def cost(point):
        tried.append(point)
        return abs(np.log(point["x"] / 0.3)) + abs(point["y"] - 2)

    best = search(cost, [Span("x", 0.01, 10), Span("y", 0, 10)], {"x": 1, "y": 0}, 80, seed=1)[0]
    assert best == pytest.approx({"x": 0.3, "y": 2}, rel=0.03)
    assert len(tried) <= 80
    assert tried[0] == {"x": 1, "y": 0}


def test_the_printed_options_give_the_printed_result():
    shared = ["--json", *(word for name, value in SMALL.items() for word in (flag(name), value))]
    command = ["tune", "sine", *map(str, shared), "--set", "headway=0.6", "--effort", "8"]
    tuning = json.loads(CliRunner().invoke(app, command).stdout)
    seen, unseen = tuning["comparisons"]
    assert seen["after"]["acceleration_ratio"] < 0.9 * seen["before"]["acceleration_ratio"]
    assert (unseen["profile"], unseen["tuned_on"]) == ("paper", False)
    assert list(tuning["searched"]) == ["kp", "kd"]
    words = shlex.split(tuning["set_options"])
    assert set(words[::2]) == {"--set"}
    pasted = dict(word.split("=") for word in words[1::2])
    metrics = simulate("sine", parameters=pasted, report=False, **SMALL).summary["metrics"]
    assert metrics["acceleration_ratio"] == pytest.approx(seen["after"]["acceleration_ratio"])
    assert metrics["min_gap"] == pytest.approx(seen["after"]["min_gap"])


class Soft(Law):
    """A lower gain damps better, and lets the gap swing further."""

    gain = Parameter(1.0, above=0)

    def wanted_gap(self, speed):
        return 10

    def command(self, car):
        return -self.gain * (car.speed_difference + 0.01 * car.gap_error)


def test_the_least_gap_binds():
    options = {"controller": Soft, "vehicles": 3, "step_length": 0.2, "effort": 10}
    free, kept = (tune("sine", min_gap=gap, **options).comparisons[0].after for gap in (1, 7.9))
    assert free.min_gap < 7.9 <= kept.min_gap
    assert free.acceleration_ratio < kept.acceleration_ratio


def test_a_gap_that_cannot_be_kept_is_not_hidden():
    tuning = tune("sine", effort=3, min_gap=100, **SMALL)
    assert not tuning.keeps_gap
    assert "NOTHING" in tuning.warnings[0]


def test_keep_stable():
    options = {"effort": 8, "keep_stable": True, **SMALL}
    tuning = tune("sine", vary="headway=0.3:1.2", **options)
    assert analyze(parameters=tuning.parameters, **SMALL).string_stable
    with pytest.raises(RunError, match="is stable"):
        tune("sine", vary="headway=0.3:0.5", **options)


def test_certified_gains_are_found_where_the_defaults_have_none():
    options = {"controller": "vp", "lag": 0.5, "vehicles": 3, "effort": 6, "certified": True}
    tuning = tune("paper", parameters={"a": 1, "b": 0.2}, **options)
    before, after = tuning.certified_gain
    assert before == pytest.approx(1.115, abs=5e-4)
    assert analyze("vp", lag=0.5, vehicles=3, parameters=tuning.parameters).certified_gain == after < 1
    with pytest.raises(RunError, match="is certified"):
        tune("paper", vary="a=1:2", **options)


def test_with_loss_another_seed_is_checked():
    seen, _, again = tune("sine", effort=2, loss=0.3, **SMALL).comparisons
    assert (again.profile, again.tuned_on) == (seen.profile, False)
    assert again.after != seen.after


TIMES = np.arange(300.0)
LONG = Trace(name="long", times=TIMES, speeds=20 + np.sin(TIMES / 3) * TIMES / 100, duration=299.0)


@pytest.mark.parametrize(("profiles", "loss"), [([LONG, NAMED["sine"]], 0), ([NAMED["paper"]], 0.2)])
def test_the_batch_agrees_with_simulate(profiles, loss):
    settings = TuneSettings(leaders=(), loss=loss, **SMALL)
    mix = Mix((load_law("meso-headway", {"headway": 1.5}),))
    whole = [drive_profile(mix, settings, profile, settings.seed) for profile in profiles]
    expected = np.mean([each.acceleration_ratio for each in whole]), min(each.min_gap for each in whole)
    assert Estimator(profiles, settings).estimate(mix) == pytest.approx(expected, rel=1e-4)


def test_what_is_searched_by_default():
    tuner = Tuner(TuneSettings(leaders="sine", controller="meso-headway", parameters={"kd": 1}))
    assert [span.name for span in tuner.spans] == ["kp", "lam1", "lam2", "a", "b"]


@pytest.mark.parametrize(
    ("leaders", "options", "words"),
    [
        ([], {}, "Name a head profile"),
        (["sine"], {"check": "sine"}, "check nothing"),
        (["sine", "paper", "brake"], {}, "--check"),
        (["sine"], {"certified": True}, "constant gap"),
        (["sine"], {"certified": True, "controller": "vp"}, "no delay"),
        (["sine"], {"vary": "kq"}, "Unknown parameter"),
        (["sine"], {"parameters": {"kp": 1, "kd": 1}}, "no parameter left"),
        (["flat.csv"], {"speed_unit": "m/s"}, "nothing to damp"),
    ],
)
def test_bad_input(tmp_path, leaders, options, words):
    (tmp_path / "flat.csv").write_text("time,speed\n0,10\n1,10\n2,10\n")
    with pytest.raises(InputError, match=words):
        tune(*leaders, **SMALL | options)
