"""Mixed strings, against what `simulate` does with them."""

import json
import shlex

import numpy as np
import pytest
from typer.testing import CliRunner

from platoon_traci import InputError, analyze, simulate, tune
from platoon_traci.analysis.linear import share
from platoon_traci.analysis.linear.string import linear_strings
from platoon_traci.analysis.mix import Mix
from platoon_traci.analysis.settings import AnalyzeSettings, TuneSettings
from platoon_traci.analysis.tuning.tune import Tuner
from platoon_traci.cli.app import app
from platoon_traci.inputs.profiles import Trace
from platoon_traci.inputs.settings.runs import SimulateSettings
from platoon_traci.simulation.track import track_loop

STEP = 0.2


def simulated_waves(frequency, speed, seconds, **options):
    """Each car's complex speed wave ÷ the head's, at each frequency, once the start has died away."""
    times, frequency = STEP * np.arange(round(seconds / STEP) + 1), np.atleast_1d(frequency)
    speeds = speed + 0.002 * np.sin(np.outer(times, frequency)).sum(axis=1)
    head = Trace(name="wave", times=times, speeds=speeds, duration=seconds)
    loop, seen = track_loop(SimulateSettings(leader="wave", step_length=STEP, **options), head), []
    while not loop.world.finished():
        seen.append(loop.world.truth.speed[loop.fleet.lineup.slots] - speed)
        loop.step()
    late = slice(len(seen) // 2, len(seen))
    phases = np.outer(times[late], frequency)
    basis = np.hstack([np.cos(phases), -np.sin(phases), np.ones((len(phases), 1))])
    real, imaginary = np.split(np.linalg.lstsq(basis, np.array(seen)[late])[0][:-1], 2)
    waves = (real + 1j * imaginary).T
    return waves / waves[0]


NO_SPREAD = {"parameters": {"c": 0, "kg": 0.3}}


@pytest.mark.parametrize(
    ("string", "options", "tolerance"),
    [
        ("idm*2 ploeg*2", {"lag": 0.4, "delay": 0.2}, 0.003),
        ("path*2 ovm path*3", {"lag": 0.2, "delay": 0.2, "parameters": {"path.gap": 9}}, 0.02),
        ("ovm idm acc", {"parameters": {"ovm.reaction_time": 0.2, "idm.reaction_time": 0.4}}, 0.003),
        ("idm*3 meso-flow", {"lag": 0.5, "delay": 0.4, **NO_SPREAD}, 0.003),
        ("idm*3 meso-flow", {"sight": 60, "psi_period": 1, **NO_SPREAD}, 0.003),
        ("idm*3 meso-flow", {"sight": 10, "delay": 1, **NO_SPREAD}, 0.003),
        ("idm meso-flow", {"traffic_source": "equipped", "sight": 200, **NO_SPREAD}, 0.003),
        ("idm*3 meso-flow", {"traffic_source": "roadside", "sight": 150, **NO_SPREAD}, 0.03),
        ("idm*3 meso-flow", {"loss": 1, **NO_SPREAD}, 0.003),
        ("idm*3 meso-flow", {"loss": 0.8, "radio_timeout": 0.4, **NO_SPREAD}, 0.05),
    ],
)
def test_every_cars_wave_is_that_of_simulate(string, options, tolerance):
    options, frequency = {"string": string, "vehicles": 10, **options}, np.array([0.2, 0.55])
    settings = AnalyzeSettings(step_length=STEP, **options)
    (model,) = linear_strings(Mix.of(settings), [15.0], settings)
    found = simulated_waves(frequency, 15.0, 140, **options)
    assert np.abs(model.waves(frequency) - found).max() < tolerance


def test_the_gain_from_head_to_tail_is_that_of_simulate():
    options = {"string": "ovm*5 acc", "vehicles": 13, "lag": 0.3}
    analysis = analyze(step_length=STEP, **options)
    assert (analysis.string_stable, analysis.certified_gain) == (False, None)
    assert "one law" in analysis.no_certificate
    around = analysis.head_to_tail_frequency * np.array([0.6, 1, 1.4])
    tail = simulated_waves(around, analysis.speed, 200, **options)[-1]
    assert abs(tail[1]) == pytest.approx(analysis.head_to_tail_gain, rel=2e-3)
    assert abs(tail).argmax() == 1
    assert analysis.frequency_response(around) == pytest.approx(tail, abs=5e-3)


def test_in_simulate_waves_fade_at_the_least_share_and_grow_just_under_it():
    options = {"parameters": {"c": 0}, "lag": 0.5}
    least = analyze(string="ovm*3 meso-flow", vehicles=5, speed=18, step_length=STEP, **options)
    size = round(1 / least.least_share)
    assert least.least_string == f"ovm*{size - 1} meso-flow"
    assert 5 < size < 100

    def largest_gain(size):
        string, frequency = f"ovm*{size - 1} meso-flow", np.arange(0.1, 1.0, 0.05)
        waves = simulated_waves(frequency, 18.0, 360, string=string, vehicles=3 * size + 1, **options)
        return np.abs(waves[size::size]).max()

    assert largest_gain(size) < 1 < largest_gain(size + 1)


def test_drivers_who_damp_waves_need_nobody_and_some_laws_never_help():
    options = {"vehicles": 5, "speed": 18, "step_length": STEP}
    assert analyze(string="ovm acc", parameters={"beta": 1.6}, **options).least_share == 0
    assert analyze(string="ovm acc", lag=1, **options).least_share is None


def test_a_stable_mix_says_so_and_that_waves_grow_on_the_way():
    command = "analyze --string 'ovm*4 meso-flow' --vehicles 11 --speed 18 --step-length 0.2"
    words = " ".join(CliRunner().invoke(app, shlex.split(command)).stdout.split())
    assert words.startswith('"ovm*4 meso-flow" is string stable from head to tail (simulated).')
    assert "Waves do grow on the way: " in words
    assert "follower 4's speed" in words
    assert "this string has 20% equipped" in words


def test_a_short_string_does_not_speak_for_a_long_one():
    analysis = analyze(string="acc ovm*30", vehicles=3, speed=18)
    assert analysis.head_to_tail_gain == 1
    assert analysis.string_stable is False
    assert "cars of the same mix" in analysis.reason


@pytest.mark.parametrize(
    ("options", "stable", "words"),
    [
        ({"string": "idm vp", "lag": 1.5}, False, "one car under vp is unstable"),
        ({"string": "ovm acc*4", "parameters": {"noise": 0.2}}, None, "drivers' noise"),
        ({"string": "cp*2 vp*2", "lag": 0.4}, False, "tail"),
    ],
)
def test_what_stands_against_a_mix(options, stable, words):
    analysis = analyze(vehicles=9, speed=18, **options)
    assert analysis.string_stable is stable
    assert words in analysis.reason


def test_a_string_of_one_law_is_that_law():
    options = {"delay": 0.2, "lag": 0.5}
    alone, repeated = analyze("ploeg", **options), analyze(string="ploeg*3", **options)
    assert (repeated.string, repeated.reason) == (None, alone.reason)


def test_the_figures_of_a_mix(tmp_path):
    analysis = analyze(string="ovm*5 acc", vehicles=13, speed=18, out=tmp_path / "plots")
    assert json.loads((analysis.path / "analysis.json").read_text())["least_share"] == analysis.least_share
    assert {path.stem for path in analysis.path.glob("*.png")} == {"response", "growth", "map"}
    (bar,) = analysis.plot("map").axes[0].patches
    assert bar.get_height() == pytest.approx(100 * analysis.least_share)
    tail = analysis.plot("growth", periods=[10]).axes[0].lines[1].get_ydata()[-1]
    assert tail == pytest.approx(abs(analysis.frequency_response(2 * np.pi / 10)))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"controller": "cp"}, "leave out --controller"),
        ({"parameters": {"ploeg.kp": 1}}, "ploeg"),
        ({"parameters": {"kq": 1}}, "kq"),
        ({"parameters": {"reaction_time": 0.25}}, "multiple of the step"),
        ({"map": ["T", "headway"]}, "no axes to choose"),
        ({"string": "idm*500 acc"}, "under 500"),
    ],
)
def test_bad_input_to_analyze(tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        analyze(**{"string": "idm acc", "out": tmp_path / "plots"} | options)
    assert not list(tmp_path.iterdir())


SMALL = {"string": "ovm*2 meso-flow", "vehicles": 4, "step_length": STEP, "lag": 0.5}


def test_tuned_options_give_the_printed_result(monkeypatch):
    monkeypatch.setattr(share, "MAX_TRIED_VEHICLES", 20)  # a shorter search
    tuning = tune(
        "sine", effort=3, parameters={"c": 2, "ovm.beta": 0.8}, vary=["km", "meso-flow.kv=0.1:0.3"], **SMALL
    )
    assert set(tuning.parameters) == {"meso-flow.km", "meso-flow.kv", "meso-flow.c", "ovm.beta"}
    seen = tuning.comparisons[0]
    assert seen.after.acceleration_ratio < 0.9 * seen.before.acceleration_ratio
    pasted = dict(word.split("=") for word in shlex.split(tuning.set_options)[1::2])
    metrics = simulate("sine", parameters=pasted, out=False, **SMALL).summary["metrics"]
    assert metrics["acceleration_ratio"] == pytest.approx(seen.after.acceleration_ratio)
    assert len(tuning.head_to_tail_gain) == len(tuning.least_share) == 2


def test_keep_stable_is_from_head_to_tail():
    tuner = Tuner(TuneSettings(leaders="sine", keep_stable=True, **SMALL | {"string": "ovm*2 acc"}))
    assert tuner._instability(tuner.mix.changed({"acc.headway": 1.1})) > 0
    assert tuner._instability(tuner.mix.changed({"acc.headway": 4})) == 0


def test_only_the_equipped_laws_are_searched_by_default():
    tuner = Tuner(TuneSettings(leaders="sine", parameters={"meso-flow.c": 1}, **SMALL))
    names = {span.name for span in tuner.spans}
    assert "meso-flow.km" in names
    assert not [name for name in names if name.startswith("ovm") or name.endswith((".c", ".headway"))]


def test_a_drive_too_short_to_reach_the_tail_is_run_on():
    tuner = Tuner(TuneSettings(leaders="sine", **SMALL | {"vehicles": 60}))
    assert "keeps its speed" in tuner.notes[0]
    assert tuner.profiles[0].duration > 105
    assert tuner.profiles[0].speed_at(61) == tuner.profiles[0].speed_at(62)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"vehicles": 3}, "never reaches meso-flow"),
        ({"string": "acc ploeg", "vary": "headway"}, "acc.headway or ploeg.headway"),
        ({"vary": "reaction_time"}, "multiple of the step"),
        ({"string": "idm ovm"}, "no parameter left"),
    ],
)
def test_bad_input_to_tune(options, words):
    with pytest.raises(InputError, match=words):
        tune("sine", **SMALL | options)
