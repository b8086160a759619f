import pytest

from platoon_traci import Law
from platoon_traci.analysis.verdict.warning import instability_warning, step_problem
from platoon_traci.inputs.settings.runs import LawSettings, SimulateSettings
from platoon_traci.plugins.loading import bundled_plugins, load_law
from platoon_traci.simulation.track import track_loop


@pytest.mark.parametrize("name", sorted(bundled_plugins(Law).keys() - {"flatbed"}))  # which needs a lag
@pytest.mark.parametrize("step", [0.001, 0.01, 0.1])
def test_the_defaults_are_met_with_silence(name, step):
    assert instability_warning(load_law(name), LawSettings(), step) is None


@pytest.mark.parametrize("step", [0.3, 0.5, 0.66, 1.0])
def test_a_step_is_refused_where_the_cars_collide(step):
    loop = track_loop(SimulateSettings(leader="paper", controller="cp", step_length=step, perturb=0))
    while not loop.world.finished():
        loop.step()
    problem = step_problem(load_law("cp"), LawSettings(), step)
    assert bool(problem) == bool(loop.metrics()["collisions"])
    assert instability_warning(load_law("cp"), LawSettings(), step) == problem


@pytest.mark.parametrize(
    ("name", "options", "step", "words"),
    [
        ("cp", {}, 1.0, "Use a step of 0.5 s or less"),
        ("vp", {"delay": 0.1}, 0.1, "grows by 24%"),
        ("vp", {"loss": 0.2}, 0.1, "With this loss"),
        ("vp", {"lag": 0.5}, 0.1, "no guarantee"),
        ("vp", {"lag": 1.5}, 0.1, "a single car"),
        ("meso-mean", {"delay": 0.2, "lag": 0.5}, 0.1, "from the head to the first follower"),
        ("flatbed", {}, 0.1, "a single car"),
        ("acc", {"lag": 1}, 0.1, "not string stable"),
        ("acc", {}, 1.0, "a head that tracks"),
        ("ploeg", {"message_rate": 1}, 0.1, "With this message rate"),
        ("ploeg", {}, 0.5, "With a step of 0.5 s"),
    ],
)
def test_one_line_names_the_cause(name, options, step, words):
    warning = instability_warning(load_law(name), LawSettings(**options), step)
    assert words in warning
    assert "\n" not in warning


def test_the_step_is_not_blamed_for_an_unstable_law():
    assert step_problem(load_law("vp"), LawSettings(lag=1.5), 0.1) is None


@pytest.mark.parametrize("fault", ["1 / 0", "np.nan", "np.ones((3, 3))", "'fast'", "exit()"])
def test_a_faulty_law_is_left_to_the_run(edited_vp, fault):
    law = load_law(edited_vp("kp * dv - w", f"kp * dv - {fault}"))
    assert instability_warning(law, LawSettings(delay=0.1), 1.0) is None
    assert step_problem(law, LawSettings(), 1.0) is None
