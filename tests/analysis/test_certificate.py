import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import simpson
from scipy.linalg import expm

from platoon_traci import analyze
from platoon_traci.analysis.linear.car import LinearCar
from platoon_traci.analysis.linear.certificate import certified_gain
from platoon_traci.analysis.linear.linearise import linearise
from platoon_traci.analysis.linear.margins import gain_at_lag, published_gain
from platoon_traci.inputs.profiles import Disturbance, Schedule
from platoon_traci.inputs.settings.runs import SimulateSettings
from platoon_traci.plugins.loading import load_law
from platoon_traci.simulation.track import track_loop
from tools.figures.stability_figures import symmetric_published_gain


def pair_by_hand(name, law):
    """A and B of x' = A·x + B·w, from the closed loops of the paper."""
    kp, kv = law.kp, law.kv
    stiff, damp = 1 + kp * kv, kp + kv
    if name == "cp":
        return np.array([[0, 1, 0], [-stiff, -damp, -1], [0, 0, -law.lam]]), np.array([0, 0, 1.0])
    lam1, lam2 = law.lam1, law.lam2
    second = [-stiff, -damp, -stiff + (damp - lam1) * lam1, lam2 + lam1 - damp]
    return np.array([[0, 1, 0, 0], second, [0, 0, -lam1, 1], [0, 0, 0, -lam2]]), np.array([0, -1, 0, 1.0])


@st.composite
def paper_laws(draw, rates):
    name = draw(st.sampled_from(["cp", "vp"]))
    own = ["kp", "kv", "lam"] if name == "cp" else ["kp", "kv", "lam1", "lam2"]
    weights = {key: draw(st.floats(0.1, 1.5)) for key in ("a", "b", "gamma_p", "gamma_v")}
    return name, {key: draw(rates) for key in own} | weights


@pytest.mark.parametrize(
    ("name", "published", "certified", "real_poles"), [("cp", 0.5238, 0.4034, 1), ("vp", 0.5, 0.6823, 2)]
)
def test_gains_and_poles_of_the_papers_laws(name, published, certified, real_poles):
    analysis = analyze(name)
    assert analysis.published_gain == pytest.approx(published, abs=1e-4)
    assert analysis.certified_gain == pytest.approx(certified, abs=1e-4)
    expected = [-1.5 - 0.866j, *[-1.5] * real_poles, -1.5 + 0.866j]
    assert sorted(analysis.poles, key=lambda pole: pole.imag) == pytest.approx(expected, abs=1e-4)
    assert (analysis.string_stable, analysis.kind) == (True, "proved")

    # Both gains are proportional to a + b, since the two γ are equal.
    a, b = (analysis.controller["parameters"][key] for key in "ab")
    for gain, limits in ((published, analysis.published_limits), (certified, analysis.certified_limits)):
        assert limits == pytest.approx({"a": (a + b) / gain - b, "b": (a + b) / gain - a}, rel=1e-3)


def test_the_papers_formula_proves_nothing_with_symmetric_matrices():
    assert [symmetric_published_gain(name) for name in ("cp", "vp")] == pytest.approx(
        [3.38, 16.74], abs=0.005
    )


@settings(max_examples=25)
@given(paper_laws(st.floats(-1.5, 1.5).map(lambda power: 10**power)))
def test_certified_gain_lies_just_above_the_integral(choice):
    law = load_law(*choice)
    dynamics, drive = pair_by_hand(choice[0], law.plugin)
    # Simpson's rule, on steps that double from one piece to the next.
    integral, step, state = 0.0, 1e-4, drive
    while np.linalg.norm(state) > 1e-10:
        advance, states = expm(dynamics * step), [state]
        for _ in range(200):
            states.append(advance @ states[-1])
        integral += simpson(np.linalg.norm(states, axis=1), dx=step)
        step, state = 2 * step, states[-1]
    exact = integral * (law.plugin.a * law.plugin.gamma_p + law.plugin.b * law.plugin.gamma_v)
    assert exact * (1 - 1e-7) <= gain_at_lag(law) <= exact * 1.001


def test_the_gain_of_vp_with_a_lag():
    gains = [gain_at_lag(load_law("vp"), lag) for lag in (0, 0.1, 0.2, 0.3, 0.5)]
    assert gains == pytest.approx([0.682, 0.701, 0.726, 0.777, 1.115], abs=5e-4)


def test_the_proof_and_its_limits_are_for_the_users_lag():
    analysis = analyze("vp", lag=0.2, vehicles=6)
    assert (analysis.string_stable, analysis.kind) == (True, "proved")
    assert analysis.certified_gain == pytest.approx(0.726, abs=5e-4)
    assert analysis.certified_limits["a"] == pytest.approx(1.2 / 0.726 - 0.2, abs=2e-3)


