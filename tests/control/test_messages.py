"""What laws send, hear and remember."""

import math
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from platoon_traci import InputError, Law, LawError, LearnedLaw, Parameter, attach, make_env, run, simulate
from platoon_traci.inputs.settings.options import validated
from platoon_traci.inputs.settings.runs import SimulateSettings
from platoon_traci.simulation.track import track_loop
from platoon_traci.worlds.sumo.connection import installation
from tests.control.reference import drive, last_beacon
from tests.roads import CAR, column, straight

DT = 0.1


class Steady(Law):
    def wanted_gap(self, speed):
        return 15

    def command(self, car):
        return car.command_ahead - car.gap_error - 2 * car.speed_difference


class AllRound(Steady):
    hears = (1, 2, 3, -1)

    def message(self, car, command):
        return {"error": car.gap_error, "pair": np.column_stack([command, car.speed_difference])}

    def command(self, car):
        one, two, three, behind = map(car.heard, self.hears)
        far = three.exists * (three.position + three.speed * three.age - car.position - 60)
        heard = 0.5 * one.command + 0.3 * two.pair[:, 0] - 0.2 * two.pair[:, 1] + 0.1 * far
        return heard + 0.3 * behind.error - car.gap_error - 2 * car.speed_difference


def plain_all_round(count, steps, delay, rate):
    """`AllRound` behind the `sine` head, one car at a time. `delay` counts steps."""
    x, v, speeds = [-20.0 * i for i in range(count)], [100 / 3.6] * count, []
    sent = [[] for _ in x]  # by each car in each step: the command, e, Δv, the position and the speed

    def heard(i, offset, step):
        newest = step - max(delay, offset < 0)
        left = newest * DT
        if rate:
            left = last_beacon(i - offset, rate, (step - delay) * DT)
            newest = math.floor(left / DT)
        if 0 <= i - offset < count and newest >= 0:
            return (*sent[i - offset][newest], step * DT - left, True)
        return (0,) * 7

    for step in range(steps):
        speeds.append(list(v))
        wanted = (100 + 10 * math.sin(0.4 * math.pi * (step + 1) * DT)) / 3.6
        sent[0].append(((wanted - v[0]) / DT, 0, 0, x[0], v[0]))
        for i in range(1, count):
            one, two, three, behind = (heard(i, offset, step) for offset in (1, 2, 3, -1))
            e, dv = 20 - (x[i - 1] - x[i]), v[i] - v[i - 1]
            far = three[6] * (three[3] + three[4] * three[5] - x[i] - 60)
            u = 0.5 * one[0] + 0.3 * two[0] - 0.2 * two[2] + 0.1 * far + 0.3 * behind[1] - e - 2 * dv
            sent[i].append((min(max(u, -4), 4), e, dv, x[i], v[i]))
        for i in range(count):
            x[i] += (v[i] + sent[i][step][0] * DT / 2) * DT
            v[i] += sent[i][step][0] * DT
    return np.array(speeds)


@pytest.mark.parametrize(("delay", "rate"), [(0, None), (2, None), (0, 10), (1, 4)])
def test_a_law_that_hears_ahead_and_behind_agrees_with_a_plain_loop(delay, rate):
    _, speeds = drive("sine", controller=AllRound, vehicles=7, end=4, delay=delay * DT, message_rate=rate)
    assert speeds == pytest.approx(plain_all_round(7, 40, delay, rate), rel=0, abs=1e-9)


def noted(read, vehicles, end, **options):
    """What `read` gives of `car` in each step, to a law that sends the number of the step, from 1."""
    notes = []

    class Noting(Steady):
        hears, states, memory = (1, 2, -1), 1, {"step": 1}

        def update(self, car):
            return {"step": car.memory["step"] + 1}

        def message(self, car, command):
            return {"step": car.memory["step"][:, 0]}

        def state_rate(self, car):
            notes.append(read(car))
            return 0

    metrics, _ = drive("brake", controller=Noting, vehicles=vehicles, end=end, **options)
    return np.array(notes), metrics["radio"]


@pytest.mark.parametrize(("rate", "delay"), [(10, 0), (10, 0.2), (2, 0.1), (25, 0)])
def test_the_mean_age_is_half_a_period_and_the_delay(rate, delay):
    options = {"message_rate": rate, "delay": delay, "warm_up": 1}
    ages, radio = noted(lambda car: car.heard(1).age[1:], 1000, 2, **options)
    assert ages[10:].mean() == pytest.approx(0.5 / rate + delay, abs=0.003)
    assert radio["mean_age"] == pytest.approx(0.5 / rate + delay, abs=0.003)
    assert radio["max_age"] == pytest.approx(1 / rate + delay, abs=0.003)
    assert radio["messages_per_second"] == pytest.approx(rate)


