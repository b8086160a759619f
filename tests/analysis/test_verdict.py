import re

import numpy as np
import pytest

from platoon_traci import Law, LawError, analyze, simulate


class Radar(Law):
    """String stable, as it stands."""

    def wanted_gap(self, speed):
        return 2 + 1.5 * speed

    def command(self, car):
        return -(car.speed_difference + 0.2 * car.gap_error) / 1.5


class ShortWhenFast(Radar):
    def wanted_gap(self, speed):
        return 2 + 45 * np.tanh(speed / 30)

    def command(self, car):
        return -(car.speed_difference + 0.2 * car.gap_error) * np.cosh(car.speed / 30) ** 2 / 1.5


class Kinked(Radar):
    def command(self, car):
        return super().command(car) - 0.3 * np.maximum(car.speed_difference, 0)


class ByPlace(Radar):
    def command(self, car):
        return super().command(car) - 3 * car.gap_error * (car.index > 5)


class Remembers(Radar):
    last = 0.0

    def command(self, car):
        self.last = 0.1 * self.last + 0.9 * super().command(car)
        return self.last


class IgnoresTheGap(Radar):
    def command(self, car):
        return -car.speed_difference


class WildBeyondSmall(Radar):
    def command(self, car):
        return super().command(car) + 0.6 * (
            car.speed_difference - np.clip(car.speed_difference, -0.05, 0.05)
        )


class ListensToTheHead(Law):
    def wanted_gap(self, speed):
        return 5 + speed

    def command(self, car):
        heard = (car.command_ahead + car.head_command) / 2 + car.head_speed - car.speed
        return heard - 0.3 * car.gap_error - 0.8 * car.speed_difference


class OwnPsi(Radar):
    def psi(self, gap_error, speed_difference):
        return gap_error, speed_difference

    def command(self, car):
        return super().command(car) - 2 * car.psi_v


class OwnIntegrator(Radar):
    def command(self, car):
        return car.last_command - 0.1 * (car.speed_difference + car.gap_error)


def verdict(controller, **options):
    analysis = analyze(controller, **{"vehicles": 12} | options)
    return analysis.string_stable, analysis.kind


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("vp", {"psi_window": 3, "psi_period": 1}, (True, "proved")),
        ("vp", {"message_rate": 10}, (False, "simulated")),
        ("vp", {"lag": 0.2, "psi_source": "traffic"}, (True, "simulated")),
        ("vp", {"lag": 1.2}, (False, "linear")),
        ("vp", {"step_length": 1}, (False, "linear")),
        ("vp", {"step_length": 0.55}, (None, "simulated")),
        ("vp", {"parameters": {"kv": 30}}, (False, "linear")),
        # The published gain is 0.83 here, and the certified one 1.14.
        ("vp", {"parameters": {"a": 1.8}}, (None, "simulated")),
        ("vp", {"parameters": {"a": 20}}, (False, "simulated")),
        ("vp", {"parameters": {"a": 0, "b": 0}, "delay": 0.001}, (False, "linear")),
        ("acc", {"lag": 0.5, "loss": 0.9, "delay": 2}, (True, "linear")),
        ("acc", {"lag": 0.5, "parameters": {"headway": 0.99}}, (False, "linear")),
        ("path", {"lag": 0.5, "delay": 0.1}, (True, "linear")),
        ("ploeg", {"lag": 0.5, "delay": 0.1}, (False, "linear")),
        ("ploeg", {"step_length": 0.5}, (False, "linear")),
        ("ploeg", {"loss": 0.1}, (True, "simulated")),
        ("ploeg", {"loss": 0.7}, (False, "linear")),
        ("ploeg", {"loss": 1}, (False, "linear")),
        ("meso-headway", {"lag": 0.5, "vehicles": 31}, (True, "simulated")),
    ],
)
def test_bundled_laws(name, options, expected):
    assert verdict(name, **options) == expected


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("vp", {"delay": 0.001}),
        ("vp", {"loss": 0.001}),
        ("vp", {"parameters": {"kp": 1e300}}),
        ("vp", {"message_rate": 2}),
        ("vp", {"lag": 0.5}),
        ("cp", {"lag": 0.5, "vehicles": 31}),  # stable until its cars reach their limits
        ("ploeg", {"loss": 0.3, "loss_burst": 20}),
        ("ploeg", {"message_rate": 1}),
        ("meso-headway", {"parameters": {"a": 20, "b": 40}}),
        ("meso-headway", {"lag": 0.5, "delay": 0.1}),
    ],
)
def test_doubtful_settings_are_not_called_stable(name, options):
    assert verdict(name, **options)[0] is not True


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        (Radar, (True, "linear")),
        (Kinked, (None, "simulated")),
        (ByPlace, (None, "simulated")),
        (Remembers, (None, "simulated")),
        (IgnoresTheGap, (None, "simulated")),
        (WildBeyondSmall, (False, "simulated")),
        (OwnPsi, (False, "linear")),
        (OwnIntegrator, (False, "linear")),
    ],
)
def test_users_laws(law, expected):
    assert verdict(law) == expected


