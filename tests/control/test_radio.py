import numpy as np
import pytest

from platoon_traci import InputError, Law, Simulation, simulate
from tests.control.reference import drive, plain_sine

COLLIDES = None


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ({"step_length": 0.01, "delay": 0.02}, (0.086, 0.045, 0.286)),
        ({"step_length": 0.01, "delay": 0.05}, (0.599, 0.589, 0.822)),
        ({"delay": 0.1}, (COLLIDES, COLLIDES, COLLIDES)),
        ({"lag": 0.2}, (0.075, 0.044, 0.0)),
        ({"lag": 0.5}, (1.513, COLLIDES, 0.0)),
    ],
)
def test_tail_error_on_the_papers_test(case, expected):
    laws = ({"controller": "cp"}, {"controller": "vp"}, {"controller": "cp", "parameters": {"a": 0, "b": 0}})
    for law, error in zip(laws, expected, strict=True):
        metrics, _ = drive("paper", **law, **case)
        assert (metrics["collisions"] > 0) == (error is COLLIDES)
        if error is not COLLIDES:
            # The reference values have three decimals.
            assert metrics["tail_peak_error"] == pytest.approx(error, rel=0.01, abs=0.0005)


@pytest.mark.parametrize(
    ("trace", "delay", "expected"),
    [
        ("i24_stop_and_go.csv", 0.1, (0.703, 0.681)),
        ("i24_stop_and_go.csv", 0.2, (1.022, 0.811)),
        ("openacc_zalazone_part23.csv", 0.1, (0.253, 0.248)),
        ("openacc_zalazone_part23.csv", 0.2, (1.210, 0.631)),
    ],
)
def test_damping_on_real_drives(data, trace, delay, expected):
    for law, ratio in zip(("ploeg", "meso-headway"), expected, strict=True):
        metrics, _ = drive(data / "traces" / trace, controller=law, delay=delay, lag=0.5)
        assert metrics["acceleration_ratio"] == pytest.approx(ratio, rel=0.01)


@pytest.mark.parametrize(("law", "low", "high"), [("ploeg", 1.77, 2.08), ("meso-headway", 0.74, 0.93)])
def test_damping_on_a_real_drive_with_loss(data, law, low, high):
    trace = data / "traces" / "openacc_zalazone_part23.csv"
    runs = [drive(trace, controller=law, delay=0.2, lag=0.5, loss=0.2, seed=seed)[0] for seed in range(4)]
    assert low < np.mean([metrics["acceleration_ratio"] for metrics in runs]) < high


def _cp(car):
    return car.u_ahead - 3 * car.dv - 3 * car.e - car.rho[0]


def _path(car):
    return 0.5 * car.u_ahead + 0.5 * car.u_head - 0.3 * car.dv + 0.1 * (car.v_head - car.v) - 0.04 * car.e


def _meso_headway(car):
    (rho1, rho2), w = car.rho, 2 * car.psi[1]
    s = 1.5 * rho1 - rho2
    feedback = 0.2 * (car.e + rho1) + 0.7 * (car.dv + 0.5 * car.alpha - s)
    return car.u + 0.1 / 0.5 * (-car.u + car.u_ahead - feedback - 1.5 * s + 1.5 * rho2 - w)


PLAIN_LAWS = {
    "cp": (_cp, lambda v: 15, {"dynamics": [[-1.5]], "gain": [[0.5, 0.5]]}),
    "path": (_path, lambda v: 5, {}),
    "meso-headway": (
        _meso_headway,
        lambda v: 2 + 0.5 * v,
        {"dynamics": [[-1.5, 1], [0, -1.5]], "gain": [[0, 0], [0, 2]]},
    ),
}


@pytest.mark.parametrize("law", PLAIN_LAWS)
@pytest.mark.parametrize(
    ("options", "in_steps"),
    [
        ({}, {}),
        ({"delay": 0.3}, {"delay": 3}),
        ({"message_rate": 2.5}, {"rate": 2.5}),
        ({"message_rate": 25}, {"rate": 25}),
        ({"delay": 0.1, "message_rate": 7}, {"delay": 1, "rate": 7}),
        ({"psi_window": 1}, {"window": 1}),
        ({"psi_window": 3, "psi_period": 0.5, "delay": 0.1}, {"window": 3, "psi_period": 5, "delay": 1}),
    ],
)
def test_radio_engine_and_psi_agree_with_a_plain_loop(law, options, in_steps):
    command, wanted_gap, filtering = PLAIN_LAWS[law]
    common = {"vehicles": 6, "end": 6, "lag": 0.2}
    expected = plain_sine(command, wanted_gap, **common, **filtering, **in_steps)
    assert drive("sine", controller=law, **common, **options)[1] == pytest.approx(expected, abs=1e-8)


