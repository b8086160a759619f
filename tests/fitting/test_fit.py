"""`fit` finds the values that made a drive, says what it cannot know, and hands its cars on."""

import json
import shlex
from contextlib import chdir
from pathlib import Path
from statistics import median

import numpy as np
import pytest
from typer.testing import CliRunner

import platoon_traci
from platoon_traci import InputError, Law, Parameter, fit
from platoon_traci.cli.app import app
from platoon_traci.fitting.lockstep import in_lockstep
from tests.fitting.drives import CALM, NERVOUS, platoon, save

NAMES = "k1", "k2", "headway", "standstill"
HELD = {"parameters": {"headway": 1.1, "standstill": 4}, "lag": 0.55, "out": False}  # those of NERVOUS


def found_values(follower):
    return [*(follower["parameters"][name] for name in NAMES), follower["lag"]]


def command(line, *more):
    result = CliRunner().invoke(app, [*shlex.split(line)[1:], *more])
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """The folder in which two made-up followers were fitted, and what the command printed."""
    with chdir(folder := tmp_path_factory.mktemp("fit")):
        save(platoon(NERVOUS, CALM), top="Vehicle_order,Lead,<b>Saloon,Van\n")
        return folder, json.loads(command("platoon-traci fit drive.csv --out 'my cars' --json"))


def test_made_up_followers_are_recovered(fitted):
    for follower, truth in zip(fitted[1]["followers"], (NERVOUS, CALM), strict=True):
        assert found_values(follower) == pytest.approx(truth, rel=0.002)
        assert max(follower["rms_gap_error"], follower["held_out"]["rms_gap_error"]) < 0.002
        assert follower["undetermined"] == follower["indistinguishable"] == follower["at_limit"] == []


def test_the_peak_gain_is_that_of_theory(fitted):
    s = 1j * np.linspace(0, 3, 3001)
    for follower, (k1, k2, headway, _, lag) in zip(fitted[1]["followers"], (NERVOUS, CALM), strict=True):
        peak = np.abs((k1 + k2 * s) / (lag * s**3 + s**2 + (k2 + k1 * headway) * s + k1)).max()
        assert follower["peak_gain"] == pytest.approx(peak, rel=1e-3)
    assert [each["string_stable"] for each in fitted[1]["followers"]] == [False, True]


def test_the_folder_has_a_report_and_is_never_overwritten(fitted):
    folder, found = fitted
    page = (folder / "my cars/report.html").read_text(encoding="utf-8")
    assert page.count("<figure") == 2
    assert "&lt;b&gt;Saloon" in page
    assert "<b>" not in page
    with pytest.raises(InputError, match="nothing is overwritten"):
        fit(folder / "drive.csv", out=folder / "my cars")
    assert json.loads((folder / "my cars/fit.json").read_text()) == found


def test_in_simulate_the_fitted_cars_drive_as_the_recorded_ones(fitted, monkeypatch):
    monkeypatch.chdir(fitted[0])
    drive = platoon(NERVOUS, CALM)
    start = [f"--start-gaps={drive['IVS1'][0]},{drive['IVS2'][0]}", "--start-speeds=15,14,13"]
    command(fitted[1]["commands"]["simulate"], *start, "--no-report", "--out", "simulated")
    tail = platoon_traci.load("simulated").trajectories.query("vehicle == '2'")
    assert tail.speed.to_numpy()[:150] == pytest.approx(drive["Speed3"][:150], abs=0.002)


def test_analyze_and_run_take_a_fitted_car(fitted, monkeypatch):
    monkeypatch.chdir(fitted[0])
    monkeypatch.setattr("gc.freeze", lambda: None)  # the command expects a process of its own
    commands, first = fitted[1]["commands"], fitted[1]["followers"][0]
    analysis = json.loads(command(commands["analyze"], "--vehicles", "3", "--json"))
    assert analysis["peak_gain"] == pytest.approx(first["peak_gain"])
    command(commands["run"], "--end", "2", "--no-report", "--out", "ran")
    result = platoon_traci.load("ran")
    assert result.summary["controller"]["parameters"] == first["parameters"]
    assert result.summary["settings"]["lag"] == first["lag"]
    assert result.summary["metrics"]["following_share"] > 0


def test_the_held_out_part_is_not_seen():
    drive = platoon(NERVOUS)
    drive["IVS1"] += 2 * (drive["Time"] > 13)
    (follower,) = fit(save(drive), **HELD).followers
    share = np.mean(drive["Time"][drive["Time"] >= follower.held_out["begin"]] > 13)
    assert follower.held_out["rms_speed_error"] < 1e-3 < follower.rms_speed_error
    assert follower.held_out["rms_gap_error"] == pytest.approx(2 * np.sqrt(share), rel=1e-3)


