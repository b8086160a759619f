import json
import re

import numpy as np
import pytest
from typer.testing import CliRunner

from platoon_traci import Analysis, InputError, analyze
from platoon_traci.analysis.settings import AnalyzeSettings
from platoon_traci.analysis.verdict import stability_map
from platoon_traci.analysis.verdict.stability_map import Region, region
from platoon_traci.cli.app import app
from platoon_traci.plugins.loading import load_law


def test_the_command_says_that_vp_is_stable():
    done = CliRunner().invoke(app, ["analyze", "--controller", "vp"])
    assert done.exit_code == 0
    assert done.stdout.startswith("vp is string stable (proved).")


def test_with_a_delay_it_says_why_not(cli, edited_vp):
    chatty = edited_vp("        s = lam1", "        print('hello')\n        s = lam1")
    answer = json.loads(cli("analyze", "--controller", chatty, "--delay", 0.1, "--json").stdout)
    assert answer["string_stable"] is False
    assert "hears what the car ahead is doing 0.1 s late" in answer["reason"]
    assert answer["peak_gain"] > 1.2
    assert answer["max_delay"] == 0
    assert answer["certified_gain"] > answer["published_gain"]


def test_the_frequency_response_is_ploegs():
    s = 1j * np.array([0.1, 0.7, 5.0])
    loop = (0.2 + 0.7 * s) / (s**2 * (0.5 * s + 1))
    expected = (loop + np.exp(-0.2 * s)) / ((1 + 0.5 * s) * (1 + loop))
    assert analyze("ploeg", delay=0.2, lag=0.5).frequency_response(s.imag) == pytest.approx(expected)


def test_the_growth_figure_compounds_the_gain():
    analysis = analyze("ploeg", delay=0.2, lag=0.5, vehicles=9)
    assert isinstance(analysis, Analysis)
    speeds, _ = analysis.plot("growth", periods=[10]).axes
    gain = abs(analysis.frequency_response(2 * np.pi / 10))
    assert speeds.lines[0].get_ydata() == pytest.approx(gain ** np.arange(9))
    with pytest.raises(InputError, match="response"):
        analysis.plot("responce")
    with pytest.raises(InputError, match="no option 'periods'"):
        analysis.plot("map", periods=[1])


@pytest.mark.parametrize(
    ("name", "successor"),
    [("plot_response", 'plot("response")'), ("plot_map", 'plot("map"'), ("leaves_out_psi", ".leaves_out ")],
)
def test_a_removed_name_gives_its_successor(name, successor):
    with pytest.raises(AttributeError, match=re.escape(successor)):
        getattr(analyze("ploeg", delay=0.2, lag=0.5), name)


def test_plots_are_written_and_never_overwritten(tmp_path, monkeypatch):
    monkeypatch.setattr(stability_map, "_CELLS", 6)
    options = {"delay": 0.2, "lag": 0.5, "out": tmp_path / "plots", "map": ["headway=0.2:2", "delay"]}
    analysis = analyze("ploeg", **options)
    names = {f"{name}.{suffix}" for name in ("response", "growth", "map") for suffix in ("png", "pdf")}
    assert {path.name for path in analysis.path.iterdir()} == {"analysis.json", *names}
    assert json.loads((analysis.path / "analysis.json").read_text())["peak_gain"] == analysis.peak_gain
    (axes,) = analysis.plot("map").axes
    assert axes.lines[0].get_xydata().tolist() == [[0.5, 0.2]]
    assert set(axes.collections[0].get_array().flat) == {Region.LINEAR, Region.AMPLIFIES}
    with pytest.raises(InputError, match="nothing is overwritten"):
        analyze("ploeg", **options)


@pytest.mark.parametrize(
    ("name", "point", "options", "expected"),
    [
        ("vp", {"a": 1.5}, {}, Region.PROVED),
        ("vp", {"a": 1.6}, {}, Region.NOT_SHOWN),
        ("vp", {"lag": 0.1}, {}, Region.PROVED),
        ("vp", {"lag": 0.5}, {}, Region.NOT_SHOWN),
        ("vp", {"lag": 1.1}, {}, Region.DIVERGES),
        ("vp", {"delay": 0.01}, {}, Region.AMPLIFIES),
        ("vp", {"kv": 2}, {"step_length": 1}, Region.DIVERGES),
        ("vp", {"kv": 2}, {"loss": 0.1}, Region.AMPLIFIES),
        ("ploeg", {"headway": 1}, {"loss": 0.1}, Region.LINEAR_PART),
        ("acc", {"headway": 1.1, "lag": 0.5}, {}, Region.LINEAR),
    ],
)
def test_regions_of_the_map(name, point, options, expected):
    settings = AnalyzeSettings(**options)
    assert region(load_law(name), settings, point, 20.0, settings.step_length or 0.1) is expected


@pytest.mark.parametrize(
    ("options", "step"),
    [
        ({}, 0.1),
        ({"delay": 0.3}, 0.1),
        ({"delay": 0.25}, 0.05),
        ({"delay": 0.033}, 0.033),
        ({"delay": 0.1, "message_rate": 30}, 1 / 30),
    ],
)
def test_the_step_suits_the_radio(options, step):
    assert AnalyzeSettings(**options).step == pytest.approx(step)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"map": ["kp"]}, "two different axes"),
        ({"map": ["kp", "kp"]}, "two different axes"),
        ({"map": ["kp", "kw"]}, "Unknown parameter 'kw'"),
        ({"map": ["kp", "kv=3:1"]}, "LOW below HIGH"),
        ({"map": ["kp", "a=-1:1"]}, "must be ≥ 0"),
        ({"map": ["kp", "a=0:inf"]}, "finite"),
        ({"delay": 0.15, "step_length": 0.1}, "no multiple"),
        ({"vehicles": 2}, "--vehicles"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        analyze(**options)
    assert not list(tmp_path.iterdir())
