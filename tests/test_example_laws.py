"""Each example law does what its file says."""

from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from platoon_traci.plugins.law import Car
from platoon_traci.plugins.loading import load_law
from platoon_traci.plugins.message import Message
from tests.control.reference import drive

LAWS = Path(__file__).parents[1] / "examples" / "laws"


def trace(times, speeds):
    np.savetxt("head.csv", np.transpose([times, speeds]), delimiter=",", header="time,speed_mps", comments="")
    return "head.csv"


def test_two_predecessors_damp_at_a_time_gap_at_which_one_amplifies():
    time = np.arange(0, 91)
    head = trace(time, 25 + np.sin(time * np.pi / 15))

    def growth(second):
        options = {"lag": 0.5, "vehicles": 8, "parameters": {"second": second}}
        swing = np.ptp(drive(head, controller=LAWS / "two_predecessors.py", **options)[1][-300:], axis=0)
        return swing[-1] / swing[1]

    assert growth(1) < 1 < growth(0)


@pytest.mark.parametrize("mistuning", [0, 0.1])
def test_the_slowest_error_of_a_bidirectional_platoon_decays_as_theory_says(mistuning):
    options = {"vehicles": 11, "end": 40, "perturb": 1, "parameters": {"mistuning": mistuning}}
    _, speeds = drive(trace(range(41), [20] * 41), controller=LAWS / "bidirectional.py", **options)
    ahead = np.eye(10) - np.eye(10, k=-1)  # from the positions to the gap errors
    stiffness = ((1 + mistuning) * np.eye(10) - (1 - mistuning) * np.eye(10, k=1)) @ ahead
    slowest = np.roots([1, 1.5, np.linalg.eigvals(stiffness).real.min()]).max()
    drift = speeds[:, 1:] - 20
    mode = np.linalg.eig(stiffness.T)[1][:, np.linalg.eigvals(stiffness.T).real.argmin()].real
    assert np.log(drift[390] @ mode / (drift[190] @ mode)) / 20 == pytest.approx(slowest, rel=0.07)
    assert slowest == pytest.approx(-0.032 if mistuning else -0.015, abs=0.003)


def test_the_event_triggered_law_keeps_ploegs_gaps_with_under_half_its_messages():
    options = {"vehicles": 6, "lag": 0.2, "channel": "802.11p"}
    ours, ploegs = (drive("paper", controller=law, **options)[0] for law in ("event-triggered", "ploeg"))
    assert ours["radio"]["messages_per_second"] < ploegs["radio"]["messages_per_second"] / 2
    assert ours["min_gap"] > ploegs["min_gap"] - 0.3
    assert ours["acceleration_ratio"] < 1


@pytest.mark.parametrize(("radio", "tolerance"), [({}, 1e-9), ({"message_rate": 10, "delay": 0.1}, 0.05)])
def test_with_delay_based_spacing_each_repeats_the_vehicle_ahead(radio, tolerance):
    head = trace(range(9), [20, 20, 20, 22, 23, 20, 18, 18, 19])
    _, speeds = drive(head, controller=LAWS / "delay_based.py", vehicles=4, **radio)
    assert speeds[6:, 1:] == pytest.approx(speeds[:-6, :-1], abs=tolerance)


def test_distributed_mpc_finds_the_best_plan_and_holds_its_gaps():
    pytest.importorskip("osqp")
    law, (own, ahead) = load_law(LAWS / "distributed_mpc.py").plugin, np.linspace((1, -2), (0, 3), 20).T
    heard = Message({"plan": ahead[None], "age": np.array([0.1])}.get)
    state = {"gap_error": np.array([3.0]), "speed_difference": np.array([1.0]), "index": np.array([1])}
    car = Car(step=0.1, memory={"plan": own[None]}, heard=lambda place: heard, **state)

    def motion(plan, position=0.0, speed=0.0):
        speeds = speed + 0.1 * np.cumsum(plan)
        return np.append(position + np.cumsum(0.1 * speeds - 0.005 * plan), speeds)

    def residuals(plan):
        from_ahead = motion(plan, 3.0, 1.0) - motion(np.append(ahead[1:], 0))
        from_own = motion(plan) - motion(np.append(own[1:], 0))
        return np.concatenate([np.sqrt(([5] * 19 + [1000]) * 2) * from_ahead, np.sqrt(10) * from_own, plan])

    constant = residuals(np.zeros(20))
    best = lsq_linear(np.array([residuals(each) - constant for each in np.eye(20)]).T, -constant, (-4, 4)).x
    assert best.min() == pytest.approx(-4)
    assert law.update(car)["plan"][0] == pytest.approx(best, abs=0.01)
    assert drive("paper", controller=LAWS / "distributed_mpc.py", vehicles=4, end=20)[0]["min_gap"] > 13
