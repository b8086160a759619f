import math
import re
import statistics
import sys
from pathlib import Path

import numpy as np
import pytest

import platoon_traci
from platoon_traci import InputError, Law, LawError, Parameter, simulate
from platoon_traci.plugins.loading import load_law
from platoon_traci.plugins.parameters import declared
from tests.control.reference import drive, plain_sine

GUIDE = (Path(__file__).parents[2] / "docs/guide/own-law.md").read_text(encoding="utf-8")
FIRST_EXAMPLE, SECOND_EXAMPLE = re.findall(r"```python\n(.*?)```", GUIDE, re.DOTALL)
SHORT = {"vehicles": 6, "end": 6}


def saved(source, name="my_law.py"):
    Path(name).write_text(source, encoding="utf-8")
    return name


def law_with(**methods):
    return type("Own", (Law,), {"wanted_gap": lambda self, speed: 15, **methods})


def test_the_guides_example_is_short_and_runs_as_the_guide_says(cli):
    assert len(FIRST_EXAMPLE.splitlines()) < 30
    saved(FIRST_EXAMPLE)
    finished = cli(
        *re.search(r"platoon-traci (simulate .*)", GUIDE)[1].split(), "--no-report", "--out", "out"
    )
    assert finished.returncode == 0, finished.stderr
    result = platoon_traci.load("out")
    assert result.summary["metrics"]["collisions"] == 0
    assert result.summary["metrics"]["acceleration_ratio"] < 1
    assert result.summary["controller"]["parameters"]["kp"] == 0.3
    assert (result.path / "controller.py").read_text(encoding="utf-8") == FIRST_EXAMPLE
    assert not Path("__pycache__").exists()


@pytest.mark.parametrize(("options", "in_steps"), [({}, {}), ({"psi_window": 2}, {"window": 2})])
def test_the_guides_law_with_its_own_psi_filter_and_state(options, in_steps):
    def command(car):
        integral, car.z = car.z, car.z + 0.1 * car.e
        return car.u_ahead - 3 * car.dv - 3 * car.e - 0.5 * integral - car.rho[0]

    own = {"psi": statistics.fmean, "dynamics": [[-2.0]], "gain": [[0.4, 0.2]]}
    expected = plain_sine(command, lambda v: 15, lag=0.3, **SHORT, **own, **in_steps)
    _, speeds = drive("sine", controller=saved(SECOND_EXAMPLE), lag=0.3, **SHORT, **options)
    assert speeds == pytest.approx(expected, abs=1e-8)


def _in_place(ahead, error):
    total = np.zeros(np.shape(error))
    total += ahead
    return total


@pytest.mark.parametrize(
    "feed",
    [
        lambda ahead, error: 1.4 * ahead,  # reaches the limits
        lambda ahead, error: -0.5 * ahead,
        lambda ahead, error: (2 - ahead / 2) * 0.1 + ahead,
        lambda ahead, error: ahead * np.tanh(error + 1),
        lambda ahead, error: ahead * np.sin(9 * error),  # a weight of either sign
        lambda ahead, error: 3 * np.tanh(ahead),
        lambda ahead, error: np.clip(ahead, -1, 2),
        lambda ahead, error: np.where(ahead < 0, ahead, 0.5 * ahead),
        lambda ahead, error: np.where(error > 0.01, ahead, 0),
        lambda ahead, error: ahead * abs(ahead) / 4,
        lambda ahead, error: ahead**2 / 9,
        lambda ahead, error: 1 / (5 + ahead),
        _in_place,
    ],
)
@pytest.mark.parametrize("as_rate", [False, True])
@pytest.mark.parametrize(("radio", "in_steps"), [({}, {}), ({"message_rate": 5}, {"rate": 5})])
def test_any_use_of_the_command_ahead_gets_that_of_the_same_step(feed, as_rate, radio, in_steps):
    def command(self, car):
        return feed(car.command_ahead, car.gap_error) - car.gap_error - 2 * car.speed_difference

    def plain(car):
        wanted = float(feed(car.u_ahead, car.e)) - car.e - 2 * car.dv
        return car.u + 0.1 * 5 * (wanted - car.u) if as_rate else wanted

    rate = {"command_rate": lambda self, car: 5 * (command(self, car) - car.last_command)}
    law = law_with(**rate) if as_rate else law_with(command=command)
    size = {"vehicles": 5, "end": 3}
    expected = plain_sine(plain, lambda v: 15, **size, **in_steps)
    assert drive("sine", controller=law, **size, **radio)[1] == pytest.approx(expected, abs=1e-8)


