import math

import numpy as np
import pytest

from platoon_traci import Law, Parameter
from platoon_traci.analysis.linear.car import LinearCar
from platoon_traci.analysis.linear.linearise import linearise
from platoon_traci.analysis.linear.margins import largest_delay, least_headway
from platoon_traci.analysis.linear.platoon import LinearPlatoon
from platoon_traci.analysis.linear.radio import LinearRadio
from platoon_traci.analysis.linear.response import Response
from platoon_traci.analysis.mix import Mix
from platoon_traci.analysis.settings import TrialSettings
from platoon_traci.analysis.trials.batch import HeadScript, drive
from platoon_traci.plugins.loading import load_law


class Filtered(Law):
    """Uses a state that is not 0 in steady driving, its own acceleration and its last command."""

    states = 2

    def wanted_gap(self, speed):
        return 3 + 0.8 * speed

    def state_rate(self, car):
        return [2 * (car.speed - car.state[0]), 3 * (car.command_ahead - car.state[1])]

    def command(self, car):
        feedback = 0.5 * (car.gap - 3 - 0.8 * car.state[0]) - 1.2 * car.speed_difference
        return feedback + 0.5 * car.state[1] - 0.2 * car.acceleration + 0.1 * car.last_command


class Idm(Law):
    headway = Parameter(1.0, above=0)

    def wanted_gap(self, speed):
        return 2 + self.headway * speed  # not quite its gap in steady driving

    def command(self, car):
        wanted = self.wanted_gap(car.speed) + car.speed * car.speed_difference / (2 * math.sqrt(1.5))
        return 1 - (car.speed / 30) ** 4 - (wanted / car.gap) ** 2


def response(name, lag=0.5, delay=0.0, **parameters):
    return Response(LinearCar(linearise(load_law(name, parameters)), lag), LinearRadio(delay))


def max_delay(linear):
    return largest_delay([LinearPlatoon(linear)])


def simulated_gain(law, options, frequency, step, seconds, platoons=1):
    """From pair 2's speed difference to pair 3's, behind a small sine, over the last quarter of the run."""
    times = np.arange(round(seconds / step)) * step
    rest = {"speed": 20, "max_speed": 36, "reference": times * np.nan, "disturbance": times * 0}
    scripts = [HeadScript(command=0.05 * np.cos(each * times), **rest) for each in frequency] * platoons
    samples = drive(Mix((law,)), TrialSettings(vehicles=4, step_length=step, seed=1, **options), scripts)
    differences = np.array([sample.speed_difference[:, 2:] for sample in samples])
    differences = differences.reshape(len(times), platoons, len(frequency), 2).mean(axis=1)
    late, gains = times > 0.75 * seconds, []
    for place, each in enumerate(frequency):
        shapes = np.array([np.sin(each * times), np.cos(each * times), times**0, times]).T
        sizes = np.hypot(*np.linalg.lstsq(shapes[late], differences[late, place])[0][:2])
        gains.append(sizes[1] / sizes[0])
    return np.array(gains)


NO_PSI = {"a": 0, "b": 0}
LINEAR_LAWS = [
    ("acc", {}),
    ("path", {}),
    ("ploeg", {}),
    ("cp", NO_PSI),
    ("vp", NO_PSI),
    ("meso-headway", NO_PSI),
    (Filtered, {}),
]


@pytest.mark.parametrize(("name", "parameters"), LINEAR_LAWS)
def test_a_small_sine_is_amplified_as_the_response_says(name, parameters):
    law, frequency = load_law(name, parameters), np.array([0.6, 1.2, 2.0])
    expected = Response(LinearCar(linearise(law), 0.2), LinearRadio(0.2)).gain(frequency)
    found = simulated_gain(law, {"delay": 0.2, "lag": 0.2}, frequency, step=0.01, seconds=45)
    assert found == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(("name", "parameters"), LINEAR_LAWS)