def test_each_link_has_its_own_losses():
    steps, radio = noted(lambda car: [car.heard(k).step for k in (1, 2, -1)], 300, 5, loss=0.3, delay=0.1)
    lost = steps[1:] != np.arange(1, 50)[:, None, None]
    by_receiver = [lost[:, link, 2:-2].ravel() for link in range(3)]
    by_sender = [lost[:, 0, 2:-1].ravel(), lost[:, 1, 3:].ravel(), lost[:, 2, :-3].ravel()]
    assert np.mean(by_receiver, axis=1) == pytest.approx(0.3, abs=0.015)
    assert radio["delivered_share"] == pytest.approx(0.7, abs=0.01)
    for links in (by_receiver, by_sender):
        assert np.corrcoef(links) == pytest.approx(np.eye(3), abs=0.03)


@pytest.mark.parametrize("delay", [0, 2])
def test_ago_gives_the_newest_message_that_is_old_enough(delay):
    back = np.array([0, 0, 1, 3, 7])
    steps, _ = noted(lambda car: car.heard(1, ago=back * DT).step, 5, 2, delay=delay * DT)
    expected = np.maximum(np.arange(1, 21)[:, None] - np.maximum(back, delay), 0)
    assert (steps[:, 1:] == expected[:, 1:]).all()
    assert not steps[:, 0].any()


def test_a_message_passes_on_what_it_has_heard_in_the_same_step():
    class Relay(Steady):
        memory = {"trail": 3}

        def update(self, car):
            return {"trail": car.heard(1).trail}

        def message(self, car, command):
            ahead = car.heard(1)
            return {"hops": ahead.hops + 1, "trail": np.column_stack([ahead.hops, ahead.trail[:, :-1]])}

        def command(self, car):
            trails.update(zip(car.index.tolist(), car.memory["trail"].tolist(), strict=True))
            return 0.0

    trails = {}
    drive("brake", controller=Relay, vehicles=6, end=0.2)
    assert (trails[2], trails[5]) == ([1, 0, 0], [4, 3, 2])


@pytest.mark.parametrize("radio", [{}, {"delay": 0.1}, {"channel": "c-v2x"}])
def test_update_and_a_slow_command_are_asked_once_for_each_vehicle_and_step(radio):
    updated, solved = Counter(), Counter()

    class Slow(AllRound):
        memory = {"nothing": 2}

        def update(self, car):
            updated.update(car.vehicle)
            return {}

        def command(self, car):
            command = np.tanh(super().command(car))
            solved.update(car.vehicle[car.index > 0])
            return command

    drive("sine", controller=Slow, vehicles=11, end=1, **radio)
    assert list(updated.values()) == [10] * 11
    assert list(solved.values()) == [10] * 10


FAULTY = """import numpy as np
from platoon_traci import Law, Parameter
class Faulty(Law):
    def wanted_gap(self, speed): return 15
    def command(self, car): return 0.0
    def update(self, car): return {"plan": np.zeros((len(car.speed), 3))}
    unread = Parameter(1.0)
"""


@pytest.mark.parametrize(
    ("line", "parameters", "message"),
    [
        ("hears = (1, 0)", {}, r"hears \(line 8\) is \(1, 0\)"),
        ("def command(self, car): return car.heard(2).speed", {}, r"needs that place in hears.*line 8"),
        ("def command(self, car): return car.heard(1).eror", {}, r"no law sends the field 'eror'.*line 8"),
        ("def command(self, car): return car.heard(1, 11).speed", {}, r"from 0 to 10 s \(line 8\)"),
        ("memory = {'plan': 4}", {}, r"shape \(3, 3\), but its memory is \(3, 4\) \(line 6\)"),
        ("memory = {'plan': 0}", {}, r"memory \(line 8\) gives 'plan' the width 0"),
        ("def message(self, car, command): return {'speed': 1}", {}, r"every message has \(line 8\)"),
        ("def message(self, car, u): return {'a': car.sent.a[:, 1]}", {}, r"line 8.*its width in memory"),
        ("reaction_time = 0.5", {}, r"reaction_time \(line 8\) has no effect"),
        ("", {"unread": 2}, r"unread \(line 7\) has no effect"),
    ],
)
def test_a_fault_names_the_laws_line(line, parameters, message):
    Path("faulty.py").write_text(f"{FAULTY}    {line}\n")
    with pytest.raises(LawError, match=rf"faulty\.py.*{message}"):
        drive("brake", controller="faulty.py", parameters=parameters, vehicles=3, end=1)


def test_a_parameter_may_have_any_of_the_new_names():
    class Old(Steady):
        hears, memory, update, message, sends = (Parameter(0.0) for _ in range(5))

    speeds = [drive("sine", controller=law, vehicles=3, end=1)[1] for law in (Old, Steady)]
    assert np.array_equal(*speeds)


