"""Human drivers, the traffic ahead and noise, in a platoon of one law."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import lambertw

from platoon_traci import Law, analyze, simulate
from platoon_traci.analysis.linear.car import LinearCar
from platoon_traci.analysis.linear.linearise import linearise
from platoon_traci.analysis.linear.response import Response
from platoon_traci.analysis.verdict.warning import instability_warning
from platoon_traci.inputs.settings.runs import LawSettings
from platoon_traci.plugins.loading import load_law


def idm_margin(speed, time_gap=1.0, a=1.3, b=2.0, v0=45.0):
    """Not negative where IDM is string stable: f_v²/2 + f_v·f_Δv − f_gap, for its acceleration f."""
    wanted = 2 + time_gap * speed
    gap = wanted / math.sqrt(1 - (speed / v0) ** 4)
    by_gap, by_difference = 2 * a * wanted**2 / gap**3, -wanted * speed * math.sqrt(a / b) / gap**2
    by_speed = -4 * a * speed**3 / v0**4 - 2 * a * wanted * time_gap / gap**2
    return by_speed**2 / 2 + by_speed * by_difference - by_gap


def ovm_slope(speed):
    return 36 / 2 * math.pi / 35 * math.sqrt(1 - (1 - 2 * speed / 36) ** 2)


def amplifies(name, speed, **parameters):
    return Response(LinearCar(linearise(load_law(name, parameters), speed), 0.7)).peak.amplifies


def test_idm_turns_stable_where_its_formula_says_whatever_the_lag():
    edge = brentq(idm_margin, 15, 35)
    assert amplifies("idm", edge - 0.1)
    assert not amplifies("idm", edge + 0.1)


@pytest.mark.parametrize("speed", [4.0, 18.0, 30.0])
def test_ovm_is_stable_while_its_slope_is_under_half_alpha_plus_beta(speed):
    beta = ovm_slope(speed) - 0.6 / 2
    assert amplifies("ovm", speed, beta=beta - 0.01)
    assert not amplifies("ovm", speed, beta=beta + 0.01)


def test_the_verdict_on_idm_covers_every_speed():
    analysis = analyze("idm")
    assert (analysis.string_stable, analysis.headway_parameter) == (False, "T")
    least = max(brentq(lambda T, v=speed: idm_margin(v, T), 0.01, 20) for speed in range(2, 36))
    assert analysis.min_headway == pytest.approx(least, rel=2e-3)
    assert "human" in analysis.no_certificate


def test_a_reaction_time_enters_the_response_exactly():
    s, slope = 1j * np.array([0.2, 1.4, 6.0]), ovm_slope(18)
    expected = (0.9 * s + 0.6 * slope) / (s**2 * np.exp(0.4 * s) + 1.5 * s + 0.6 * slope)
    analysis = analyze("ovm", speed=18, parameters={"reaction_time": 0.4})
    assert analysis.frequency_response(s.imag) == pytest.approx(expected, rel=1e-6)
    assert "reaction time of 0.4 s" in analysis.reason


class Late(Law):
    """Δv' = −Δv(t − τ), nearly, whose slowest root is W(−τ)/τ."""

    human = True

    def wanted_gap(self, speed):
        return 30

    def command(self, car):
        return -car.speed_difference - 1e-6 * car.gap_error


@pytest.mark.parametrize("reaction_time", [1.6, 3.0, 9.0])
@pytest.mark.parametrize("step", [None, 0.05, 0.0001])
def test_a_late_driver_diverges_as_the_delay_equation_does(reaction_time, step):
    law = load_law(type("Later", (Late,), {"reaction_time": reaction_time}))
    late = reaction_time + (step or 0) / 2  # a held command is half a step older
    expected = (lambertw(-late) / late).real
    assert LinearCar(linearise(law), 0.5, step).growth_rate == pytest.approx(expected, abs=3e-4)


CALM = {"controller": "ovm", "vehicles": 6, "speed": 18, "step_length": 0.2}