def test_the_least_stable_speed_decides():
    assert verdict(ShortWhenFast, lag=0.3, speed=15) == (True, "linear")
    analysis = analyze(ShortWhenFast, lag=0.3)
    assert (analysis.string_stable, analysis.speed) == (False, 35)
    assert "at 35 m/s" in analysis.reason


def test_growth_at_the_usual_step_is_not_called_stable():
    options = {"lag": 0.5, "parameters": {"headway": 1}}
    analysis = analyze("acc", **options)
    assert analysis.string_stable is None
    assert "step of 0.1 s" in analysis.reason
    assert verdict("acc", step_length=0.1, **options) == (False, "linear")


@pytest.mark.parametrize("name", ["vp", "ploeg", "acc"])
def test_the_defaults_are_stable_and_the_first_sentence_says_for_which_motions(name):
    analysis = analyze(name)
    assert analysis.string_stable
    assert "small" in analysis.reason.split(". ")[0]
    assert any("sine" in each.motion for each in analysis.simulations)


def test_a_time_gap_and_the_heads_speed_make_errors_grow():
    analysis = analyze(ListensToTheHead)
    assert (analysis.string_stable, analysis.peak_gain, analysis.max_delay) == (False, 1, None)
    # Under a steady acceleration a, pair i's error is (i + 0.8)·a/0.3. Pair 30's is 11 times pair 2's.
    assert 9 < float(re.search(r"pair 30's gap error is (\S+) times", analysis.reason)[1]) < 11


def test_a_platoon_that_breaks_up_behind_the_sine_is_not_stable():
    analysis = analyze("cp", lag=0.3)
    assert analysis.string_stable is False
    assert "'sine'" in analysis.reason


def test_a_collision_from_the_papers_random_start_counts():
    options = {"delay": 0.1, "parameters": {"gap": 2.4, "omega_n": 0.13}}
    assert simulate("paper", controller="path", report=False, **options).summary["metrics"]["collisions"]
    assert analyze("path", **options).string_stable is None


def test_small_waves_do_not_decide_where_the_limits_are_low():
    analysis = analyze("vp", max_accel=1, max_decel=2)
    assert (analysis.string_stable, analysis.certified_gain < 1) == (False, True)


def test_a_proof_gives_way_to_a_collision():
    analysis = analyze("vp", parameters={"gap": 0.5}, vehicles=5)
    assert analysis.string_stable is None
    assert "cars collide" in analysis.reason


def test_the_users_object_is_left_as_it_was():
    law = Remembers()
    analyze(law, vehicles=3)
    assert law.last == 0


def test_a_faulty_law_is_named(edited_vp):
    with pytest.raises(LawError, match=r"vp\.py: command\(\) raised NameError.*line"):
        analyze(edited_vp("kp * dv - w", "kp * dv - oops"))