def test_a_nonlinear_law_meets_the_same_losses_as_a_linear_one():
    def speeds(feed):
        law = law_with(
            command=lambda self, car: feed(car.command_ahead) - car.gap_error - car.speed_difference
        )
        return drive("sine", controller=law, loss=0.4, **SHORT)[1]

    assert speeds(np.asarray) == pytest.approx(speeds(lambda ahead: ahead), abs=1e-9)


def test_a_law_hears_the_radio_through_a_helper_whatever_else_it_does():
    def feedforward(car):
        return car.command_ahead

    def command(self, car):
        gain = np.array([0.5 if name.startswith("truck") else 1.0 for name in car.vehicle])
        return feedforward(car) - gain * car.gap_error - 2 * car.speed_difference

    assert drive("brake", controller=law_with(command=command), vehicles=4)[0]["min_gap"] == pytest.approx(15)


def test_a_law_that_is_not_linear_in_the_command_ahead_is_asked_once_for_each_follower():
    asked = []

    def command(self, car):
        ahead = np.tanh(car.command_ahead)
        asked.extend(car.vehicle)
        return ahead - car.gap_error - 2 * car.speed_difference

    drive("sine", controller=law_with(command=command), vehicles=11, end=2)
    assert asked[11:] == [str(number) for number in range(1, 11)] * 20


@pytest.mark.parametrize("law", ["vp", "ploeg", "consensus", "meso-mean"])
def test_parameters_as_arrays_give_what_separate_calls_give(law):
    kind = type(load_law(law).plugin)
    apart = type("Apart", (kind,), {"takes_array_parameters": False})
    keys = list(declared(kind))
    given = {f"{car}.{key}": getattr(kind(), key) * (1 + car / 20) for car in range(1, 6) for key in keys[:4]}
    together, alone = (
        simulate("paper", controller=each, parameters=given, vehicles=6, end=14, out=False).trajectories.speed
        for each in (kind, apart)
    )
    assert together.to_numpy() == pytest.approx(alone.to_numpy(), abs=1e-9)


def test_a_fallback_that_reads_the_radio_stops_the_run():
    with pytest.raises(LawError, match="--fallback vp: this law needs the radio"):
        simulate("sine", fallback="vp", out=False)
    with platoon_traci.Simulation(leader="sine", fallback="ploeg", out=False) as simulation:
        simulation.split(2)
        with pytest.raises(LawError, match="ploeg: this law needs the radio, for command_ahead"):
            simulation.step()


def test_the_removed_names_of_heads_give_the_upgrade_step():
    sighted = type(
        "Sighted", (platoon_traci.Head,), {"command": lambda self, road: 0, "sight": lambda self: 9}
    )
    reading = type("Reading", (platoon_traci.Head,), {"command": lambda self, road: road.traffic_speed})
    for options in (
        {"head": sighted},
        {"head": reading},
        {"head": "harmonize", "head_parameters": {"horizon": 9}},
    ):
        with pytest.raises(InputError, match="--sight"):
            platoon_traci.run("merge.sumocfg", end=20, out=False, **options)


def test_the_least_gap_counts_the_moment_at_which_a_run_ends():
    coast = law_with(command=lambda self, car: 0)
    metrics = simulate("brake", controller=coast, vehicles=2, end=7, out=False).summary["metrics"]
    assert (metrics["collisions"], metrics["min_gap"]) == (1, pytest.approx(15 - 8 * 2**2 / 2))


class Spring(Law):
    stiffness = Parameter(1.0, above=0, at_most=5)

    def wanted_gap(self, speed):
        return 15

    def command(self, car):
        return -self.stiffness * car.gap_error - 2 * car.speed_difference


def test_an_object_keeps_its_parameters_and_is_not_changed():
    law = Spring(stiffness=2)
    as_it_is, overridden = (
        simulate("sine", controller=law, parameters=given, report=False, **SHORT).summary
        for given in ({}, {"stiffness": 3})
    )
    assert as_it_is["controller"] == {"name": "Spring", "parameters": {"stiffness": 2}}
    assert overridden["controller"]["parameters"] == {"stiffness": 3}
    assert overridden["metrics"] != as_it_is["metrics"]
    assert overridden["metrics"].items() >= drive("sine", controller=Spring(stiffness=3), **SHORT)[0].items()
    assert law.stiffness == 2


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"stifness": 2}, "Did you mean 'stiffness'"),
        ({"stiffness": 0}, "must be > 0 and ≤ 5"),
        ({"stiffness": math.nan}, "finite number"),
        ({"stiffness": "soft"}, "finite number"),
    ],
)
def test_a_wrong_parameter_is_named(parameters, message):
    with pytest.raises(InputError, match=message):
        Spring(**parameters)
    with pytest.raises(InputError, match=message):
        simulate("sine", controller=Spring, parameters=parameters)