def test_certified_gain_includes_a_very_slow_tail():
    # After the first seconds the state is (−1/3, 0, 1)·exp(−lam·t).
    gain = gain_at_lag(load_law("cp", {"lam": 1e-5}))
    assert gain == pytest.approx(0.5 * np.hypot(1, 1 / 3) / 1e-5, rel=1e-3)


def test_gain_at_a_step_tends_to_that_of_continuous_time():
    law = load_law("vp")
    assert certified_gain(law.plugin, LinearCar(linearise(law), step=0.001)) == pytest.approx(
        0.6823, rel=1e-3
    )


@settings(max_examples=10)
@given(
    choice=paper_laws(st.floats(0.4, 3)),
    perturb=st.sampled_from([0, 0.05, 0.3]),
    seed=st.integers(0, 1000),
    jump=st.floats(-1, 1),
    push=st.tuples(st.floats(0.2, 1), st.floats(0.3, 5)),
    window=st.sampled_from([None, 3]),
    period=st.sampled_from([None, 0.5]),
)
def test_a_pair_stays_within_its_free_decay_and_the_certified_gain(
    choice, perturb, seed, jump, push, window, period
):
    """The step of 0.01 s is allowed 3% of the gain's term, and 3% of the free decay's largest value."""
    (name, parameters), step = choice, 0.01
    profile = Schedule(
        name="random",
        times=np.array([0.0, 2.0]),
        speeds=np.array([20.0, 20.0 + jump]),
        disturbances=(Disturbance(1, 6, *push),),
        duration=8.0,
    )
    options = {"vehicles": 8, "perturb": perturb, "seed": seed, "psi_window": window, "psi_period": period}
    options |= {"step_length": step, "max_accel": 1e6, "max_decel": 1e6}
    loop = track_loop(SimulateSettings(leader="", controller=name, parameters=parameters, **options), profile)
    law = load_law(name, parameters)
    dynamics, _ = pair_by_hand(name, law.plugin)
    states, rho = [], np.zeros((len(dynamics) - 2, 8))
    while not loop.world.finished():
        loop.control()
        assert 0 < loop.frame.speed.min() <= loop.frame.speed.max() < profile.max_speed
        states.append(np.vstack([loop.frame.driven.gap_error, loop.frame.driven.speed_difference, rho]))
        rho = loop.followers._runner._rho[:, :8].copy()
        loop.world.advance()
        loop.observe()

    advance, free = expm(dynamics * step), [states[0]]
    while len(free) < len(states):
        free.append(advance @ free[-1])
    size, decay = np.linalg.norm(states, axis=1), np.linalg.norm(free, axis=1)[:, 2:]
    ahead = np.maximum.accumulate(np.maximum.accumulate(size, axis=0), axis=1)[:, 1:-1]
    bound = decay + 0.03 * decay.max(axis=0) + 1.03 * gain_at_lag(law) * ahead
    assert size[:, 2:].max() > 1e-4
    assert (size[:, 2:] <= bound + 1e-9).all()


def test_an_unedited_copy_keeps_both_gains(edited_vp):
    law = load_law(edited_vp("a = Parameter(1.0", "a = Parameter(0.8"))
    assert published_gain(law) == pytest.approx(0.5 / 1.2)
    assert gain_at_lag(law) == pytest.approx(0.6823 / 1.2, rel=1e-3)


def test_a_linear_edit_gets_a_certificate_of_its_own(edited_vp):
    analysis = analyze(edited_vp("kp * dv - w", "kp * dv - 9 * w"), vehicles=8)
    assert analysis.published_gain is None
    assert analysis.certified_gain > 1
    assert analysis.string_stable is not True


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("return car.command_ahead", "return 0.99 * car.command_ahead"),
        ("kp * dv - w", "kp * dv - w + 100 * (car.gap > 500)"),
        ("kp * dv - w", "kp * dv - w + np.where(car.index > 40, e, 0)"),
        ("kp * dv - w", "kp * dv - w + 0.01 * car.index * e"),
        ("kp * dv - w", "kp * dv - w + 0.1"),
        ("kp * dv - w", "kp * dv - w + 0.01 * e * e * e"),
        ("kp * dv - w", "kp * dv - w + 0.1 * (car.head_speed - car.speed)"),
        ("kp * dv - w", "kp * dv - w + 0.1 * np.mean(e)"),
        ("return self.gap", "return self.gap + 0.1 * speed"),
        ("    def head_gain", "    def psi(self, e, dv):\n        return 9 * e, 9 * dv\n\n    def head_gain"),
    ],
)
def test_other_edits_inherit_no_proof(edited_vp, old, new):
    law = load_law(edited_vp(old, new))
    assert (published_gain(law), gain_at_lag(law)) == (None, None)