def test_a_calm_driver_is_stable_but_not_with_noise():
    assert analyze(parameters={"beta": 1.5}, **CALM).string_stable
    noisy = analyze(parameters={"beta": 1.5, "noise": 0.3}, **CALM)
    assert noisy.string_stable is None
    assert "noise" in noisy.reason
    assert analyze(parameters={"noise": 0.3}, **CALM).string_stable is False


class Leaning(Law):
    """`cp` without ψ, and with one more term."""

    def wanted_gap(self, speed):
        return 15

    def command(self, car):
        return car.command_ahead - 3 * car.speed_difference - 3 * car.gap_error + self.term(car)


def leaning(term):
    return type("Leaning", (Leaning,), {"term": staticmethod(term)})


@pytest.mark.parametrize(
    ("law", "options", "words"),
    [
        ("vp", {"psi_source": "traffic"}, "--psi-source traffic"),
        ("vp", {"gap_noise": 0.1}, "noise"),
        (leaning(lambda car: 0.1 * car.noise), {}, "noise"),
        (leaning(lambda car: car.traffic_speed - car.speed), {}, "traffic ahead"),
        (leaning(lambda car: -car.traffic_spread), {}, "traffic ahead"),
        (leaning(lambda car: -np.sqrt(car.traffic_spread)), {}, "traffic ahead"),
        (leaning(lambda car: -car.traffic_density * car.gap_error), {}, "traffic ahead"),
        (leaning(lambda car: -car.gap_error * car.step), {}, "every car and step"),
        (leaning(lambda car: 9.0 * (car.vehicle == "3") * car.gap_error), {}, "every car"),
    ],
)
def test_the_certificate_is_withheld_with_its_reason(law, options, words):
    analysis = analyze(law, vehicles=5, speed=20, step_length=0.2, **options)
    assert (analysis.certified_gain, analysis.published_gain) == (None, None)
    assert words in analysis.no_certificate
    assert analysis.kind != "proved"


def test_a_law_that_reads_a_vehicles_type_has_no_linear_model():
    law = leaning(lambda car: np.where(car.vehicle_type == "bus", car.gap_error, 0))
    assert "one vehicle to another" in linearise(load_law(law)).doubt


def test_errors_that_the_mean_speed_builds_up_are_found_though_neighbours_damp(tmp_path):
    options = {"vehicles": 8, "speed": 20, "step_length": 0.2, "parameters": {"c": 0}}
    analysis = analyze("meso-flow", **options)
    assert (analysis.peak_gain, analysis.head_to_tail_gain, analysis.string_stable) == (1, 1, False)
    # With only the car ahead in sight, it is an ordinary ACC.
    assert "traffic ahead builds up" not in analyze("meso-flow", sight=60, **options).reason
    del options["speed"]
    slow = tmp_path / "slow.csv"
    slow.write_text("time,speed\n" + "".join(f"{time},{20 - math.cos(time / 30)}\n" for time in range(200)))
    result = simulate(slow, controller="meso-flow", speed_unit="m/s", out=False, **options)
    errors = result.summary["metrics"]["peak_error_by_pair"]
    assert max(errors[2:]) > 1.05 * max(errors[:2])


def test_cars_out_of_radio_range_are_not_called_stable():
    options = {"vehicles": 5, "step_length": 0.2}
    assert analyze("cp", radio_range=25, **options).kind == "proved"
    assert not analyze("cp", radio_range=19, **options).string_stable


@pytest.mark.parametrize("options", [{}, {"delay": 0.2, "lag": 0.5}])
def test_meso_mean_is_not_called_stable(options):
    assert not analyze("meso-mean", **options).string_stable


def test_the_warning_speaks_of_a_traffic_law_only_where_one_car_diverges():
    law = load_law("meso-flow", {"kg": 3, "kv": 0.1, "km": 0.1, "headway": 1.5})
    assert instability_warning(law, LawSettings(), 0.1) is None
    assert "a single car" in instability_warning(law, LawSettings(lag=3), 0.1)