FAULTY = """import math
import numpy as np
from platoon_traci import Law

class Faulty(Law):
    def wanted_gap(self, speed):
        return 15

    def command(self, car):
        u = car.command_ahead - car.gap_error - car.speed_difference
        wrong = (car.index == 3) & (car.speed < 20)
        if wrong.any():
            {fault}
        return u
"""


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("raise KeyError('gain')", r"vehicle '3', command\(\) raised KeyError: 'gain' \(line 13\)"),
        ("raise SystemExit", "vehicle '3', .* raised SystemExit"),
        ("return u + np.where(wrong, np.nan, 0)", "vehicle '3', .* returned NaN"),
        ("return u + 1 / ~wrong", "vehicle '3', .* returned an infinite value"),
        ("return u * np.where(wrong, np.nan, 1)", "vehicle '3', .* returned NaN"),
        ("return car.speed[1:]", r"'0' to '5', .* shape \(5,\), but \(6,\) is needed"),
        ("return", "returned None"),
        ("return 1 if car.gap > 5 else 0", "use np.where for if"),
        ("return math.tanh(car.gap)", "np for math"),
        ("car.speed += 1", "cannot be changed"),
    ],
)
def test_a_fault_names_file_time_and_vehicle_and_keeps_the_results(fault, message):
    with pytest.raises(LawError, match=message) as caught:
        simulate("brake", controller=saved(FAULTY.format(fault=fault)), vehicles=6, out="out")
    # From 100 km/h at 8 m/s², the platoon falls below 20 m/s at 5.97 s.
    assert "my_law.py: at time 6 s" in str(caught.value)
    result = platoon_traci.load("out")
    assert not result.summary["complete"]
    assert result.trajectories.time.max() == pytest.approx(5.9)


def _doubles_its_input(self, speed):
    speed *= 2
    return speed


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"filter": lambda self: ([[0.1]], [[1, 1]])}, "Λ must be stable"),
        ({"filter": lambda self: ([[-1]], [[1, 1, 1]])}, "G r × 2"),
        ({"psi": lambda self, e, dv: e}, "must return two arrays"),
        ({"psi": lambda self, e, dv: (e / e, dv)}, "returned NaN"),
        ({"states": 2, "state_rate": lambda self, car: car.gap}, r"but \(2, 6\) is needed"),
        ({"states": 1}, "must define state_rate"),
        ({"command_rate": lambda self, car: 0}, "one of command"),
        ({"wanted_gap": lambda self, speed: "far"}, "no array of real numbers"),
        ({"wanted_gap": _doubles_its_input}, "cannot be changed"),
    ],
)
def test_a_fault_in_any_other_method_is_named(methods, message):
    with pytest.raises(InputError, match=message):
        simulate("sine", controller=law_with(command=lambda self, car: 0, **methods), **SHORT)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("x = (\n", "does not load: SyntaxError"),
        ("\nimport no_such_module\n", r"ModuleNotFoundError.*\(line 2\)"),
        ("x = 1\n", "must define one subclass of platoon_traci.Law, but has none"),
        (FIRST_EXAMPLE + SECOND_EXAMPLE, "but has MyLaw, MeanField"),
    ],
)
def test_a_file_that_holds_no_law_is_named_and_nothing_is_written(source, message):
    with pytest.raises(InputError, match=message):
        simulate("sine", controller=saved(source))
    assert not Path("results").exists()


def test_a_file_can_import_its_neighbour_and_an_edit_takes_effect():
    Path("laws").mkdir()
    saved("STANDSTILL = 7\n", "laws/gaps_of_my_own.py")
    search_path = list(sys.path)
    for standstill, gap in (("2", 2), ("STANDSTILL", 7)):
        source = "from gaps_of_my_own import STANDSTILL\n" + FIRST_EXAMPLE.replace("2 +", f"{standstill} +")
        metrics, _ = drive("brake", controller=saved(source, "laws/numpy.py"), vehicles=2, end=1)
        assert metrics["min_gap"] == pytest.approx(gap + 100 / 3.6)
    assert sys.path == search_path