def test_a_radio_that_loses_everything_is_never_heard():
    command, wanted_gap, filtering = PLAIN_LAWS["cp"]
    expected = plain_sine(command, wanted_gap, vehicles=4, end=4, delay=1000, **filtering)
    assert drive("sine", controller="cp", vehicles=4, end=4, loss=1)[1] == pytest.approx(expected, abs=1e-8)


class Listener(Law):
    """Each car commands a thousandth of the step's number, and notes the number that it hears."""

    states = 1

    def wanted_gap(self, speed):
        return 1000

    def command(self, car):
        return (car.state[0] + 1) / 1000 + 0 * car.command_ahead

    def state_rate(self, car):
        return 1 / car.step


def heard_by(count, steps, requests=None, **options):
    """The number of the message that each follower of a follower holds at each step, counted from 1."""
    held = []

    class Noting(Listener):
        def state_rate(self, car):
            if len(car.speed) == count + 2:
                held.append(np.round(1000 * car.command_ahead[2:]))
            return super().state_rate(car)

    with Simulation(leader="sine", controller=Noting, vehicles=count + 2, out=False, **options) as simulation:
        held.clear()
        for step in range(steps):
            for verb, *arguments in (requests or {}).get(step, ()):
                getattr(simulation, verb)(*arguments)
            simulation.step()
    return np.array(held)


@pytest.mark.parametrize("delay", [0, 2])
@pytest.mark.parametrize(("burst", "mean_run"), [(None, 1 / 0.7), (1, 1), (5, 5)])
def test_losses_have_the_asked_share_and_burst_length(delay, burst, mean_run):
    held = heard_by(400, 600, loss=0.3, loss_burst=burst, delay=delay / 10)[delay:]
    lost = held != np.arange(1, len(held) + 1)[:, None]
    assert (held[1:][lost[1:]] == held[:-1][lost[1:]]).all()
    assert lost.mean() == pytest.approx(0.3, abs=0.01)
    assert lost[0].mean() == pytest.approx(0.3, abs=0.07)
    assert lost[1:].sum() / (lost[1:] & ~lost[:-1]).sum() == pytest.approx(mean_run, rel=0.03)
    assert abs(np.corrcoef(lost[:, 1:].ravel(), lost[:, :-1].ravel())[0, 1]) < 0.02


def test_losses_depend_on_the_seed_and_not_on_the_vehicles_behind():
    def speeds(seed, vehicles):
        return drive("sine", controller="ploeg", loss=0.3, end=5, seed=seed, vehicles=vehicles)[1][:, :4]

    assert speeds(1, 4) == pytest.approx(speeds(1, 9), abs=1e-9)
    assert not np.allclose(speeds(1, 4), speeds(2, 4))


def test_a_new_link_hears_nothing_that_was_sent_before_it():
    held = heard_by(1, 7, {3: [("split", 2), ("join", 2)]}, delay=0.2)
    assert held[:, 0].tolist() == [0, 0, 1, 0, 0, 4, 5]


def test_a_short_cut_of_the_radio_does_not_end_a_long_one():
    held = heard_by(1, 8, {1: [("cut_radio", 2, 0.5)], 2: [("cut_radio", 2, 0.1)]})
    assert held[:, 0].tolist() == [1, 1, 1, 1, 1, 1, 7, 8]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"delay": 0.15}, "--delay is 0.15 s, which is no multiple of the step.*0.1 s or 0.2 s"),
        ({"delay": 0.01}, "--delay is 0.01 s, which is no multiple"),
        ({"message_rate": 2000}, "--message-rate 2000 is over 100 messages in a step"),
        ({"loss_burst": 2}, "--loss-burst"),
        ({"psi_period": 0.25}, "--psi-period is 0.25 s"),
        ({"loss": 0.8, "loss_burst": 2}, "--loss-burst of at least 4"),
    ],
)
def test_what_cannot_be_done_exactly_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        simulate("sine", **options)


def test_a_collision_is_reported_with_its_time_and_pair_even_in_the_warm_up():
    result = simulate("paper", delay=0.1, perturb=0, warm_up=59, report=False)
    touching = result.trajectories.query("gap <= 0").iloc[0]
    first = {"time": touching.time, "vehicle": touching.vehicle, "other": str(touching["index"] - 1)}
    assert result.summary["metrics"]["first_collision"] == first
    assert tuple(result.events.iloc[0][["time", "event"]]) == (touching.time, "collision")


@pytest.mark.parametrize("law", ["acc", "path", "ploeg", "meso-headway"])
def test_both_backends_meet_the_same_radio_and_engine(law):
    options = {"controller": law, "vehicles": 5, "end": 15, "lag": 0.3, "report": False}
    radio = {"delay": 0.2, "loss": 0.3, "loss_burst": 3, "message_rate": 5}
    alone, in_sumo = (
        simulate("brake", backend=backend, **options, **radio).trajectories.position.to_numpy()
        for backend in ("standalone", "sumo")
    )
    assert in_sumo == pytest.approx(alone, abs=1e-6)