def test_a_search_in_pieces_recovers_a_drive_with_noise_dropouts_and_sparse_rows(monkeypatch):
    monkeypatch.setattr("platoon_traci.fitting.search._PIECE", 4.0)
    drive, random = platoon(NERVOUS, seconds=30), np.random.default_rng(1)
    for name in ("Speed2", "IVS1"):
        drive[name][1:] += np.where(random.random(300) < 0.1, np.nan, random.normal(0, 0.05, 300))
    (follower,) = fit(save({name: each[::2] for name, each in drive.items()}), **HELD).followers
    assert found_values(follower.to_dict()) == pytest.approx(NERVOUS, rel=0.02)
    assert follower.rms_speed_error == pytest.approx(0.05, rel=0.15)


OWN_LAW = """
import numpy as np
from own_units import SCALE
from platoon_traci import Law, Parameter

class Own(Law):
    gain = Parameter(0.5, above=0)
    factor = Parameter(0.5, above=0)
    k2 = Parameter(0.8, above=0)
    floor = Parameter(30.0, above=0)

    def wanted_gap(self, speed):
        return 4 + 1.1 * speed

    def command(self, car):
        command = -SCALE * self.gain * self.factor * car.gap_error - self.k2 * car.speed_difference
        return np.maximum(command, -self.floor)
"""


def test_a_users_file_is_told_what_the_drive_cannot_show():
    Path("own.py").write_text(OWN_LAW)
    Path("own_units.py").write_text("SCALE = 2")
    found = fit(save(platoon(NERVOUS)), controller="own.py", lag=0.55, out="own", report=False)
    (follower,) = found.followers
    values = follower.parameters
    assert (2 * values["gain"] * values["factor"], values["k2"]) == pytest.approx(NERVOUS[:2], rel=0.002)
    assert follower.indistinguishable == [["gain", "factor"]]
    assert follower.undetermined == ["gain", "factor", "floor"]
    assert values["floor"] == pytest.approx(30, rel=0.01)
    assert follower.leeway["floor"] is None
    assert Path("own/own_units.py").read_text() == "SCALE = 2"


class Touchy(Law):
    k2 = Parameter(0.6, above=0)

    def wanted_gap(self, speed):
        return 4 + 1.1 * speed

    def command(self, car):
        return -0.12 * car.gap_error - (self.k2 if self.k2 < 2 else np.nan) * car.speed_difference


def test_a_law_that_takes_no_arrays_and_fails_at_some_values_is_fitted():
    found = fit(save(platoon(NERVOUS, seconds=11)), controller=Touchy, lag=0.55, out=False)
    assert found.followers[0].law.k2 == pytest.approx(0.45, rel=0.002)
    assert "the fit is slow" in found.notes[-1]


def test_a_human_driver_has_no_lag_and_a_range_is_kept():
    found = fit(save(platoon(NERVOUS)), controller="idm", free="T=0.2:0.4", out=False)
    (follower,) = found.followers
    assert (list(found.free), follower.lag, follower.at_limit) == (["T"], 0, ["T"])
    assert follower.parameters["T"] == 0.4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"free": "headwy"}, "Did you mean 'headway'"),
        ({"free": "k1=2:1"}, "LOW below HIGH"),
        ({"parameters": {"k3": 1}}, "Unknown parameter 'k3'"),
        ({"follower": 2}, "--follower 2"),
        ({"controller": "idm", "free": "reaction_time"}, "multiple of the step"),
        ({"controller": "idm", "lag": 0.5}, "human driver"),
        ({"controller": "idm", "parameters": {"noise": 0.2}}, "differently each time"),
        ({"parameters": dict.fromkeys(NAMES, 1), "lag": 0}, "nothing left to fit"),
    ],
)
def test_a_bad_option_names_its_cause_and_leaves_no_folder(options, message):
    with pytest.raises(InputError, match=message):
        fit(save(platoon(NERVOUS)), **options)
    assert not Path("results").exists()


def test_an_interruption_ends_every_search():
    def interrupt(questions):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        in_lockstep([lambda ask: ask(1) + ask(2)] * 3, interrupt)


def test_production_cars_are_followed_closely_and_found_unstable(data):
    followers = fit(data / "traces/openacc_zalazone_part23.csv", out=False).followers
    assert median(each.rms_speed_error for each in followers) <= 0.3
    assert [each.string_stable for each in followers] == [False] * 7
    gains = [each.peak_gain for each in followers]
    assert (min(gains), max(gains)) == pytest.approx((1.07, 1.83), abs=0.02)