@pytest.mark.parametrize("lag", [0, 0.3])
def test_the_response_at_a_step_is_exact(name, parameters, lag):
    law, frequency = load_law(name, parameters), np.array([0.5, 3.0, 9.0])
    expected = Response(LinearCar(linearise(law), lag, 0.2), LinearRadio(0.4)).gain(frequency)
    found = simulated_gain(law, {"delay": 0.4, "lag": lag}, frequency, step=0.2, seconds=140)
    assert found == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("burst", [None, 4])
def test_with_loss_the_response_is_that_of_the_mean(burst):
    law, frequency, options = load_law("ploeg"), np.array([1.0]), {"loss": 0.5, "loss_burst": burst}
    car = LinearCar(linearise(law), 0, 0.1)
    expected = Response(car, LinearRadio.of(TrialSettings(**options), 0.1)).gain(frequency)
    assert expected > 1.04 * Response(car).gain(frequency)
    found = simulated_gain(law, options, frequency, 0.1, 80, platoons=400)
    assert found == pytest.approx(expected, rel=0.015)


@pytest.mark.parametrize(
    ("name", "headway", "delay", "peak"),
    [
        ("acc", 0.3, 0, 1.46),
        ("acc", 0.9, 0, 1.014),
        ("acc", 1.0, 0, 1),
        ("ploeg", 0.5, 0.06, 1),
        ("ploeg", 0.5, 0.1, 1.018),
        ("ploeg", 0.5, 0.2, 1.089),
    ],
)
def test_reference_peaks(name, headway, delay, peak):
    found = response(name, delay=delay, headway=headway).peak
    assert found.gain == pytest.approx(peak, abs=6e-4)
    assert found.amplifies == (peak > 1)


def test_a_sharp_resonance_is_not_missed():
    # At this lag a pair is about to be unstable, at √3 rad/s.
    sharp = response("cp", lag=0.9999, delay=0.01)
    dense = sharp.gain(np.linspace(1.73, 1.735, 100_001)).max()
    assert dense > 50
    assert sharp.peak.gain == pytest.approx(dense, rel=1e-3)


@pytest.mark.parametrize("name", ["ploeg", "path", Filtered])
def test_the_largest_delay_is_where_amplification_begins(name):
    linear = response(name, lag=0.1)
    delay = max_delay(linear)
    assert not any(linear.only_delayed(share * delay).peak.amplifies for share in (0.3, 0.7, 1))
    assert not LinearPlatoon(linear.only_delayed(delay + 1e-3)).stable


def test_the_largest_delay_at_its_extremes():
    assert max_delay(response("vp")) == 0
    assert max_delay(response("acc")) == math.inf
    assert max_delay(response("acc", headway=0.5)) is None


@pytest.mark.parametrize("lag", [0.2, 0.7])
def test_acc_needs_a_headway_of_twice_the_lag(lag):
    least = least_headway(load_law("acc"), "headway", [20.0], TrialSettings(lag=lag))
    assert least == pytest.approx(2 * lag, rel=1e-4)


def test_poles_with_a_lag():
    expected = [*np.roots([0.5, 1, 0.7, 0.2]), -1 / 0.5]
    for step, tolerance in ((None, 1e-9), (0.001, 0.02)):
        found = LinearCar(linearise(load_law("ploeg")), 0.5, step).poles
        assert np.sort_complex(found) == pytest.approx(np.sort_complex(expected), abs=tolerance)


@pytest.mark.parametrize("speed", [3.0, 10.0, 15.0, 25.0, 29.0])
def test_idm_meets_its_analytic_condition(speed):
    """String stable if f_v²/2 + f_v·f_Δv ≥ f_gap, for the slopes of the acceleration f."""
    wanted = 2 + speed
    gap = wanted / math.sqrt(1 - (speed / 30) ** 4)
    by_gap, by_difference = 2 * wanted**2 / gap**3, -wanted * speed / (gap**2 * math.sqrt(1.5))
    by_speed = -4 * speed**3 / 30**4 - 2 * wanted / gap**2
    stable = by_speed**2 / 2 + by_speed * by_difference >= by_gap
    assert Response(LinearCar(linearise(load_law(Idm), speed))).peak.amplifies != stable


def test_no_model_where_a_law_cannot_drive_steadily():
    assert linearise(load_law(Idm), 33.0) is None