class Terse(Steady):
    def sends(self, car, command):
        return ~car.sent.exists | (car.sent.age > 1.95)


def in_sumo(end, **options):
    path = Path("road/road.sumocfg")
    return run(path if path.exists() else straight(CAR + column(4, 200, 5), speed=5), end=end, **options)


def test_chosen_silence_is_no_timeout_but_an_outage_is():
    def outcome(**options):
        result = in_sumo(6, radio_timeout=0.3, warm_up=2, out=False, **options)
        assert result.summary["metrics"]["max_platoon_size"] == 4
        return result.summary["metrics"]["radio"]["messages_per_second"], "fallback" in set(
            result.events.event
        )

    assert outcome(controller=Terse) == (pytest.approx(0.5, abs=0.2), False)
    # At 5 m/s, a car has moved over 4 m after 0.9 s.
    cam = {"channel": "802.11p", "channel_parameters": {"rule": "cam"}}
    assert outcome(controller=Steady, **cam) == (pytest.approx(1.2, abs=0.3), False)
    Path("plan.toml").write_text('[[at]]\ntime = 1\ndo = "cut_radio"\nvehicle = "v2"\nseconds = 5\n')
    assert outcome(controller=Terse, plan="plan.toml")[1]


def test_congestion_control_sends_less_and_is_no_timeout():
    keys = {"dcc": "on", "density": 0.8, "size": 500}
    options = {"leader": "brake", "vehicles": 2, "end": 9, "channel": "802.11p", "channel_parameters": keys}
    loop, silences = track_loop(validated(SimulateSettings, options)), []
    while not loop.world.finished():
        loop.step()
        silences.append(loop.radio.timed_out(loop.fleet.lineup, 0.35))
    radio = loop.metrics()["radio"]
    assert radio["messages_per_second"] < 5
    assert radio["max_age"] > 0.35
    assert not any(each.any() for each in silences if each is not None)


def test_the_very_first_request_to_join_can_be_lost():
    def joins(law):
        return (in_sumo(3, controller=law, loss=1, out=False).events.event == "join").sum()

    assert (joins("ploeg"), joins("acc")) == (0, 3)


def test_attach_gives_a_law_what_run_does():
    options = {"controller": AllRound, "channel": "802.11p", "loss": 0.2, "report": False}
    path = straight(CAR + column(5, 300, 20, spacing=24), end=5)
    sumo = installation.import_libsumo()
    sumo.start(["sumo", "-c", str(path), "--step-length", "0.1", "--no-step-log"])
    try:
        platoons = attach(sumo, **options)
        for _ in range(50):
            sumo.simulationStep()
    finally:
        sumo.close()
    ran = run(path, **options)
    assert platoons.result.trajectories.equals(ran.trajectories)
    assert ran.summary["metrics"]["radio"]["delivered_share"] == pytest.approx(0.8, abs=0.05)


def test_an_agent_hears_and_remembers_what_its_trained_law_will():
    pytest.importorskip("gymnasium")
    seen = []

    class Talking(LearnedLaw):
        hears, memory = (1, -1), {"total": 1}

        def update(self, car):
            return {"total": car.memory["total"][:, 0] + car.state[0] / 10}

        def message(self, car, command):
            return {"both": np.column_stack([car.state[0], car.memory["total"]])}

        def sends(self, car, command):
            return car.state[0] < 0.2

        def observe(self, car):
            return [car.memory["total"][:, 0], car.heard(1).both[:, 0], car.heard(-1).both[:, 1]]

        def act(self, observation):
            seen.append(observation)
            return np.cos(9 * observation[:, 0]) / 3

    options = {"vehicles": 4, "end": 2, "delay": 0.1, "controller": "ploeg"}
    with make_env("paper", driven=["1", "2"], agent=Talking, **options) as env:
        trained = [env.reset(seed=1)[0]]
        while len(trained) < 20:
            trained.append(env.step(np.cos(9 * trained[-1][:, 0]) / 3)[0])
    law = Talking()
    simulate("paper", law={"1": law, "2": law}, safety="on", seed=1, out=False, **options)
    assert np.abs(trained).max(axis=(0, 1)).min() > 0.05
    assert np.reshape(np.concatenate(seen), (20, 2, 3)) == pytest.approx(np.array(trained), abs=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"channel": "c-v2x", "channel_parameters": {"density": 0.1}}, "density is for simulate"),
        ({"channel_parameters": {"power": 20}}, "no effect without a --channel"),
    ],
)
def test_a_key_of_the_channel_that_has_no_effect_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        run("highway.sumocfg", **options)
