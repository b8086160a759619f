import control
import numpy as np
import pytest

from platoon_traci import Law, Parameter, analyze
from platoon_traci.analysis.linear.linearise import linearise
from platoon_traci.analysis.linear.margins import gain_at_lag
from platoon_traci.analysis.linear.string import linear_strings
from platoon_traci.analysis.linear.waves import HeadKind
from platoon_traci.analysis.mix import Mix
from platoon_traci.analysis.settings import AnalyzeSettings
from platoon_traci.analysis.trials.batch import HeadScript, drive
from platoon_traci.analysis.verdict.warning import instability_warning
from platoon_traci.bundled import CONTROLLERS
from platoon_traci.plugins.loading import load_law

EXAMPLES = CONTROLLERS.parent / "examples" / "laws"


class ByPsi(Law):
    """Adds its predecessor's errors to its own."""

    headway = Parameter(0.8, "s", above=0)

    def wanted_gap(self, speed):
        return 2 + self.headway * speed

    def psi(self, gap_error, speed_difference):
        return gap_error, speed_difference

    def command(self, car):
        return -0.2 * (2 * car.gap_error + car.psi_p) - 0.6 * (2 * car.speed_difference + car.psi_v)


class ByMessage(ByPsi):
    def message(self, car, command):
        return {"errors": 0.2 * car.gap_error + 0.6 * car.speed_difference}

    def command(self, car):
        return -0.4 * car.gap_error - 1.2 * car.speed_difference - car.heard(1).errors


@pytest.mark.parametrize("law", [ByPsi, ByMessage])
def test_two_predecessors_meet_their_characteristic_equation(law):
    assert analyze(law, lag=0.1, delay=1, linear=True).min_headway == pytest.approx(0.527, abs=1e-3)
    late = analyze(law, lag=0.1, delay=2, linear=True)
    s = 1j * late.peak_frequency
    ahead, own, aged = 0.2 + 0.6 * s, 0.2 + 0.76 * s, np.exp(-2 * s)
    roots = np.roots([s * s * (0.1 * s + 1) + 2 * own, aged * own - 2 * ahead, -aged * ahead])
    assert (late.string_stable, late.peak_gain) == (False, pytest.approx(np.abs(roots).max()))


@pytest.mark.parametrize(
    "options",
    [
        {"controller": ByMessage, "delay": 0.3},
        {"controller": "vp-shifted", "parameters": {"a": 0, "b": 0}, "delay": 0.2, "message_rate": 10},
        {"controller": EXAMPLES / "two_predecessors.py", "delay": 0.1, "lag": 0.2},
        {
            "controller": "ploeg",
            "parameters": {"2.kd": 1.1},
            "dynamics_parameters": {"lag": "0.1..0.4", "3.dead_time": 0.2},
        },
    ],
)
def test_every_cars_wave_is_that_of_simulate(options):
    settings, times = AnalyzeSettings(vehicles=5, **options), np.arange(600) * 0.1
    mix = Mix.of(settings)
    expected = next(linear_strings(mix, [20.0], settings)).waves(np.array([1.0]), HeadKind.ALIKE)[:, 0]
    rest = {"speed": 20, "max_speed": 36, "reference": times * np.nan, "disturbance": times * 0}
    samples = drive(mix, settings, [HeadScript(command=0.05 * np.cos(times), **rest)])
    accelerations = np.array([sample.acceleration[0] for sample in samples])
    cosine, sine = np.linalg.lstsq(np.array([np.cos(times), np.sin(times)]).T[450:], accelerations[450:])[0]
    waves = cosine - 1j * sine
    assert waves / waves[0] == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize(
    ("options", "proved"),
    [
        ({"delay": 0.2}, True),
        ({"message_rate": 5}, True),
        ({"delay": 0.2, "message_rate": 10}, False),
        ({"loss": 0.1}, False),
        ({"channel": "802.11p"}, False),
        ({"dynamics": "powertrain"}, False),
        ({"dynamics_parameters": {"dead_time": 0.1}}, False),
    ],
)
def test_a_shifted_target_is_proved_only_where_its_assumptions_hold(options, proved):
    analysis = analyze("vp-shifted", linear=True, vehicles=5, **options)
    assert (analysis.kind == "proved") == proved
    assert not analysis.simulations


@pytest.mark.parametrize(
    ("old", "new", "gain"),
    [
        ("ShiftedVariableSpacing", "Mine", pytest.approx(0.6823, abs=1e-4)),
        ('"psi_p": self.gamma_p', '"psi_p": 1.1 * self.gamma_p', None),
        ('"command_ahead": u', '"command_ahead": record[:, 0]', None),
        ('"command_ahead": u', '"command_ahead": u + (car.gap > 500)', None),
    ],
)
def test_a_copy_is_certified_by_what_it_computes(tmp_path, old, new, gain):
    source = (CONTROLLERS / "vp_shifted.py").read_text(encoding="utf-8")
    assert old in source
    (tmp_path / "mine.py").write_text(source.replace(old, new), encoding="utf-8")
    assert gain_at_lag(load_law(tmp_path / "mine.py")) == gain


@pytest.mark.parametrize(
    ("name", "cause"), [("bidirectional", "behind"), ("event_triggered", "when to send")]
)
def test_what_has_no_model_is_not_shown(name, cause):
    analysis = analyze(EXAMPLES / f"{name}.py", linear=True)
    assert analysis.string_stable is None
    assert cause in analysis.reason


def test_a_dead_zone_has_no_model(edited_vp):
    law = edited_vp("return car.command_ahead", "return car.command_ahead * (abs(car.command_ahead) > 0.05)")
    assert "dead zone" in linearise(load_law(law)).doubt


@pytest.mark.parametrize("options", [{"delay": 0.1}, {"message_rate": 10}, {"channel": "c-v2x"}])
def test_a_slow_radio_points_to_the_shifted_law(options):
    assert "vp-shifted" in instability_warning(load_law("cp"), AnalyzeSettings(**options), 0.1)


def test_ploeg_with_a_dead_time_needs_the_headway_of_theory():
    analysis = analyze("ploeg", delay=0.1, dynamics_parameters={"lag": 0.1, "dead_time": 0.2}, linear=True)
    assert analysis.min_headway == pytest.approx(0.568, abs=1e-3)


@pytest.mark.parametrize("name", ["ploeg", "acc", "path"])
@pytest.mark.parametrize(
    "options", [{}, {"delay": 0.1, "dynamics_parameters": {"lag": 0.1, "dead_time": 0.2}}]
)
def test_python_control_finds_the_same_response(name, options):
    analysis, frequency = (
        analyze(name, linear=True, speed=20, vehicles=4, **options),
        np.geomspace(0.01, 10, 9),
    )
    found = control.ss(*analysis.state_space())(1j * frequency)
    assert found == pytest.approx(analysis.frequency_response(frequency), rel=1e-4)
